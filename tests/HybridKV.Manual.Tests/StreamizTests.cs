using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace HybridKV.Manual.Tests;

public class StreamizTests
{
    [Fact]
    public async Task The_state_of_a_stopped_instance_is_restored_into_the_value_files_of_the_other()
    {
        using Process sample = Process.Start(
            new ProcessStartInfo("dotnet", [Path.Join(AppContext.BaseDirectory, "StreamizSample.dll")])
            {
                RedirectStandardOutput = true,
                WorkingDirectory = AppContext.BaseDirectory,
            });
        try
        {
            string output = await sample.StandardOutput.ReadToEndAsync().WaitAsync(TimeSpan.FromMinutes(3));
            await sample.WaitForExitAsync();
            Assert.True(sample.ExitCode == 0, output);
            Match restored =
                Regex.Match(output, @"a has 100 documents of 4096 bytes, with (\d+) KiB of value files in 4 partitions");
            Assert.True(restored.Success, output);
            Assert.True(int.Parse(restored.Groups[1].Value, CultureInfo.InvariantCulture) >= 300, output);
        }
        finally
        {
            sample.Kill();
        }
    }
}

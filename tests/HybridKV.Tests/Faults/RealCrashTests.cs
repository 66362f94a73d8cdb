using System.Diagnostics;
using HybridKV.Tests.Support;
using RocksDbSharp;

namespace HybridKV.Tests.Faults;

/// <summary>Keeps the program behind scripts/crash-test working. The script makes the long runs and the power cuts.</summary>
public sealed class RealCrashTests : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly Scratch _scratch = new(new HybridOptions());

    [Fact]
    public async Task Killed_writers_lose_nothing_and_the_checker_notices_what_is_taken_away()
    {
        string stale = Directory.CreateDirectory(_scratch.PathOf("stale")).FullName;
        await KillWriter();
        await KillWriter();
        Array.ForEach(Directory.GetFiles(_scratch.Db), file => File.Copy(file, Path.Join(stale, Path.GetFileName(file))));
        await KillWriter();

        Assert.Matches("^1: .* read-only open: .* was acknowledged and is lost", await Check(stale));
        Assert.Matches(@"(?s)^0: .*totals 3 \d{3,} 0 ", await Check(_scratch.Db));

        var counters = new ColumnFamilyOptions();
        Native.Instance.rocksdb_options_set_uint64add_merge_operator(counters.Handle);
        var families = new ColumnFamilies { { "lz4", new() }, { "zstd", new() }, { "counters", counters } };
        using (RocksDb db = RocksDb.Open(new DbOptions(), _scratch.Db, families))
        {
            // As a merge that is replayed twice would.
            db.Merge("user000000"u8.ToArray(), BitConverter.GetBytes(1UL), db.GetColumnFamily("counters"));
        }

        Assert.Matches("^1: .* match no prefix", await Check(_scratch.Db));
    }

    public void Dispose() => _scratch.Dispose();

    private async Task KillWriter()
    {
        using Process writer = Start("write", _scratch.Db);
        try
        {
            while (await writer.StandardOutput.ReadLineAsync().WaitAsync(Patience) is not (null or "ready"))
            {
                // It has only opened the store.
            }
        }
        finally
        {
            writer.Kill();
            await writer.WaitForExitAsync();
        }

        Assert.Equal("", await writer.StandardError.ReadToEndAsync());
    }

    private async Task<string> Check(string store)
    {
        using Process checker = Start("check", store);
        try
        {
            string errors = await checker.StandardError.ReadToEndAsync().WaitAsync(Patience);
            await checker.WaitForExitAsync();
            return $"{checker.ExitCode}: {errors}{await checker.StandardOutput.ReadToEndAsync()}";
        }
        finally
        {
            checker.Kill();
        }
    }

    private Process Start(string mode, string store)
    {
        string program = Path.Join(AppContext.BaseDirectory, "HybridKV.Crash.dll");
        return Process.Start(new ProcessStartInfo("dotnet", [program, mode, "auto", store, _scratch.PathOf("record"), "1"])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["DOTNET_EnableDiagnostics"] = "0" },
        });
    }
}

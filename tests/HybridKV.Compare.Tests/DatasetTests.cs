using System.Text;
using HybridKV.Compare.Data;
using HybridKV.Compare.Inputs;

namespace HybridKV.Compare.Tests;

public sealed class DatasetTests
{
    [Fact]
    public void Random_values_differ_between_records_and_not_between_engines()
    {
        Dataset data = Dataset.OfRandomValues(size: 160_015, valueLength: 16);

        Assert.Equal((10_000, 160_000), (data.Records, data.ValueBytes));
        Assert.Equal(data.Records, Values(data).Distinct().Count());
        Assert.Equal(Values(data), Values(data));
    }

    [Theory]
    [InlineData("1\n22\n333\n", 16, "1 22 333 1 22 333 1 22")]
    [InlineData("1\n22\n333\n", 6, "1 22 333")]
    [InlineData("1\n22\n333\nnever read", 5, "1 22 1")]
    public void Documents_repeat_up_to_the_size(string file, int size, string values)
    {
        using var sandbox = new Sandbox();
        using FileStream copy = File.Create(Path.Combine(sandbox.Root, "copy"));

        Dataset data = DocumentFile.Read(size, sandbox.Write("in.jsonl", file), copy);

        Assert.Equal(values.Split(' '), Values(data));
        Assert.Equal(values.Count(char.IsDigit), data.ValueBytes);
    }

    private static string[] Values(Dataset data)
    {
        IValueSource source = data.OpenValues();
        return [.. Enumerable.Range(0, data.Records).Select(record => Encoding.Latin1.GetString(source.ValueOf(record)))];
    }
}

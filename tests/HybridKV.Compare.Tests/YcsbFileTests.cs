using System.Text;
using HybridKV.Compare.Data;
using HybridKV.Compare.Inputs;
using HybridKV.Compare.Suites;
using HybridKV.Compare.Workloads;

namespace HybridKV.Compare.Tests;

public sealed class YcsbFileTests : IDisposable
{
    private const string Counts = "recordcount=400\noperationcount=200\n";

    private readonly Sandbox _sandbox = new();

    [Theory]
    [InlineData("\n", "utf-8")]
    [InlineData("\r\n", "utf-8")]
    [InlineData("\r\n", "utf-16")]
    [InlineData("\r\n", "latin1")]
    public void A_file_gives_the_same_workload_as_the_built_in_one(string lineEnd, string encoding)
    {
        const string Text = Counts + "# read = 1 \\\n! Zoë\n\n  readproportion : 0.95 \nupdateproportion 0\n" +
            "insertproportion=0.5\ninsertproportion=0.\\\n   05\nrequestdistribution=latest\n" +
            "workload=site.ycsb.workloads.CoreWorkload\ntable=t";
        string path = Path.Combine(_sandbox.Root, "D");
        File.WriteAllText(path, Text.Replace("\n", lineEnd), Encoding.GetEncoding(encoding));

        (Dataset data, Mix mix) = YcsbFile.Read(path, null, null, null, null);

        Assert.Equal(new Dataset(400, 400_000), data);
        Assert.Equal(new Menu(data).Ycsb('D'), mix);
        Assert.Equal("The mix: 95% reads, 5% inserts; keys by the latest distribution.", mix.Describe());
    }

    [Fact]
    public void Flags_replace_what_the_file_says()
    {
        string path = _sandbox.Write("w", Counts + "threadcount=2\nfieldcount=4");

        (Dataset data, Mix mix) = YcsbFile.Read(path, size: 8192, valueSize: 1024, operations: 7000, threads: 3);

        Assert.Equal((8, 1024, 4, 7000, 3), (data.Records, data.MeanValueLength, data.Fields, mix.Operations, mix.Threads));
        Assert.Equal((0.95, 0.05, Distribution.Uniform), (mix.Read, mix.Update, mix.Distribution));
    }

    [Theory]
    [InlineData(Counts + "readproportoin=1", "line 3: the property 'readproportoin' is unknown or not supported")]
    [InlineData(Counts + "requestdistribution=hotspot", "line 3: requestdistribution=hotspot is not supported. Use uniform or")]
    [InlineData(Counts + "insertorder=ordered", "line 3: insertorder=ordered is not supported")]
    [InlineData(Counts + "readproportion=0,5", "line 3: readproportion=0,5 is not a proportion")]
    [InlineData(Counts + "readproportion=NaN", "is not a proportion")]
    [InlineData(Counts + "readproportion=0\nupdateproportion=0", "every proportion is zero")]
    [InlineData(Counts + "minscanlength=2000", "greater than maxscanlength")]
    [InlineData(Counts + "fieldlength=9999999", "is over 16 MiB")]
    [InlineData("recordcount=-1", "line 1: recordcount=-1 is not a whole number")]
    [InlineData("recordcount=5", "there is no operationcount")]
    [InlineData("", "there is no recordcount")]
    public void What_cannot_be_run_as_written_is_refused(string text, string message) => Assert.Contains(
        message,
        Assert.Throws<ComparisonException>(() => YcsbFile.Read(_sandbox.Write("w", text), null, null, null, null)).Message);

    public void Dispose() => _sandbox.Dispose();
}

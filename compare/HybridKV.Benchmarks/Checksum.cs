using BenchmarkDotNet.Attributes;
using HybridKV.Values.Records;

namespace HybridKV.Benchmarks;

/// <summary>The CRC-32C that every write computes and every read verifies, against a copy of the same bytes.</summary>
public class Checksum
{
    private byte[] _source = [];
    private byte[] _target = [];

    [Params(100, 4096, 65536)]
    public int Length { get; set; }

    [GlobalSetup]
    public void Fill()
    {
        (_source, _target) = (new byte[Length], new byte[Length]);
        new Random(1).NextBytes(_source);
    }

    [Benchmark(Baseline = true)]
    public void Copy() => _source.AsSpan().CopyTo(_target);

    [Benchmark]
    public uint Crc() => Crc32C.Of(_source);
}

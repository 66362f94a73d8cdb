using System.Text;
using HybridKV.Compare.Data;

namespace HybridKV.Compare.Tests;

public sealed class YcsbKeyTests
{
    [Theory]
    [InlineData(0, "user6284781860667377211")]
    [InlineData(1, "user8517097267634966620")]
    public void Keys_are_those_of_YCSB(int record, string key) => Assert.Equal(key, Key(record));

    [Fact]
    public void Key_order_is_byte_order_even_among_keys_of_different_lengths()
    {
        string[] keys = [.. Enumerable.Range(0, 20_000).Select(Key)];

        Assert.True(keys.DistinctBy(key => key.Length).Count() >= 3);
        Assert.Equal(keys.Order(StringComparer.Ordinal), YcsbKey.InKeyOrder(keys.Length).Select(Key));
    }

    private static string Key(int record) => Encoding.ASCII.GetString(YcsbKey.Write(record, new byte[YcsbKey.MaxLength]));
}

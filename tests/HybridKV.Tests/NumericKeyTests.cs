using CsCheck;

namespace HybridKV.Tests;

public class NumericKeyTests
{
    [Fact]
    public void Integers_keep_their_order_and_come_back() => Gen.Select(Gen.Long, Gen.Long).Sample((a, b) =>
        NumericKey.ToInt64(NumericKey.FromInt64(a)) == a
            && Order(NumericKey.FromInt64(a), NumericKey.FromInt64(b)) == a.CompareTo(b));

    [Fact]
    public void Doubles_keep_their_order_and_come_back()
    {
        double[] ascending = [double.NegativeInfinity, double.MinValue, -2.5, -1, -double.Epsilon, 0, double.Epsilon, 0.1, 7,
            double.PositiveInfinity];
        byte[][] keys = Array.ConvertAll(ascending, NumericKey.FromDouble);
        Assert.All(keys.Zip(keys.Skip(1)), pair => Assert.Equal(-1, Order(pair.First, pair.Second)));
        Assert.Equal(ascending, keys.Select(key => NumericKey.ToDouble([.. key, 9, 9])));
    }

    [Fact]
    public void The_encoding_is_fixed()
    {
        Assert.Equal("7FFFFFFFFFFFFFFF", Convert.ToHexString(NumericKey.FromInt64(-1)));
        Assert.Equal("BFF0000000000000", Convert.ToHexString(NumericKey.FromDouble(1)));
        Assert.Equal(NumericKey.FromDouble(0), NumericKey.FromDouble(double.NegativeZero));
    }

    [Fact]
    public void NaN_and_short_keys_are_refused()
    {
        Assert.Throws<ArgumentOutOfRangeException>(() => NumericKey.FromDouble(double.NaN));
        Assert.Contains("this one has 3", Assert.Throws<ArgumentException>(() => NumericKey.ToInt64([1, 2, 3])).Message);
    }

    private static int Order(byte[] a, byte[] b) => Math.Sign(a.AsSpan().SequenceCompareTo(b));
}

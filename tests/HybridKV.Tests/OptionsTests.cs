namespace HybridKV.Tests;

public class OptionsTests
{
    [Fact]
    public void The_defaults_separate_values_of_one_kibibyte_with_the_auto_layout()
    {
        var options = new HybridOptions();
        Assert.Equal((HybridLayout.Auto, 1024, 256L << 20), (options.Layout, options.Threshold, options.MemoryBudget));
    }

    [Fact]
    public void A_bad_setting_fails_at_once_and_is_named()
    {
        Assert.Equal("Layout", Refused(() => new HybridOptions { Layout = (HybridLayout)99 }));
        Assert.Equal("Threshold", Refused(() => new HybridOptions { Threshold = 0 }));
        Assert.Equal("Threshold", Refused(() => new HybridOptions() with { Threshold = -5 }));
        Assert.Equal("MemoryBudget", Refused(() => new HybridOptions { MemoryBudget = 128 }));
        Assert.Equal("MixedLevel", Refused(() => new HybridOptions { MixedLevel = 0 }));
        Assert.Equal("MaxSequences", Refused(() => new HybridOptions { MaxSequences = 16 }));
        Assert.Equal("EmptyRate", Refused(() => new HybridOptions { EmptyRate = double.NaN }));
    }

    [Fact]
    public void The_public_layouts_have_the_numbers_that_the_manifest_stores() => Assert.Equal(
        Enum.GetValues<Values.StoreLayout>().Select(layout => $"{layout} {(int)layout}"),
        Enum.GetValues<HybridLayout>().Select(layout => $"{layout} {(int)layout}"));

    private static string Refused(Func<HybridOptions> create) => Assert.Throws<ArgumentOutOfRangeException>(create).ParamName;
}

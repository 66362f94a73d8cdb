using System.CommandLine;
using System.Globalization;

namespace HybridKV.Cli;

internal static class Numbers
{
    /// <summary>An option that takes a whole number from 1 up, and is null if it is left out.</summary>
    public static Option<int?> Positive(string name, string unit, string description) => new(name)
    {
        HelpName = unit,
        Description = description,
        CustomParser = result =>
        {
            string text = result.Tokens[0].Value;
            if (int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int number) && number >= 1)
            {
                return number;
            }

            result.AddError($"{name} must be a whole number from 1 to {int.MaxValue}, not '{text}'.");
            return null;
        },
    };
}

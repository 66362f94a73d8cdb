using System.CommandLine;
using System.Text;

namespace HybridKV.Cli.Commands;

/// <summary>How one command names a family and spells keys and values.</summary>
internal sealed class KeyOptions
{
    public const string DefaultFamily = "default";

    public Option<string> Family { get; } = FamilyOption("The column family, if not the default one.");

    public Option<bool> Hex { get; } = new("--hex") { Description = "Keys are in hex, with or without 0x." };

    public Option<bool> HexValues { get; } = new("--hex-values") { Description = "Values are in hex." };

    public static Option<string> FamilyOption(string description) =>
        new("--family", "-f") { HelpName = "NAME", Description = description };

    public string FamilyOf(Job job) => job.Parsed.GetValue(Family) ?? DefaultFamily;

    public byte[] Key(Job job, string text) => Bytes(text, job.Parsed.GetValue(Hex), Hex);

    public byte[] Value(Job job, string text) => Bytes(text, job.Parsed.GetValue(HexValues), HexValues);

    private static byte[] Bytes(string text, bool isHex, Option option)
    {
        if (!isHex)
        {
            // The runtime has put this character in the place of any bytes that are not UTF-8.
            return text.Contains('\uFFFD', StringComparison.Ordinal)
                ? throw new CommandException(ExitCodes.Usage, $"'{text}' is not valid UTF-8. Give its bytes with {option.Name}.")
                : Encoding.UTF8.GetBytes(text);
        }

        try
        {
            return Convert.FromHexString(text is ['0', 'x' or 'X', .. string digits] ? digits : text);
        }
        catch (FormatException)
        {
            throw new CommandException(ExitCodes.Usage, $"with {option.Name}, '{text}' must be two hex digits for each byte.");
        }
    }
}

using System.Text;
using System.Text.Unicode;

namespace HybridKV.Cli;

/// <summary>Users' keys and names as text that cannot break a line or command a terminal.</summary>
internal static class Printable
{
    /// <summary>Quoted if it is plain text, and in hex if not.</summary>
    public static string Key(byte[] key) =>
        Utf8.IsValid(key) && Encoding.UTF8.GetString(key) is var text
            && !text.Any(character => char.IsControl(character) || character == '"')
            ? $"\"{text}\""
            : $"0x{Convert.ToHexString(key)}";

    public static string Line(string text) =>
        string.Concat(text.Select(character => char.IsControl(character) ? $"\\x{(int)character:X2}" : $"{character}"));
}

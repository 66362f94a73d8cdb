using System.CommandLine;
using System.Text;
using HybridKV.Cli.Display;
using HybridKV.Cli.Transfer;
using HybridKV.Offline;

namespace HybridKV.Cli.Commands;

/// <summary><c>hybrid scan</c>.</summary>
internal static class ScanCommand
{
    public static Command Create(Terminal terminal)
    {
        var keys = new KeyOptions();
        var prefix = new Option<string>("--prefix") { HelpName = "KEY", Description = "Only the keys that start so." };
        var from = new Option<string>("--from") { HelpName = "KEY", Description = "Start at this key." };
        var to = new Option<string>("--to") { HelpName = "KEY", Description = "Stop before this key." };
        Option<int?> limit = Numbers.Positive("--limit", "COUNT", "Stop after this many keys.");
        var keysOnly = new Option<bool>("--keys-only") { Description = "Leave out the values." };
        return new DirectoryCommand(
            terminal, "scan", "List keys and values in key order.", Run,
            prefix, from, to, limit, keysOnly, keys.Family, keys.Hex, keys.HexValues)
        {
            Details = """
                Each line has a key, a tab and a value. Text that could be misread is quoted
                as in JSON, and binary data is in hex. A screen shows the start of each value.
                """,
            Examples = ["hybrid scan db --prefix user: --limit 10", "hybrid scan db --hex --from 00 --to 80 --keys-only --json"],
        };

        int Run(Job job)
        {
            byte[]? Bound(Option<string> option) => job.Parsed.GetValue(option) is { } text ? keys.Key(job, text) : null;
            var range = new ScanRange(Bound(prefix), Bound(from), Bound(to))
            {
                Limit = job.Parsed.GetValue(limit) ?? long.MaxValue,
                KeysOnly = job.Parsed.GetValue(keysOnly),
            };
            (string family, bool hex, bool hexValues) =
                (keys.FamilyOf(job), job.Parsed.GetValue(keys.Hex), job.Parsed.GetValue(keys.HexValues));
            using var reader = new StoreReader(job.FindTarget(), family);
            using var json = new EntryWriter(job.Output) { KeysInHex = hex, KeysOnly = range.KeysOnly };
            job.IfStopped = "It had changed nothing.";
            long count = reader.Scan(family, range, job.IsJson ? json.Write : PrintLine, job.Cancellation);
            if (count == 0 && terminal.Width is not null)
            {
                job.Warn($"no keys were found in family '{family}'.");
            }

            return 0;

            void PrintLine(StoreEntry entry)
            {
                string key = hex ? Printable.Hex(entry.Key) : Printable.Cell(entry.Key);
                int? room = terminal.Width - ((key.Length / 8) + 1) * 8;
                string line = range.KeysOnly ? $"{key}\n" : $"{key}\t{Value(entry.Value, hexValues, room)}\n";
                job.Output.Write(Encoding.UTF8.GetBytes(line));
            }
        }
    }

    private static string Value(ReadOnlySpan<byte> value, bool isHex, int? room)
    {
        string text = isHex ? Printable.Hex(value) : Printable.Cell(value);
        if (room is not { } columns || text.Length <= columns)
        {
            return text;
        }

        string rest = $"… ({Printable.Size(value.Length)})";
        int kept = Math.Clamp(columns - rest.Length, Math.Min(16, text.Length), text.Length);
        return kept == text.Length ? text : text[..(char.IsLowSurrogate(text[kept]) ? kept - 1 : kept)] + rest;
    }
}

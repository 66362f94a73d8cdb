using System.CommandLine;
using HybridKV.Compare;
using HybridKV.Compare.Cli;
using HybridKV.Compare.Machine;
using HybridKV.Studies;

var size = new Option<string>("--size")
{
    Description = "The bytes of 4 KiB values in each store.",
    DefaultValueFactory = _ => "1GiB",
    Recursive = true,
};
var directory = new Option<string>("--dir") { Description = "An existing directory on the disk to measure.", Recursive = true };
var root = new RootCommand("Measures HybridKV's layouts, and prints Markdown tables.")
{
    size,
    directory,
    Study("layouts", "Each layout under a load, scans, overwrites, rest and deletion.", LayoutStudy.Run),
    Study("iam", "Write amplification by level, beside the IAM paper's equations.", IamStudy.Run),
    Study("keys", "The auto layout and stock RocksDB on five kinds of keys.", KeyStudy.Run),
    Study("bounds", "Memory, open files and the time to reopen. Linux only.", BoundsStudy.Run),
};
return root.Parse(args).Invoke(new InvocationConfiguration { ProcessTerminationTimeout = null });

Command Study(string name, string description, Action<Bench> run)
{
    var command = new Command(name, description);
    command.SetAction(parsed =>
    {
        using var interruption = new Interruption();
        try
        {
            run(Bench.For(parsed.GetRequiredValue(size), parsed.GetValue(directory) is { } path ? Disk.At(path) : Disk.Default(),
                interruption.Token));
            return 0;
        }
        catch (Exception fault)
            when (fault is ComparisonException or IOException or OperationCanceledException or RocksDbSharp.RocksDbException)
        {
            Console.Error.WriteLine($"error: {fault.Message}");
            return 1;
        }
    });
    return command;
}

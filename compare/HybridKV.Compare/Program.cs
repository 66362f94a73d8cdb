using HybridKV.Compare.Cli;
using HybridKV.Compare.Running;

return args is [TrialWorker.Argument]
    ? TrialWorker.Run()
    : await CompareCommand.RunAsync(args, Console.Out, Console.Error, interactive: !Console.IsOutputRedirected);

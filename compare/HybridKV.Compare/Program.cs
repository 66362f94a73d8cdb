using HybridKV.Compare.Cli;
using HybridKV.Compare.Engines;
using HybridKV.Compare.Running;

if (args is not [TrialWorker.Argument])
{
    return await CompareCommand.RunAsync(args, Console.Out, Console.Error, interactive: !Console.IsOutputRedirected);
}

return TrialWorker.Run(order =>
{
    IEngine engine = EngineCatalog.Named(order.Engine);
    engine.Prepare(order.Settings);
    return engine.Open;
});

using HybridKV.Cli;

return Tool.Run(args, Terminal.OfProcess());

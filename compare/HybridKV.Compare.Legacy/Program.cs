using System.Runtime.InteropServices;
using HybridKV.Compare.Legacy;
using HybridKV.Compare.Running;
using RocksDbSharp;

if (args is not ([TrialWorker.Argument] or [ScriptedWriter.Argument, _]))
{
    Console.Error.WriteLine("HybridKV.Compare starts this program itself, for --engines rocksdb-6.2.2.");
    return 1;
}

// The binding asks for libdl.so, which glibc has not had since 2.34.
NativeLibrary.SetDllImportResolver(
    typeof(RocksDb).Assembly,
    (name, _, _) => name == "libdl" && NativeLibrary.TryLoad("libdl.so.2", out nint library) ? library : 0);
return args is [_, string path]
    ? ScriptedWriter.Run(path)
    : TrialWorker.Run(_ => (directory, settings) => new LegacyStore(directory, settings));

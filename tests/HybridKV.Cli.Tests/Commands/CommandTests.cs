using HybridKV.Cli.Tests.Harness;

namespace HybridKV.Cli.Tests.Commands;

/// <summary>A test with a directory of its own, and a place in it for a database.</summary>
public abstract class CommandTests : IDisposable
{
    internal Workspace Space { get; } = new();

    protected string Db => Space.PathOf("db");

    public void Dispose()
    {
        Space.Dispose();
        GC.SuppressFinalize(this);
    }

    protected string FileWith(string text, string name = "in.csv")
    {
        File.WriteAllText(Space.PathOf(name), text);
        return Space.PathOf(name);
    }
}

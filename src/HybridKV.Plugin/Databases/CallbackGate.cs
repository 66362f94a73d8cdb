using HybridKV.Configuration;
using HybridKV.Interception;

namespace HybridKV.Databases;

/// <summary>
/// Comes before the program's own listeners. RocksDB may call those before its open has returned, with a handle of its own, and
/// the plugin must know the database behind that handle by then. Thread-safe.
/// </summary>
internal sealed class CallbackGate : Listener
{
    /// <summary>An open that fails at its very end waits for its background work, and so for this.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(30);

    private readonly TaskCompletionSource<Action<nint>?> _opened = new();

    private volatile bool _isShut;

    /// <param name="ownOptions">The plugin's copy of the program's options.</param>
    public void PutFirstIn(nint ownOptions)
    {
        AddTo(ownOptions);
        OptionsProbe.PutLastListenerFirst(ownOptions);
    }

    /// <param name="meet">Told of each handle before the program is. It is null if the open has failed.</param>
    public void Open(Action<nint>? meet) => _opened.TrySetResult(meet);

    public void Shut() => _isShut = true;

    protected override void OnHandle(nint database)
    {
        if (_opened.Task.Wait(LongestWait) && !_isShut)
        {
            _opened.Task.Result?.Invoke(database);
        }
    }
}

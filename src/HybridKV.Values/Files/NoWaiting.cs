namespace HybridKV.Values.Files;

/// <summary>
/// Until it is disposed, this thread's reads take only what the page cache has. One that would wait for the device throws a
/// <see cref="TimeoutException"/>. Where the system cannot tell, they wait as usual.
/// </summary>
internal readonly ref struct NoWaiting
{
    [ThreadStatic]
    private static string? t_message;

    private readonly bool _isOn;

    /// <param name="message">For the exception. With null, this does nothing.</param>
    public NoWaiting(string? message)
    {
        if (_isOn = message is not null)
        {
            t_message = message;
        }
    }

    /// <summary>Null while reads may wait.</summary>
    public static string? Message => t_message;

    public void Dispose()
    {
        if (_isOn)
        {
            t_message = null;
        }
    }
}

namespace HybridKV.RaftNode;

/// <summary>Calls a node's <see cref="ControlRoutes"/>.</summary>
internal sealed class NodeClient(int port) : IDisposable
{
    private static readonly TimeSpan StatusTimeout = TimeSpan.FromSeconds(10);

    // A commit takes as long as its entries need, and Kommander times each of them out itself.
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false })
    {
        BaseAddress = new Uri($"http://127.0.0.1:{port}"),
        Timeout = Timeout.InfiniteTimeSpan,
    };

    /// <summary>Returns null while the node does not answer.</summary>
    public async Task<Status?> TryGetStatus()
    {
        using var timeout = new CancellationTokenSource(StatusTimeout);
        try
        {
            return await _http.GetFromJsonAsync<Status>("/status", timeout.Token);
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException)
        {
            return null;
        }
    }

    public async Task<Commits> Commit(int first, int count, int proposers)
    {
        string route = $"/commit?first={first}&count={count}&proposers={proposers}";
        using HttpResponseMessage response = await _http.PostAsync(route, content: null);
        return (await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<Commits>())!;
    }

    public async Task<StoredEntry[]> Read(long first, int count)
    {
        using var timeout = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        return (await _http.GetFromJsonAsync<StoredEntry[]>($"/entries?first={first}&count={count}", timeout.Token))!;
    }

    public void Dispose() => _http.Dispose();
}

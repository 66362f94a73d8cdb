using System.Security.Cryptography;
using HybridKV;
using Microsoft.Extensions.Logging;
using StreamizSample;

// Each partition's state store now keeps its large values in HybridKV's files.
HybridPlugin.Enable();

DirectoryInfo root = Directory.CreateTempSubdirectory("hybridkv-streamiz-");
Dictionary<string, string> expected = [];
try
{
    using ILoggerFactory logging = LoggerFactory.Create(builder => builder.AddConsole().SetMinimumLevel(LogLevel.Error));
    using var cluster = new MockCluster(Instance.Input, Instance.Changelog);
    using var survivor = new Instance(cluster.Address, Path.Join(root.FullName, "a"), logging);
    using (var leaver = new Instance(cluster.Address, Path.Join(root.FullName, "b"), logging))
    {
        Console.WriteLine($"Starting instances a and b against a mock cluster on {cluster.Address}.");
        await Task.WhenAll(survivor.StartAsync(), leaver.StartAsync());
        SendParts(cluster);
        SendParts(cluster);
        await ShowWhenWholeAsync(survivor, leaver);
        Console.WriteLine("Stopping b. Its partitions move to a, which restores them from the changelog.");
    }

    await ShowWhenWholeAsync(survivor);
    Console.WriteLine("Adding a part to every document.");
    SendParts(cluster);
    await ShowWhenWholeAsync(survivor);
    Console.WriteLine("Every document is as it should be.");
    return 0;
}
catch (TimeoutException late)
{
    Console.Error.WriteLine(late.Message);
    return 1;
}
finally
{
    root.Delete(recursive: true);
}

void SendParts(MockCluster cluster)
{
    foreach (string key in Enumerable.Range(0, 100).Select(number => $"document{number}"))
    {
        string part = Convert.ToBase64String(RandomNumberGenerator.GetBytes(1536));
        cluster.Send(Instance.Input, key, part);
        expected[key] = expected.GetValueOrDefault(key) + part;
    }
}

// Waits until each instance has a share of the documents, and together they have them all, byte for byte.
async Task ShowWhenWholeAsync(params Instance[] instances)
{
    for (DateTime deadline = DateTime.UtcNow.AddMinutes(2); DateTime.UtcNow < deadline; await Task.Delay(200))
    {
        Dictionary<string, string>[] shares = Array.ConvertAll(instances, instance => instance.Documents());
        if (Array.TrueForAll(shares, share => share.Count > 0)
            && shares.SelectMany(share => share).ToHashSet().SetEquals(expected))
        {
            foreach ((Instance instance, Dictionary<string, string> share) in instances.Zip(shares))
            {
                var state = new DirectoryInfo(instance.StateDirectory);
                FileInfo[] files = state.GetFiles("*.hkv", SearchOption.AllDirectories);
                Console.WriteLine(
                    $"  {state.Name} has {share.Count} documents of {share.Values.First().Length} bytes, with "
                    + $"{files.Sum(file => file.Length) >> 10} KiB of value files in "
                    + $"{files.DistinctBy(file => file.DirectoryName).Count()} partitions.");
            }

            return;
        }
    }

    throw new TimeoutException("The instances did not come to hold the expected documents.");
}

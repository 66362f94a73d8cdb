using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using HybridKV.Tests.Support;
using Replication;
using RocksDbSharp;

namespace HybridKV.Tests.Replicating;

/// <summary>The manual's sample. Its primary runs here, with tiny files, and its follower in a child process.</summary>
public class TwoProcessTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    [Fact]
    public async Task A_follower_that_is_killed_catches_up_on_values_that_were_collected_meanwhile()
    {
        using var scratch = new Scratch(Scratch.Tiny(fileBytes: 64 << 10) with { Threshold = 1024 });
        using RocksDb db = RocksDb.Open(Scratch.NewDbOptions().SetWalTtlSeconds(3600), scratch.Db);
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        using var stop = new CancellationTokenSource();
        listener.Start();
        Task serving = new Primary(db, scratch.Db).ServeAsync(listener, stop.Token);
        string copy = scratch.PathOf("follower");
        try
        {
            for (int life = 0; life < 3; life++)
            {
                long reclaimed = db.Stat("bytesReclaimed");
                Write(db, 300);
                Assert.True(db.Stat("bytesReclaimed") > reclaimed);
                using var follower = new Child(copy, ((IPEndPoint)listener.LocalEndpoint).Port);
                await follower.ReachAsync(db.GetLatestSequenceNumber());

                // All but the last life end with writes still on their way.
                Write(db, 300);
                await follower.ReachAsync(life == 2 ? db.GetLatestSequenceNumber() : 0);
            }
        }
        finally
        {
            await stop.CancelAsync();
            await serving.WaitAsync(Patience);
        }

        using RocksDb followed = Scratch.OpenAt(copy);
        Assert.Equal(db.GetLatestSequenceNumber(), followed.GetLatestSequenceNumber());
        Assert.Equal(db.Contents(), followed.Contents());
        Assert.True(followed.Stat("liveBytes") > 50_000);
    }

    private static void Write(RocksDb db, int batches)
    {
        for (int count = 1; count <= batches; count++)
        {
            int seed = (int)db.GetLatestSequenceNumber();
            using var batch = new WriteBatch();
            batch.Put(Sample.ScatteredKey(seed % 101), Sample.Value(seed, 2000));
            batch.Put(Sample.Key(seed % 7), Sample.Value(seed, 20));
            batch.Delete(Sample.ScatteredKey(seed * 7 % 101));
            db.Write(batch);
            if (count % 50 == 0)
            {
                db.Settle();
            }
        }
    }

    /// <summary>A follower, which is killed when it is disposed.</summary>
    private sealed class Child(string directory, int port) : IDisposable
    {
        private readonly Process _process = Process.Start(new ProcessStartInfo(
            "dotnet", [typeof(Primary).Assembly.Location, "follower", directory, port.ToString(CultureInfo.InvariantCulture)])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        });

        private ulong _reached;

        public async Task ReachAsync(ulong sequence)
        {
            while (_reached < sequence)
            {
                string line = await _process.StandardOutput.ReadLineAsync().WaitAsync(Patience)
                    ?? throw new IOException($"The follower ended: {await _process.StandardError.ReadToEndAsync()}");
                _reached = ulong.Parse(line["At ".Length..], CultureInfo.InvariantCulture);
            }
        }

        public void Dispose()
        {
            _process.Kill();
            _process.WaitForExit();
            _process.Dispose();
        }
    }
}

using HybridKV.Tests.Support;
using HybridKV.Values.Caching;
using HybridKV.Values.Records;
using RocksDbSharp;

namespace HybridKV.Tests.Caching;

/// <summary>No read is ever stale. Set HYBRIDKV_HISTORIES to run more rounds than the four that each case has.</summary>
public class LinearizabilityTests
{
    /// <summary>One stripe, which holds 32 of the 120 keys under the smallest budget.</summary>
    private const ulong OneStripe = 0xFFFFFFFF;

    /// <summary>Four stripes of two tags each.</summary>
    private const ulong EightHashes = 0x3_0000_0001;

    public static TheoryData<Change> Changes => [.. Enum.GetValues<Change>()];

    [Theory]
    [InlineData(ulong.MaxValue, HybridLayout.Auto)]
    [InlineData(OneStripe, HybridLayout.Iam)]
    [InlineData(EightHashes, HybridLayout.Vlog)]
    public void Concurrent_histories_are_linearizable_while_values_are_collected_and_families_dropped(
        ulong hashMask, HybridLayout layout)
    {
        using Scratch scratch = NewScratch(hashMask, layout);
        using RocksDb db = scratch.Open();
        using var stop = new CancellationTokenSource();
        var collector = new Thread(() =>
        {
            while (!stop.Token.WaitHandle.WaitOne(5))
            {
                db.Step();
            }
        });
        collector.Start();
        try
        {
            for (int round = 0; round < int.Parse(Environment.GetEnvironmentVariable("HYBRIDKV_HISTORIES") ?? "4", null); round++)
            {
                // The same name and keys each time, and all of them must be gone.
                ColumnFamilyHandle family = db.CreateColumnFamily(new ColumnFamilyOptions(), "churned");
                var history = new ConcurrentHistory(db, family, scratch, groups: 40);
                history.Run(callsEach: 2500, seed: round * 10);
                Assert.True(history.IsLinearizable, $"Round {round} has a read that no order explains.");
                db.DropColumnFamily("churned");
                ((IDisposable)family).Dispose();
            }
        }
        finally
        {
            stop.Cancel();
            collector.Join();
        }

        Assert.All(["locationHits", "locationMisses", "valueHits", "bytesMoved"], name => Assert.True(db.Stat(name) > 100, name));
    }

    [Theory]
    [MemberData(nameof(Changes))]
    public void That_check_fails_when_one_kind_of_change_does_not_tell_the_cache(Change change)
    {
        using Scratch scratch = NewScratch(ulong.MaxValue, HybridLayout.Auto);
        using RocksDb db = scratch.Open();
        var history = new ConcurrentHistory(db, db.GetDefaultColumnFamily(), scratch, groups: 40) { Unannounced = change };

        history.Run(callsEach: 4000, seed: 0);

        Assert.False(history.IsLinearizable);
    }

    [Theory]
    [InlineData(1, 1, true)]
    [InlineData(1, 0, false)]
    [InlineData(0, 1, true)]
    [InlineData(2, 2, false)]
    public void The_checker_lets_reads_see_a_write_under_way_but_not_lose_it_again(long first, long second, bool holds) =>
        Assert.Equal(holds, Linearizability.Holds(
            [
                [new Call(1, 10, IsWrite: true, [1, 1])],
                [new Call(2, 3, false, [first, null]), new Call(4, 5, false, [null, second])],
            ],
            keys: 2));

    /// <summary>These races are too narrow for a random history to be sure of meeting them.</summary>
    [Theory]
    [InlineData("ask", true)]
    [InlineData("ask write done", false)]
    [InlineData("write ask done", false)]
    [InlineData("write done ask", true)]
    [InlineData("ask void over", false)]
    [InlineData("void ask over", false)]
    [InlineData("void over ask", true)]
    public void A_reader_fills_only_what_no_write_has_overtaken(string steps, bool isKept)
    {
        var cache = new LocationCache(new LocationBudget(1 << 20));
        (Ticket reader, Ticket writer) = (default, default);
        foreach (string step in steps.Split(' '))
        {
            Action act = step switch
            {
                "ask" => () => cache.TryFind(new StoreKey(0, "key"u8), out reader, out _),
                "write" => () => writer = cache.BeginWrite(new StoreKey(0, "key"u8), written: null, out _),
                "done" => () => cache.EndWrite(writer, wasTaken: true),
                "void" => () => cache.BeginVoiding(0),
                _ => () => cache.EndVoiding(0),
            };
            act();
        }

        cache.Fill(reader, KnownRecord.AtBirth(new ValuePointer(new BirthAddress(1, 32), 100, 50)));

        Assert.Equal(isKept, cache.TryFind(new StoreKey(0, "key"u8), out _, out _));
        cache.Close();
    }

    [Fact]
    public void A_write_is_not_seen_before_the_index_has_it()
    {
        var cache = new LocationCache(new LocationBudget(1 << 20));
        Ticket writer = cache.BeginWrite(new StoreKey(0, "key"u8), new ValuePointer(new BirthAddress(1, 32), 100, 50), out _);
        Assert.False(cache.TryFind(new StoreKey(0, "key"u8), out _, out _));

        cache.EndWrite(writer, wasTaken: true);
        Assert.True(cache.TryFind(new StoreKey(0, "key"u8), out _, out _));
        cache.Close();
    }

    private static Scratch NewScratch(ulong hashMask, HybridLayout layout) =>
        new((Scratch.Tiny(layout) with { MemoryBudget = 1 << 20 }).Tuned(settings => settings with { HashMask = hashMask }));
}

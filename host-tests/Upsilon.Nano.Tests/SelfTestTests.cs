using System.IO.Hashing;
using Mono.Cecil;
using Upsilon.Bench.Cost;
using Upsilon.Hal;
using Upsilon.Link;
using Upsilon.Link.Decoding;
using Upsilon.Nano.Tests.Rules;
using Upsilon.Navigation;
using Upsilon.Protocol;
using Upsilon.SelfTest;

namespace Upsilon.Nano.Tests;

/// <summary>A matching checksum proves only as much as the self-test runs.</summary>
public sealed class SelfTestTests
{
    private static readonly Lazy<(int Checksum, DecodedStream Host)> Desktop = new(() =>
    {
        var host = new DecodedStream();
        var tour = new Tour(new FakeBoard { Listener = (bytes, offset, count) => host.Push(bytes.AsSpan(offset, count)) });
        Array.ForEach([.. Enumerable.Range(0, Tour.Scenes)], scene => tour.Play(scene));
        return (tour.Board.SentChecksum, host);
    });

    [Fact]
    public void TheTourMeetsEveryChipFaultAndFlag()
    {
        DecodedStream host = Desktop.Value.Host;
        uint start = host.Statuses[0][Counter.Overflows];
        WindowFlags flags = host.Windows.Aggregate(default(WindowFlags), (all, window) => all | window.Flags);

        Assert.Empty(Enum.GetValues<SensorChip>().Except(host.Configs.Select(config => config.Chip)));
        Assert.Equal(
            [Counter.DroppedPackets, Counter.Count],
            Enum.GetValues<Counter>().Where(c => c == Counter.Count || host.Statuses.All(status => status[c] == start)));
        Assert.Equal(
            [WindowFlags.Injected, WindowFlags.Bridged], Enum.GetValues<WindowFlags>().Where(flag => !flags.HasFlag(flag)));
        Assert.Contains(host.Windows, window => window.EndsAtPulse);
        Assert.InRange(host.Windows.Count(window => window.Flags == 0), 100, int.MaxValue);
        Assert.NotEmpty(host.RawPackets);
    }

    [Fact]
    public void TheTourMeetsEveryRefusal() =>
        Assert.Empty(Enum.GetValues<AckResult>().Except(Desktop.Value.Host.Acks.Select(ack => ack.Result)));

    [Fact]
    public void TheBoardsBuildRunsNearlyEveryMethodAndSendsTheSameBytesWithoutAFloatFault()
    {
        ModuleDefinition module = NanoBuild.Read(NanoBuild.SelfTest);
        FloatWatch.Insert(module, new CodeSet(module.GetTypes()));
        var code = new MeteredAssembly(module);
        object board = code.New<FakeBoard>();

        SortedSet<string> faults = FloatWatch.During(() =>
        {
            object tour = code.New<Tour>(board);
            Array.ForEach([.. Enumerable.Range(0, Tour.Scenes)], scene => MeteredAssembly.Invoke(tour, nameof(Tour.Play), scene));
        });

        Assert.Empty(faults);
        Assert.Equal(Desktop.Value.Checksum, board.GetType().GetField(nameof(FakeBoard.SentChecksum))!.GetValue(board));

        string[] all =
            [.. new CodeSet(NanoBuild.Read(NanoBuild.Device).GetTypes()).Bodies.Select(Instrumenter.AccountName).Distinct()];
        string[] missed = [.. all.Except(code.Meter.Charges().Select(charge => charge.Name))];
        Assert.True(missed.Length <= 0.05 * all.Length, $"The tour misses:\n{string.Join('\n', missed)}");
    }

    [Fact]
    public void TheTableChecksumIsTheStandardCrc32()
    {
        var random = new Random(1);
        byte[] bytes = new byte[600];
        random.NextBytes(bytes);
        var checksum = new TableChecksum();

        Assert.Equal(0xCBF43926, checksum.Crc32([.. "123456789"u8], 0, 9));
        for (int count = 0; count < 300; count++)
        {
            int offset = random.Next(300);
            Assert.Equal(Crc32.HashToUInt32(bytes.AsSpan(offset, count)), checksum.Crc32(bytes, offset, count));
        }
    }
}

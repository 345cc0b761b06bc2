using Upsilon.Link.Decoding;

namespace Upsilon.Firmware.Tests;

/// <summary>
/// The firmware on a virtual board, with a host that keeps all it hears. Every window of every test is held against the samples
/// that the sensor really produced, and one that is wrong without saying so fails the test.
/// </summary>
internal sealed class Rig(BoardOptions options, bool audited = true)
{
    private const double SliceSeconds = 0.01;

    private readonly Dictionary<ImuWindow, AuditedWindow> _audits = [];
    private WindowAudit? _audit;
    private int _token;

    public static TheoryData<string> Sensors => [.. Enum.GetNames<SensorKind>()];

    public VirtualBoard Board { get; } = new(options);

    public DecodedStream Stream { get; } = new();

    public List<ImuWindow> Windows => Stream.Windows;

    public DeviceStatus Status => Stream.Statuses[^1];

    public DeviceConfiguration Config => Stream.Configs[^1];

    public static SensorOptions Sensor(string kind) => new() { Kind = Enum.Parse<SensorKind>(kind) };

    /// <summary>Run until the clock has settled.</summary>
    public static Rig Settled(BoardOptions options, bool audited = true) => new Rig(options, audited).Run(3);

    public Rig Run(double seconds)
    {
        _audit ??= new WindowAudit(Board.Sensor.Record);
        for (double end = Board.NowSeconds + seconds; Board.NowSeconds < end;)
        {
            Stream.Push(Board.Run(Math.Min(SliceSeconds, end - Board.NowSeconds + 1e-9)).TakeOutput());
            foreach (var decoded in Stream.DeviceWindows.Skip(audited ? _audits.Count : int.MaxValue))
            {
                var verdict = _audit.Judge(decoded, decoded.Window.StartNanos - Board.Boots[^1].ClockOffsetNanos);
                Assert.True(verdict.Wrong is null, verdict.Describe(verdict.Wrong));
                _audits.Add(decoded.Window, verdict with { ArrivalNanos = Board.NowNanos });
            }
        }

        return this;
    }

    public AckPacket Set(DeviceSettings settings) => Command(token => CommandEncoder.Set(token, settings));

    /// <summary>Sends a command once, and runs until its answer.</summary>
    public AckPacket Command(Func<int, byte[]> encode)
    {
        int token = ++_token;
        Board.Send(encode(token));
        for (double deadline = Board.NowSeconds + 3; Board.NowSeconds < deadline; Run(SliceSeconds))
        {
            if (Stream.Acks.Find(ack => ack.Token == token) is { } answer)
            {
                return answer;
            }
        }

        throw new TimeoutException("The board did not answer.");
    }

    public (double PeriodPpm, double StartMicros) TimingError(ImuWindow window) =>
        (_audits[window].PeriodError!.Value * 1e6, _audits[window].StartErrorNanos!.Value / 1e3);

    /// <summary>Runs on, demands that windows with just these flags cover the time, and returns them.</summary>
    public List<ImuWindow> AssertSoundFor(double seconds, WindowFlags flags = WindowFlags.None)
    {
        int from = Windows.Count;
        var windows = Run(seconds).Windows[from..];

        Assert.All(windows.Select(window => window.Flags), actual => Assert.Equal(flags, actual));
        Assert.NotEmpty(windows);
        Assert.Equal(seconds, windows.Sum(window => window.DurationSeconds), 0.1 + windows[0].DurationSeconds);
        return windows;
    }

    /// <summary>A sound window from after the fault reaches the host within a second of its clearing, and more follow.</summary>
    public void AssertRecovers(FaultOutcome fault)
    {
        for (double deadline = Board.NowSeconds + 10; fault.ClearedNanos is null && Board.NowSeconds < deadline;)
        {
            Run(SliceSeconds);
        }

        long clearedNanos = Assert.NotNull(fault.ClearedNanos);
        Run(((clearedNanos - Board.NowNanos) / 1e9) + 1);
        Assert.Contains(
            WindowFlags.None,
            Windows.Where(window => window.StartNanos > clearedNanos).Select(window => window.Flags & ~WindowFlags.Gap));
        Run(0.2).AssertSoundFor(0.5);
    }

    /// <summary>Each window starts exactly where the last ended, or later and with the gap flag.</summary>
    public void AssertTimeline() => Assert.All(Windows.Zip(Windows.Skip(1)), pair => Assert.Equal(
        pair.Second.Flags.HasFlag(WindowFlags.Gap) ? 1 : 0, Math.Sign(pair.Second.StartNanos - pair.First.EndNanos)));
}

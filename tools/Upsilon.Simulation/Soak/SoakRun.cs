using Upsilon.Link;
using Upsilon.Navigation;
using Upsilon.Protocol;

namespace Upsilon.Simulation;

/// <summary>Runs the firmware through a plan of random faults, and audits every window.</summary>
internal sealed class SoakRun
{
    public const double MaxRecoverySeconds = 1;

    /// <summary>A time stamp that is a whole sample off names the wrong samples.</summary>
    public const double MaxStartErrorMicros = 1000;

    /// <summary>The most windows, of those with no fault near, that may be flagged.</summary>
    public const double MaxFalseAlarmShare = 0.001;

    private const int MaxFindings = 40;

    private readonly SoakPlan _plan;
    private readonly AuditedRun _run;
    private readonly Episode[] _episodes;

    /// <param name="plan">The faults.</param>
    /// <param name="board">By default, the plan's.</param>
    public SoakRun(SoakPlan plan, BoardOptions? board = null)
    {
        _plan = plan;
        Board = new VirtualBoard(board ?? plan.Board());
        _run = new AuditedRun(Board);
        _episodes = [.. plan.Episodes().Select(faults => new Episode([.. faults.Select(Board.Inject)]))];
    }

    public VirtualBoard Board { get; }

    public AuditTally Tally { get; } = new();

    /// <summary>By kind of fault; "Pair" is two that overlap.</summary>
    public SortedDictionary<string, Recovery> Recoveries { get; } = new(StringComparer.Ordinal);

    /// <summary>Windows with no fault near.</summary>
    public long QuietWindows { get; private set; }

    /// <summary>Those of them that have a flag, other than for the clock just after power-on.</summary>
    public long FalseAlarms { get; private set; }

    /// <summary>Times that a counter was seen to pass through zero.</summary>
    public int CounterWraps { get; private set; }

    /// <summary>The first few failed checks and false alarms, each with its time and faults.</summary>
    public List<string> Findings { get; } = [];

    public bool Passed { get; private set; } = true;

    /// <summary>Runs the whole plan, reporting the fraction done after each episode.</summary>
    public SoakRun Run(Action<double>? progress = null)
    {
        Follow(null, _episodes.Length > 0 ? Nanos.ToSeconds(_episodes[0].StartNanos) : _plan.Seconds);
        for (int i = 0; i < _episodes.Length; i++)
        {
            var before = _run.Status ?? throw new InvalidOperationException("The board sends no status.");
            var (episode, blockedBefore) = (_episodes[i], Board.Uart.BlockedWrites);

            // The last step may run a little past its limit, and must not reach the next fault.
            Follow(episode, i + 1 < _episodes.Length ? Nanos.ToSeconds(_episodes[i + 1].StartNanos) - 0.05 : _plan.Seconds);
            Conclude(episode, before, Board.Uart.BlockedWrites - blockedBefore);
            progress?.Invoke(Board.NowSeconds / _plan.Seconds);
        }

        Check(Tally.Sound > 0, $"No window was sound.");
        Check(FalseAlarms <= MaxFalseAlarmShare * QuietWindows, $"{FalseAlarms} of {QuietWindows} quiet windows were flagged.");
        Check(Board.Sensor.UndefinedWrites == 0, $"The driver wrote to registers that it should not.");
        return this;
    }

    private void Follow(Episode? episode, double untilSeconds)
    {
        bool alarmed = false;
        foreach (var audited in _run.Until(untilSeconds))
        {
            Tally.Add(audited);
            if (episode?.Observe(audited) != true)
            {
                QuietWindows++;
                var expected = audited.ArrivalNanos < Episode.AftermathNanos ? WindowFlags.ClockUnsettled : WindowFlags.None;
                if ((audited.Window.Flags & ~expected) != 0)
                {
                    FalseAlarms++;
                    Note(!alarmed, $"{audited.Describe("has no fault near")} After {episode}.");
                    alarmed = true;
                }
            }

            long errorMicros = audited.IsSound ? audited.StartErrorNanos!.Value / Nanos.PerMicro : 0;
            if (audited.Wrong is not null || Math.Abs(errorMicros) > MaxStartErrorMicros)
            {
                Check(false, $"{audited.Describe(audited.Wrong ?? $"is stamped {errorMicros} µs late")} After {episode}.");
            }
        }
    }

    private void Conclude(Episode episode, DeviceStatus before, long blockedWrites)
    {
        // SDA held only between two transfers, or a slow link that never fills its FIFO, does nothing that firmware could see.
        long timeoutEndNanos = Board.Bus.LastTimeoutEndNanos;
        bool Unseen(FaultOutcome outcome) => outcome.Fault.Kind switch
        {
            FaultKind.StuckSda => timeoutEndNanos < episode.StartNanos,
            FaultKind.SlowLink => blockedWrites == 0,
            _ => false,
        };
        if (episode.Faults.All(Unseen) && double.IsFinite(episode.RecoverySeconds))
        {
            return;
        }

        // No code runs while a transfer waits for its timeout, so that wait is reported but not held against the firmware.
        double waitSeconds = Math.Max(0, Nanos.ToSeconds(timeoutEndNanos - episode.ClearedNanos ?? 0));
        double seconds = episode.RecoverySeconds;
        var moved = Enumerable.Range(0, (int)Counter.Count).Cast<Counter>().Where(c => _run.Status![c] != before[c]).ToArray();
        bool rebooted = _run.Status!.BootId != before.BootId, counted = episode.IsCounted(moved, rebooted);
        CounterWraps += rebooted ? 0 : moved.Count(counter => _run.Status[counter] < before[counter]);
        string name = episode.Faults is [var only] ? only.Fault.Kind.ToString() : "Pair";
        Recoveries[name] = Recoveries.GetValueOrDefault(name).Add(episode, counted, waitSeconds);

        Check(counted, $"Not counted as such: {episode}. Counters that moved: {string.Join(", ", moved)}.");
        Check(seconds - waitSeconds <= MaxRecoverySeconds, $"Recovery took {seconds:F3} s: {episode}.");
        Check(blockedWrites == 0 || episode.Has(FaultKind.SlowLink), $"{blockedWrites} writes blocked, after {episode}.");
    }

    private void Check(bool passed, FormattableString finding)
    {
        Passed &= passed;
        Note(!passed, finding);
    }

    private void Note(bool applies, FormattableString finding)
    {
        if (applies && Findings.Count < MaxFindings)
        {
            Findings.Add(FormattableString.Invariant(finding));
        }
    }
}

using Upsilon.Link;
using Upsilon.Navigation;

namespace Upsilon.Simulation;

/// <summary>How the firmware dealt with one kind of fault.</summary>
internal sealed record Recovery(int Episodes, int Counted, double MeanSeconds, double WorstSeconds, double WorstSettledSeconds)
{
    public Recovery Add(Episode episode, bool counted) => new(
        Episodes + 1,
        Counted + (counted ? 1 : 0),
        ((MeanSeconds * Episodes) + episode.RecoverySeconds) / (Episodes + 1),
        Math.Max(WorstSeconds, episode.RecoverySeconds),
        Math.Max(WorstSettledSeconds, episode.SettledSeconds));

    public override string ToString() => FormattableString.Invariant(
        $"{Counted} of {Episodes} counted; mean {MeanSeconds:F2} s, worst {WorstSeconds:F2} s, clock settled by {WorstSettledSeconds:F2} s");
}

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
    private long _failedChecks;

    public SoakRun(SoakPlan plan)
    {
        _plan = plan;
        Board = new VirtualBoard(plan.Board());
        _run = new AuditedRun(Board);
        _episodes = [.. plan.Episodes().Select(faults => new Episode([.. faults.Select(Board.Inject)]))];
    }

    public VirtualBoard Board { get; }

    public AuditTally Tally { get; } = new();

    /// <summary>By kind of fault; "Pair" is two that overlap.</summary>
    public SortedDictionary<string, Recovery> Recoveries { get; } = new(StringComparer.Ordinal);

    /// <summary>Windows with no fault near.</summary>
    public long QuietWindows { get; private set; }

    /// <summary>Those of them that have a flag.</summary>
    public long FalseAlarms { get; private set; }

    /// <summary>The first few failed checks, each with its time and faults.</summary>
    public List<string> Findings { get; } = [];

    public bool Passed => _failedChecks == 0;

    /// <summary>Runs the whole plan, reporting the fraction done after each episode.</summary>
    public SoakRun Run(Action<double>? progress = null)
    {
        Follow(null, _episodes.Length > 0 ? Nanos.ToSeconds(_episodes[0].StartNanos) : _plan.Seconds);
        for (int i = 0; i < _episodes.Length; i++)
        {
            var (episode, before, blockedBefore) = (_episodes[i], _run.Status, Board.Uart.BlockedWrites);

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
        foreach (var audited in _run.Until(untilSeconds))
        {
            Tally.Add(audited);
            if (!(episode?.Observe(audited) ?? audited.ArrivalNanos < Episode.AftermathNanos))
            {
                QuietWindows++;
                FalseAlarms += audited.Window.Flags == WindowFlags.None ? 0 : 1;
            }

            long errorMicros = audited.IsSound ? audited.StartErrorNanos!.Value / Nanos.PerMicro : 0;
            if (audited.Wrong is not null || Math.Abs(errorMicros) > MaxStartErrorMicros)
            {
                Check(false, $"{audited.Describe(audited.Wrong ?? $"is stamped {errorMicros} µs late")} After {episode}.");
            }
        }
    }

    private void Conclude(Episode episode, DeviceStatus? before, long blockedWrites)
    {
        bool Has(FaultKind kind) => episode.Faults.Any(outcome => outcome.Fault.Kind == kind);
        bool counted = before is not null && episode.IsCounted(before, _run.Status!);
        string name = episode.Faults is [var only] ? only.Fault.Kind.ToString() : "Pair";
        Recoveries[name] = Recoveries.GetValueOrDefault(name, new Recovery(0, 0, 0, 0, 0)).Add(episode, counted);

        Check(counted, $"Not counted: {episode}.");
        Check(episode.RecoverySeconds <= MaxRecoverySeconds, $"Recovery took {episode.RecoverySeconds:F3} s: {episode}.");
        Check(blockedWrites == 0 || Has(FaultKind.SlowLink), $"{blockedWrites} writes blocked on a sound link, after {episode}.");
    }

    private void Check(bool passed, FormattableString finding)
    {
        if (!passed && ++_failedChecks <= MaxFindings)
        {
            Findings.Add(FormattableString.Invariant(finding));
        }
    }
}

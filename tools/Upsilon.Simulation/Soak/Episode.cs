using Upsilon.Navigation;
using Upsilon.Protocol;

namespace Upsilon.Simulation;

/// <summary>One fault, or several that overlap, and the firmware's recovery as a host sees it.</summary>
internal sealed class Episode(FaultOutcome[] faults)
{
    /// <summary>Flags this long after a fault has cleared are not its doing.</summary>
    public const long AftermathNanos = 3 * Nanos.PerSecond;

    private long? _resumedNanos;
    private long? _settledNanos;

    public IReadOnlyList<FaultOutcome> Faults => faults;

    public long StartNanos => faults[0].StartNanos;

    /// <summary>Null while any of its faults lasts.</summary>
    public long? ClearedNanos => Array.TrueForAll(faults, fault => fault.ClearedNanos is not null)
        ? faults.Max(fault => fault.ClearedNanos)
        : null;

    /// <summary>
    /// From the clearing until the host has a usable window made wholly after it, with no gap or fault flag in those that follow.
    /// </summary>
    public double RecoverySeconds => SecondsUntil(_resumedNanos);

    /// <summary>The same, for a window whose clock has settled too.</summary>
    public double SettledSeconds => SecondsUntil(_settledNanos);

    /// <summary>The counters that may own a kind of fault: the firmware cannot tell some kinds apart.</summary>
    public static Counter[] CountersOf(FaultKind kind) => kind switch
    {
        FaultKind.Overflow => [Counter.Overflows],
        FaultKind.Misalignment => [Counter.Misalignments, Counter.ClockSlips],
        FaultKind.Nack => [Counter.BusErrors, Counter.Unplugged],
        FaultKind.CutTransfer => [Counter.BusErrors],
        FaultKind.StuckSda => [Counter.StuckBus],
        FaultKind.Brownout => [Counter.SensorResets, Counter.Unplugged],
        FaultKind.Frozen or FaultKind.Zero => [Counter.Frozen],
        FaultKind.Clip => [Counter.ClippedWindows],
        FaultKind.Unplug => [Counter.Unplugged],
        FaultKind.SlowLink => [Counter.SlowWrites, Counter.DroppedPackets],
        FaultKind.Exception => [Counter.Exceptions],
        _ => [],
    };

    public bool Has(FaultKind kind) => faults.Any(outcome => outcome.Fault.Kind == kind);

    /// <summary>Whether one of its own counters moved; any will do where one fault can disguise another.</summary>
    public bool IsCounted(Counter[] moved, bool rebooted) => Has(FaultKind.Reboot)
        ? rebooted
        : faults.Length > 1 ? moved.Length > 0 : CountersOf(faults[0].Fault.Kind).Intersect(moved).Any();

    /// <summary>Takes each window that arrives from its start on. False if the window is too late to be its concern.</summary>
    public bool Observe(AuditedWindow audited)
    {
        bool near = !(audited.ArrivalNanos > ClearedNanos + AftermathNanos);
        if (near && (audited.Match is null || audited.Window.Flags.HasFlag(WindowFlags.Gap)))
        {
            _resumedNanos = _settledNanos = null;
        }

        if (audited.Match?.StartNanos >= ClearedNanos)
        {
            _resumedNanos ??= audited.ArrivalNanos;
            _settledNanos ??= audited.IsSound ? audited.ArrivalNanos : null;
        }

        return near;
    }

    public override string ToString() => string.Join(" with ", faults.AsEnumerable());

    private double SecondsUntil(long? nanos) =>
        nanos - ClearedNanos is { } delay ? Nanos.ToSeconds(delay) : double.PositiveInfinity;
}

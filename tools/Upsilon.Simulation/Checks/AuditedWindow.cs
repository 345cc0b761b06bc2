using Upsilon.Navigation;

namespace Upsilon.Simulation;

/// <summary>The samples that a window was found to have integrated.</summary>
/// <param name="FirstSample">Index in the sensor's record.</param>
/// <param name="StartNanos">Virtual time at which they truly begin.</param>
/// <param name="EndNanos">And end.</param>
/// <param name="Difference">The window against the reference on those samples, at the window's own period.</param>
internal sealed record SampleMatch(long FirstSample, long StartNanos, long EndNanos, WindowDifference Difference);

/// <summary>A window from the firmware, and what the simulation knows about it.</summary>
/// <param name="Window">As the host decoded it.</param>
/// <param name="ClaimedStartNanos">Its time stamp, in virtual time.</param>
/// <param name="Match">Null for a window whose flags say that its numbers are unusable.</param>
/// <param name="Wrong">What is wrong with it that its flags do not admit; null if nothing.</param>
internal sealed record AuditedWindow(ImuWindow Window, long ClaimedStartNanos, SampleMatch? Match, string? Wrong)
{
    /// <summary>Virtual time by which it had reached the host.</summary>
    public long ArrivalNanos { get; init; }

    /// <summary>Whether it claims both sound numbers and a sound clock.</summary>
    public bool IsSound => Match is not null && !Window.Flags.HasFlag(WindowFlags.ClockUnsettled);

    /// <summary>Its time stamp minus the true time of its samples.</summary>
    public long? StartErrorNanos => ClaimedStartNanos - Match?.StartNanos;

    /// <summary>Its duration over the true one, minus 1.</summary>
    public double? PeriodError => (Window.DurationNanos / (double?)(Match?.EndNanos - Match?.StartNanos)) - 1;

    /// <summary>What truly happened during its samples.</summary>
    public ExtendedPose TrueIncrement(AnalyticMotion truth) =>
        truth.Increment(Nanos.ToSeconds(Match!.StartNanos), Nanos.ToSeconds(Match.EndNanos));

    /// <summary>A sentence that names the window and says this of it.</summary>
    public string Describe(string? finding) => FormattableString.Invariant(
        $"Window at {Nanos.ToSeconds(ClaimedStartNanos):F4} s ({Window.Samples} samples, flags {Window.Flags}) {finding}.");
}

namespace Upsilon.Link;

/// <summary>
/// Where a window lies on the host's clock. Every time is late by the link's constant latency, which a one-way
/// measurement cannot see. The estimate keeps improving, so one window's end is not exactly the next one's start.
/// </summary>
public sealed class HostTime
{
    internal HostTime(long startNanos, long endNanos, DateTimeOffset startUtc, double driftPpm, bool isSettled) =>
        (StartNanos, EndNanos, StartUtc, DriftPpm, IsSettled) = (startNanos, endNanos, startUtc, driftPpm, isSettled);

    /// <summary>Its start, ns on the monotonic clock of <see cref="System.Diagnostics.Stopwatch.GetTimestamp"/>.</summary>
    public long StartNanos { get; }

    /// <summary>Its end on that clock, ns.</summary>
    public long EndNanos { get; }

    /// <summary>Its start on the system's calendar clock, which can be set back or forward.</summary>
    public DateTimeOffset StartUtc { get; }

    /// <summary>How much faster the host's clock runs than the board's, in parts per million.</summary>
    public double DriftPpm { get; }

    /// <summary>Whether the times are estimated to be within 1 ms. Until then they may be late by the link's delay.</summary>
    public bool IsSettled { get; }
}

using Upsilon.Navigation;

namespace Upsilon.Reports;

/// <summary>What a stream of windows shows by itself: timing, flags and the sensor's mean readings.</summary>
internal sealed class WindowCharts(Report report)
{
    private readonly Chart _length = report.AddTiming("Window length", "ms");
    private readonly Chart _rate = report.AddTiming("Sample rate", "Hz");
    private readonly Chart _missing = report.AddTiming("Time missing before a window", "ms");
    private readonly VectorChart _meanRate = report.AddReading("Mean angular rate", "°/s");
    private readonly VectorChart _meanForce = report.AddReading("Mean specific force", "m/s²");
    private long? _endNanos;

    public long Count { get; private set; }

    public long Flagged { get; private set; }

    public double EndSeconds { get; private set; }

    public double Add(ImuWindow window)
    {
        bool sameClock = !window.Flags.HasFlag(WindowFlags.Reboot);
        double missing = sameClock && window.StartNanos > _endNanos ? (window.StartNanos - _endNanos.Value) / 1e9 : 0;
        double start = EndSeconds + missing, seconds = window.DurationSeconds;
        (EndSeconds, _endNanos) = (start + (window.DurationNanos / 1e9), window.EndNanos);

        _length.Add(EndSeconds, seconds * 1e3);
        _rate.Add(EndSeconds, window.Samples / seconds);
        _missing.Add(EndSeconds, missing * 1e3);

        // Δv = Jl(φ) f T for a steady rate and force.
        var turn = window.Increment.Rotation.Log();
        _meanRate.Add(EndSeconds, turn * (180 / Math.PI / seconds));
        _meanForce.Add(EndSeconds, Rotation.InverseLeftJacobian(turn) * window.Increment.Velocity / seconds);

        Count++;
        Flagged += window.Flags == WindowFlags.None ? 0 : 1;
        foreach (string name in (window.Flags & ~WindowFlags.Gap).Names())
        {
            report.AddFault(name, start, EndSeconds - start);
        }

        foreach (string name in (window.Flags & WindowFlags.Gap).Names())
        {
            report.AddFault(name, start - missing, missing);
        }

        return EndSeconds;
    }
}

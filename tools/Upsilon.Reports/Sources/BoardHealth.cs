using System.Text.Json;
using Upsilon.Link;
using Upsilon.Navigation;

namespace Upsilon.Reports;

/// <summary>Adds what a capture holds besides windows to a report: the board's status, and damage to the stream.</summary>
internal sealed class BoardHealth(Report report)
{
    private Chart[]? _charts;
    private DeviceStatus? _last;
    private long? _endNanos;
    private double _endSeconds, _seconds;

    /// <summary>Ties the board's clock to the report's, on which this window ends at <paramref name="endSeconds"/>.</summary>
    public void Follow(ImuWindow window, double endSeconds) => (_endNanos, _endSeconds) = (window.EndNanos, endSeconds);

    /// <summary>Adds the next status of the stream.</summary>
    public void Add(DeviceStatus status)
    {
        // A time before the last window's end is that of a restarted clock.
        double seconds = _seconds = Math.Max(_seconds, _endSeconds + Math.Max(0, (status.TimeNanos - _endNanos) / 1e9 ?? 0));
        _charts ??=
        [
            report.AddTiming("Board load", "%"),
            report.AddTiming("Peak FIFO depth", "%"),
            report.AddTiming("Sensor temperature", "°C"),
        ];
        if (status.State == DeviceState.Streaming)
        {
            _charts[0].Add(seconds, 100 * status.Load);
            _charts[1].Add(seconds, 100.0 * status.PeakFifoBytes / status.FifoBytes);
            if (status.TemperatureCelsius is { } celsius)
            {
                _charts[2].Add(seconds, celsius);
            }
        }

        // The counters run from the board's start, which may be long before the capture's.
        var before = _last is null ? status.Faults : _last.TimeNanos <= status.TimeNanos ? _last.Faults : null;
        foreach (var (name, count) in status.Faults)
        {
            if (count != (before?.GetValueOrDefault(name) ?? 0))
            {
                report.AddFault($"board: {name}", seconds);
            }
        }

        _last = status;
    }

    /// <summary>Marks a notice of damage, after the last window.</summary>
    public void Add(LinkNotice notice)
    {
        if (notice.IsDamage)
        {
            report.AddFault($"link: {JsonNamingPolicy.KebabCaseLower.ConvertName($"{notice.Kind}")}", _endSeconds);
        }
    }
}

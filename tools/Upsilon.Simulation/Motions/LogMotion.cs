using Upsilon.Navigation;

namespace Upsilon.Simulation;

/// <summary>
/// Replays a log, reading it as it goes. Each row is held until the next, and a sample is the mean over its interval, so
/// the log's integrals survive the change of rate. The first row is held before the log, and the last but one after it.
/// </summary>
internal sealed class LogMotion : Motion, IDisposable
{
    // Longer than any filter delay, which is how far back a sensor can look.
    private const double HistorySeconds = 0.2;
    private const int TrimAboveRows = 4096;

    private readonly IEnumerator<ImuSample> _source;
    private readonly List<ImuSample> _rows = [];
    private readonly long _logMinusVirtualNanos;
    private int _cursor;

    /// <summary>Starts a replay.</summary>
    /// <param name="samples">Rows in increasing time.</param>
    /// <param name="startNanos">The virtual time of the first row.</param>
    public LogMotion(IEnumerable<ImuSample> samples, long startNanos = 0)
    {
        _source = samples.GetEnumerator();
        if (!ReadRow() || !ReadRow())
        {
            _source.Dispose();
            throw new InvalidDataException("The log has fewer than two rows, so there is no motion to replay.");
        }

        _logMinusVirtualNanos = _rows[0].TimeNanos - startNanos;
    }

    public override (Vec3 Rate, Vec3 Force) Sense(double seconds, double dt)
    {
        double from = seconds - (dt / 2), to = seconds + (dt / 2);
        Seek(from);
        Vec3 angle = default, velocity = default;
        for (int row = _cursor; from < to; row++)
        {
            double until = IsLastHeld(row) ? to : Math.Min(to, SecondsOf(row + 1));
            angle += _rows[row].Rate * (until - from);
            velocity += _rows[row].Force * (until - from);
            from = until;
        }

        return (angle / dt, velocity / dt);
    }

    public void Dispose() => _source.Dispose();

    private void Seek(double seconds)
    {
        while (_cursor > 0 && SecondsOf(_cursor) > seconds)
        {
            _cursor--;
        }

        while (!IsLastHeld(_cursor) && SecondsOf(_cursor + 1) <= seconds)
        {
            _cursor++;
        }

        if (_cursor > TrimAboveRows && SecondsOf(_cursor / 2) < seconds - HistorySeconds)
        {
            _rows.RemoveRange(0, _cursor / 2);
            _cursor -= _cursor / 2;
        }
    }

    // The very last row gives only a time.
    private bool IsLastHeld(int row) => row + 2 >= _rows.Count && !ReadRow();

    private double SecondsOf(int row) => Nanos.ToSeconds(_rows[row].TimeNanos - _logMinusVirtualNanos);

    private bool ReadRow()
    {
        if (!_source.MoveNext())
        {
            return false;
        }

        if (_rows.Count > 0 && _source.Current.TimeNanos <= _rows[^1].TimeNanos)
        {
            throw new InvalidDataException($"The log's time does not increase after {_rows[^1].TimeNanos} ns.");
        }

        _rows.Add(_source.Current);
        return true;
    }
}

using Upsilon.Navigation;

namespace Upsilon.Reports;

/// <summary>How a track is drawn.</summary>
internal enum TrackStyle
{
    /// <summary>A solid line.</summary>
    Estimate,

    /// <summary>A wide, pale line beneath the others.</summary>
    Truth,

    /// <summary>Dots, as for position fixes.</summary>
    Points,

    /// <summary>Red crosses, as for rejected fixes.</summary>
    Outliers,
}

/// <summary>A path through a local frame, in metres with z up.</summary>
internal sealed class Track
{
    private const double GapSteps = 2.5;

    private double _firstSeconds, _lastSeconds;

    internal Track(string name, TrackStyle style) => (Name, Style) = (name, style);

    internal string Name { get; }

    internal TrackStyle Style { get; }

    internal Thinned<Point> Path { get; } =
        new(1024, p => p.Position.X, p => p.Position.Y, p => p.Position.Z, p => p.FollowsGap ? 1 : 0);

    /// <summary>Adds the next point. The line breaks where the step in time is suddenly far longer than usual.</summary>
    public void Add(double seconds, Vec3 position)
    {
        _firstSeconds = Path.Count == 0 ? seconds : _firstSeconds;
        bool followsGap = Path.Count > 2 && seconds - _lastSeconds > GapSteps * (_lastSeconds - _firstSeconds) / (Path.Count - 1);
        Path.Add(new Point(seconds, position, followsGap));
        _lastSeconds = seconds;
    }

    internal readonly record struct Point(double Seconds, Vec3 Position, bool FollowsGap);
}

/// <summary>One quantity against time.</summary>
internal sealed class Chart
{
    internal Chart(string title, string unit) => (Title, Unit) = (title, unit);

    internal string Title { get; }

    internal string Unit { get; }

    internal Thinned<(double Seconds, double Value)> Values { get; } = new(512, p => p.Value);

    /// <summary>Adds the next point.</summary>
    public void Add(double seconds, double value)
    {
        if (double.IsFinite(value))
        {
            Values.Add((seconds, value));
        }
    }
}

/// <summary>A vector against time, one panel for each axis, with its 3σ bounds.</summary>
internal sealed class VectorChart
{
    private long _inside, _judged, _valueCount;
    private double _sumOfSquares;

    internal VectorChart(string title, string unit, bool isError) => (Title, Unit, IsError) = (title, unit, isError);

    internal string Title { get; }

    internal string Unit { get; }

    /// <summary>An error's bounds lie around zero; an estimate's around itself.</summary>
    internal bool IsError { get; }

    internal Thinned<Point>[] Axes { get; } =
        [.. Enumerable.Range(0, 3).Select(_ => new Thinned<Point>(400, p => p.Value ?? 0, p => p.Sigma ?? 0, p => p.Truth ?? 0))];

    /// <summary>The share of all errors, before thinning, that lie inside their bounds.</summary>
    internal double? ShareInside => _judged > 0 ? (double)_inside / _judged : null;

    /// <summary>The value, if it never changes and there is nothing else to draw.</summary>
    internal Vec3? Constant => !IsError && Axes.Select(axis => ConstantOf(axis.Points)).ToArray() is [{ } x, { } y, { } z]
        ? new Vec3(x, y, z)
        : null;

    internal double? Rms => IsError && _valueCount > 0 ? Math.Sqrt(_sumOfSquares / _valueCount) : null;

    /// <summary>Adds the next point.</summary>
    /// <param name="seconds">Its time.</param>
    /// <param name="value">The error or the estimate; null to draw an error's bounds alone, when there is no truth.</param>
    /// <param name="sigma">One standard deviation on each axis, if known.</param>
    /// <param name="truth">For an estimate, the true value, if known.</param>
    public void Add(double seconds, Vec3? value, Vec3? sigma = null, Vec3? truth = null)
    {
        if (value is null && sigma is null)
        {
            return;
        }

        _valueCount += value is null ? 0 : 1;
        _sumOfSquares += value?.SquaredNorm ?? 0;
        for (int axis = 0; axis < 3; axis++)
        {
            var point = new Point(seconds, value?[axis], sigma?[axis], truth?[axis]);
            Axes[axis].Add(point);
            if (((IsError ? point.Value : point.Value - point.Truth), point.Sigma) is ({ } error, { } deviation))
            {
                _judged++;
                _inside += Math.Abs(error) <= 3 * deviation ? 1 : 0;
            }
        }
    }

    // A board holds its settings in single precision, so they match a truth only to seven digits.
    private static double? ConstantOf(IReadOnlyList<Point> points) =>
        points is [{ Value: { } first }, ..] && points.All(point =>
            point.Sigma is null && point.Value == first && Math.Abs((point.Truth ?? first) - first) <= 1e-6 * Math.Abs(first))
            ? first
            : null;

    internal readonly record struct Point(double Seconds, double? Value, double? Sigma, double? Truth);
}

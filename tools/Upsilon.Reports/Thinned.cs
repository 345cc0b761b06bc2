namespace Upsilon.Reports;

/// <summary>
/// A series of any length in bounded memory. It is cut into equal runs, and each run keeps the points at which a
/// measure is least and greatest, so that no spike is lost.
/// </summary>
internal sealed class Thinned<T>(int maxRuns, params Func<T, double>[] measures)
{
    private readonly List<(long Index, T Point)> _kept = [];
    private long _runLength = 1;

    public long Count { get; private set; }

    /// <summary>The points kept, in order, among them the first and the last.</summary>
    public IReadOnlyList<T> Points
    {
        get
        {
            Compact();
            return _kept.ConvertAll(entry => entry.Point);
        }
    }

    public void Add(T point)
    {
        _kept.Add((Count++, point));
        if (_kept.Count >= 8 * maxRuns * measures.Length)
        {
            Compact();
        }
    }

    // Runs only ever double, so the extremes of a new run are among the points that its halves kept.
    private void Compact()
    {
        while (_runLength * maxRuns < Count)
        {
            _runLength *= 2;
        }

        var kept = _kept.GroupBy(entry => entry.Index / _runLength)
            .SelectMany(run => measures.SelectMany(measure =>
                new[] { run.MinBy(entry => measure(entry.Point)), run.MaxBy(entry => measure(entry.Point)) }))
            .Concat(_kept.Take(1))
            .Concat(_kept.TakeLast(1))
            .DistinctBy(entry => entry.Index)
            .OrderBy(entry => entry.Index)
            .ToList();
        _kept.Clear();
        _kept.AddRange(kept);
    }
}

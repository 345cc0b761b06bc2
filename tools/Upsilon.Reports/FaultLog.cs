namespace Upsilon.Reports;

/// <summary>The stretches of time that each kind of fault touched, in bounded memory.</summary>
internal sealed class FaultLog
{
    private const int MaxStretches = 400;

    private readonly Dictionary<string, Kind> _kinds = [];

    public IReadOnlyDictionary<string, Kind> Kinds => _kinds;

    public void Add(string name, double fromSeconds, double toSeconds)
    {
        var kind = _kinds.TryGetValue(name, out var known) ? known : _kinds[name] = new Kind();
        kind.Count++;
        kind.Add(fromSeconds, toSeconds);

        // Near stretches are joined, so that a fault may look longer than it was but is never left out.
        while (kind.Stretches.Count > MaxStretches)
        {
            var stretches = kind.Stretches.ToArray();
            kind.JoinSeconds *= 2;
            kind.Stretches.Clear();
            Array.ForEach(stretches, stretch => kind.Add(stretch.From, stretch.To));
        }
    }

    internal sealed class Kind
    {
        public long Count { get; set; }

        public double JoinSeconds { get; set; } = 1e-6;

        public List<(double From, double To)> Stretches { get; } = [];

        public void Add(double from, double to)
        {
            if (Stretches is [.., var last] && from <= last.To + JoinSeconds && to >= last.From - JoinSeconds)
            {
                Stretches[^1] = (Math.Min(last.From, from), Math.Max(last.To, to));
            }
            else
            {
                Stretches.Add((from, to));
            }
        }
    }
}

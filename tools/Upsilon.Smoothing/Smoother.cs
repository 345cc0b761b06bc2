using Upsilon.Smoothing.Initial;
using Upsilon.Smoothing.Model;
using Upsilon.Smoothing.Solving;
using static System.FormattableString;

namespace Upsilon.Smoothing;

/// <summary>Finds the trajectory and biases that best fit a recording's windows, fixes and feature tracks all at once.</summary>
public static class Smoother
{
    /// <summary>The most windows in one solution: nearly three hours at ten a second.</summary>
    public const int MaxWindows = 100_000;

    /// <summary>The most fixes in one solution.</summary>
    public const int MaxFixes = 500_000;

    /// <summary>The most sightings, over all feature tracks, in one solution.</summary>
    public const int MaxSightings = 200_000;

    /// <summary>Solves, in time and memory linear in the recording's length. No initial state is needed.</summary>
    /// <param name="windows">In order, from one boot. Gaps, flagged windows and mean-only ones are allowed.</param>
    /// <param name="fixes">Positions or poses, in any order.</param>
    /// <param name="options">Null for the defaults.</param>
    /// <param name="tracks">Feature tracks, which refine the solution that the fixes begin and carry it through outages.</param>
    /// <param name="progress">Told a rough fraction done.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <exception cref="SmoothingException">The data is too large, out of order, on different clocks or all faulty.</exception>
    public static Solution Solve(
        IEnumerable<ImuWindow> windows,
        IEnumerable<Fix> fixes,
        SmootherOptions? options = null,
        IEnumerable<FeatureTrack>? tracks = null,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(windows);
        ArgumentNullException.ThrowIfNull(fixes);
        (options ??= new()).Validate();
        List<string> warnings = [];
        Fix[] sorted = Inputs.SortedFixes(fixes);
        FeatureTrack[] features = Inputs.Tracks(tracks ?? []);
        List<ImuWindow> near = Inputs.WindowsNear(windows, sorted, features, options, warnings);
        var start =
            Start.From(near.ConvertAll(window => Inputs.WithUncertainty(window, options.Noise)), sorted, options, cancellation);
        warnings.AddRange(Diagnosis.OfWindows(near, start.Timeline));
        start = WithoutBreaks(start, sorted, options, warnings, cancellation);

        var graph = new Graph(start, [.. features.SelectMany(track => TrackTerm.Cut(track, start.Timeline))], options);
        int steps = 0;
        Solution solution = Optimize(start, graph, options, OnStep);
        if (graph.HasWildFixes && !(solution.Converged && solution.FewOutliers))
        {
            graph.TrustsAllAtFirst = true;
            Solution second = Optimize(start, graph, options, OnStep);
            solution = second.Cost < solution.Cost ? second : solution;
        }

        solution.Warnings = [.. warnings, .. Diagnosis.OfSolution(solution, start, graph, options.Earth)];
        return solution;

        void OnStep()
        {
            cancellation.ThrowIfCancellationRequested();
            progress?.Report(1 - Math.Pow(0.75, ++steps));
        }
    }

    /// <summary>Starts again without the IMU's account of the places where it cannot be squared with the fixes.</summary>
    private static Start WithoutBreaks(
        Start start, Fix[] fixes, SmootherOptions options, List<string> warnings, CancellationToken cancellation)
    {
        bool InBreak(ImuWindow window) => start.Breaks.Exists(span => window.EndNanos > span.From && window.StartNanos < span.To);

        // Breaks all over mean that the model is wrong, which the solution's own warnings will say.
        if (start.Breaks.Count == 0 || 5 * start.Windows.Count(InBreak) > start.Windows.Count)
        {
            return start;
        }

        warnings.Add(
            $"The IMU and the fixes cannot be reconciled in {Wording.Counted(start.Breaks.Count, "place")}, "
            + (start.Breaks.Count == 1 ? "from " : "the first from ")
            + Invariant($"{Inputs.Seconds(start.Breaks[0].From):0.###} to {Inputs.Seconds(start.Breaks[0].To):0.###} s: ")
            + "an unflagged shock or fault, or a lasting jump in the fixes. The IMU is ignored there.");
        return Start.From(
            start.Windows.ConvertAll(window => InBreak(window) ? window with { Flags = WindowFlags.Corrupt } : window),
            fixes,
            options,
            cancellation);
    }

    private static Solution Optimize(Start start, Graph graph, SmootherOptions options, Action onStep)
    {
        var solver = new GaussNewton(graph, start.Guess, options.MaxIterations, onStep);
        bool converged = solver.Run();
        Node[] nodes = solver.Nodes;
        var (problem, cost) = graph.Linearize(nodes, Loss.Rejecting, withTracks: true);
        Estimate[] estimates = [.. Marginals.Covariances(problem).Select(
            (covariance, k) => new Estimate(start.Timeline.Times[k], nodes[k].State, nodes[k].Bias, covariance))];

        // The chain has as many rows as there are unknowns, so the aids' rows are the degrees of freedom,
        // less fifteen for the prior, which says next to nothing.
        RowBlock[] inliers = [.. problem.Aids.Where(block => !block.IsOutlier)];
        double chiSquare = problem.Chain.Concat(inliers).Sum(block => block.ChiSquare);
        int freedom = Math.Max(1, inliers.Sum(block => block.Rows) - RowBlock.NodeSize);
        return new(HeadingDoubt.Widen(estimates, problem, options))
        {
            Fixes = [.. graph.Fixes.Zip(
                problem.Aids, (fix, rows) => new FixResidual(fix.Fix, fix.Error(fix.At.Interpolate(nodes)), rows.IsOutlier))],
            TracksUsed = problem.Aids.Skip(graph.Fixes.Length).Count(block => !block.IsOutlier),
            Converged = converged,
            Iterations = solver.Iterations,
            Cost = cost,
            VarianceFactor = chiSquare / freedom,
            DegreesOfFreedom = freedom,
        };
    }
}

using Upsilon.Smoothing.Model;

namespace Upsilon.Smoothing.Solving;

/// <summary>Iteratively reweighted Gauss–Newton: first with a convex loss, then with tracks, then rejecting outliers.</summary>
/// <remarks>
/// The windows are so stiff that a good long step raises the cost, until the next step mends their residuals. So a rise is
/// allowed for a few steps before the solver returns to its best point and damps attitude, the only nonlinear unknown.
/// </remarks>
internal sealed class GaussNewton(Graph graph, Node[] start, int maxIterations, Action onStep)
{
    private const double MaxTurn = 1;
    private const int Patience = 4;

    private readonly StepSolver _solver = new();

    // A step whose squared length is 0.01 moves no quantity by more than a tenth of its standard deviation.
    private readonly double _atRest = 0.01 * Math.Max(1, start.Length / 1000.0);
    private double _leastDamping;

    public Node[] Nodes { get; private set; } = graph.Complete(start);

    public int Iterations { get; private set; }

    /// <returns>Whether it came to rest.</returns>
    public bool Run()
    {
        Descend(Loss.Bounded, withTracks: false, 100 * _atRest, maxIterations / 2);
        if (graph.Tracks.Length > 0)
        {
            _leastDamping = 0;
            Descend(Loss.Bounded, withTracks: true, 100 * _atRest, maxIterations * 3 / 4);
        }

        return Descend(Loss.Rejecting, withTracks: true, _atRest, maxIterations);
    }

    private bool Descend(Loss loss, bool withTracks, double atRest, int lastIteration)
    {
        Node[] nodes = Nodes[..graph.AidedNodes(withTracks)], best = nodes;
        double bestCost = double.PositiveInfinity, promised = double.PositiveInfinity, damping = _leastDamping;
        for (int stalls = 0; Iterations < lastIteration;)
        {
            var (problem, cost) = graph.Linearize(nodes, loss, withTracks);
            if (cost < bestCost)
            {
                // The first guess is stitched from filters, so its cost says nothing of how near it is.
                (best, bestCost, stalls) = (nodes, Iterations == 0 ? bestCost : cost, 0);
            }
            else if (++stalls >= Patience || !double.IsFinite(cost))
            {
                (nodes, stalls, damping) = (best, 0, Stiffer(damping));
                problem = graph.Linearize(nodes, loss, withTracks).Problem;
            }

            Iterations++;
            onStep();
            double[] step = _solver.Solve(problem, damping);
            double length = problem.Blocks.Sum(block => block.SquaredChange(step));
            if (!double.IsFinite(length))
            {
                break;
            }

            // When steps no longer promise a lower cost, they are sliding along a heading that the data leaves open.
            _leastDamping = Math.Abs(cost - length - promised) < 20 * _atRest ? Stiffer(_leastDamping) : _leastDamping;
            (promised, damping) = (cost - length, Math.Max(_leastDamping, stalls == 0 ? damping / 2 : damping));
            double turn = Enumerable.Range(0, nodes.Length).Max(k => Node.Part(step, 5 * k).Norm);
            nodes = [.. nodes.Select((node, k) => node.Moved(step.AsSpan(k * RowBlock.NodeSize), Math.Min(1, MaxTurn / turn)))];
            if (length < atRest)
            {
                Nodes = graph.Complete(nodes);
                return true;
            }
        }

        Nodes = graph.Complete(best);
        return false;
    }

    private double Stiffer(double damping) => Math.Max(10 * damping, 10.0 / Nodes.Length);
}

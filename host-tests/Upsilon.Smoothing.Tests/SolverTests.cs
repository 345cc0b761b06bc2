using MathNet.Numerics.LinearAlgebra;
using Upsilon.Smoothing.Initial;
using Upsilon.Smoothing.Model;
using Upsilon.Smoothing.Solving;

namespace Upsilon.Smoothing.Tests;

public class SolverTests
{
    private const int Size = RowBlock.NodeSize;

    [Fact]
    public void StepAndMarginalsEqualDenseLinearAlgebra()
    {
        var random = new Random(1);
        var problem = new LinearProblem(
            [.. Enumerable.Range(0, 7).Select(k => Block(k == 0 ? [0] : [k - 1, k], Size))],
            [Block([5], 3), Block([1, 2], 6), Block([0, 2, 4], 7), Block([3, 6], 2), Block([1, 2], 3), Block([6], 15)]);
        var (jacobian, residual) = Dense(problem.Blocks, 7);
        Matrix<double> covariance = jacobian.TransposeThisAndMultiply(jacobian).Inverse();
        var step = Vector<double>.Build.Dense(new StepSolver().Solve(problem, 0));
        Assert.InRange((step + jacobian.QR().Solve(residual)).InfinityNorm(), 0, 1e-8);
        Assert.All(Marginals.Covariances(problem), (marginal, k) =>
            Assert.InRange((marginal.ToMatrix() - covariance.SubMatrix(k * Size, Size, k * Size, Size)).InfinityNorm(), 0, 1e-8));

        RowBlock Block(int[] nodes, int rows)
        {
            var block = new RowBlock(nodes, rows);
            Array.ForEach([block.Jacobian, block.Residual], x => MathNet.Numerics.Distributions.Normal.Samples(random, x, 0, 1));
            return block;
        }
    }

    [Fact]
    public void AChainTooStiffForNormalEquationsIsSolved()
    {
        // Links of σ = 1e-9 make 200 nodes one rigid body, so each is the mean of 200 fixes of σ = 10.
        const int Nodes = 200;
        var problem = new LinearProblem(
            [.. Enumerable.Range(0, Nodes).Select(k => k == 0 ? Rows([0], 0, 1e-6) : Rows([k - 1, k], 0, -1e9, 1e9))],
            [.. Enumerable.Range(0, Nodes).Select(k => Rows([k], -0.1 * k, 0.1))]);
        Assert.All(new StepSolver().Solve(problem, 0), value => Assert.Equal(99.5, value, 1e-6));
        Assert.All(Marginals.Covariances(problem), covariance => Assert.Equal(100.0 / Nodes, covariance[7, 7], 1e-6));

        static RowBlock Rows(int[] nodes, double residual, params double[] weights)
        {
            var block = new RowBlock(nodes, Size);
            for (int i = 0; i < Size * nodes.Length; i++)
            {
                (block.Residual[i % Size], block[i % Size, i]) = (residual, weights[i / Size]);
            }

            return block;
        }
    }

    [Fact]
    public void RowsOfPosesBetweenNodesGapsAndThePriorMatchCentralDifferences()
    {
        var random = new Random(2);
        Recording recording =
            (Simulations.Drone with { Seconds = 0.4, FixInterval = 0.1, AttitudeSigma = 0.5, FixSigma = 3 }).Record();
        recording.Windows.RemoveAt(2);
        var start = Start.From(recording.Windows, [.. recording.Fixes], recording.Options, default);
        var graph = new Graph(start, [], recording.Options);
        Node[] nodes = [.. graph.Complete(start.Guess).Select(node => node.Moved([.. Enumerable.Range(0, Size).Select(
            _ => 0.4 * (random.NextDouble() - 0.5))]))];
        Assert.Contains(start.Timeline.Links, link => link.Window is null);

        Matrix<double> analytic = At(nodes).Jacobian;
        for (int column = 0; column < analytic.ColumnCount; column++)
        {
            Vector<double> numeric = (Residual(column, 1e-5) - Residual(column, -1e-5)) / 2e-5;
            Assert.All(
                numeric, (value, row) => Assert.Equal(value, analytic[row, column], 1e-6 * analytic.Row(row).InfinityNorm()));
        }

        (Matrix<double> Jacobian, Vector<double> Residual) At(Node[] point) => Dense(
            [.. graph.Linearize(point, Loss.Bounded, false).Problem.Chain, .. graph.Fixes.Select(fix => fix.Linearize(point))],
            point.Length);

        Vector<double> Residual(int column, double step) => At([.. nodes.Select(
            (node, k) => node.Moved([.. Enumerable.Range(k * Size, Size).Select(i => i == column ? step : 0)]))]).Residual;
    }

    private static (Matrix<double> Jacobian, Vector<double> Residual) Dense(IEnumerable<RowBlock> blocks, int nodes) => (
        Matrix<double>.Build.DenseOfRowArrays(blocks.SelectMany(block => Enumerable.Range(0, block.Rows).Select(row =>
        {
            var values = new double[nodes * Size];
            for (int slot = 0; slot < block.Nodes.Length; slot++)
            {
                block.Part(row, slot).CopyTo(values.AsSpan(block.Nodes[slot] * Size));
            }

            return values;
        }))),
        Vector<double>.Build.DenseOfEnumerable(blocks.SelectMany(block => block.Residual)));
}

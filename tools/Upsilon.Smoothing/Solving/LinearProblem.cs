namespace Upsilon.Smoothing.Solving;

/// <summary>The whole problem, linearised at one trajectory.</summary>
/// <param name="Chain">Fifteen rows for each node: a prior on node 0, then the motion from node k − 1 to node k.</param>
/// <param name="Aids">The rows of fixes and feature tracks.</param>
internal sealed record LinearProblem(RowBlock[] Chain, IReadOnlyList<RowBlock> Aids)
{
    public IEnumerable<RowBlock> Blocks => Chain.Concat(Aids);
}

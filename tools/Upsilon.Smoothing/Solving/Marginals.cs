using static Upsilon.Smoothing.Solving.RowBlock;

namespace Upsilon.Smoothing.Solving;

/// <summary>Every node's marginal covariance, in time linear in the number of nodes.</summary>
/// <remarks>
/// CSparse keeps its factors to itself, and one solve per unknown would take quadratic time. So the rows are rotated into a
/// banded triangle R, which never squares their condition number, and Takahashi's recursion reads the band of (RᵀR)⁻¹ off it.
/// </remarks>
internal static class Marginals
{
    public static ReadOnlyMatrix[] Covariances(LinearProblem problem)
    {
        int nodes = problem.Chain.Length;
        double[][] band = EmptyBand(problem);
        var work = new double[nodes * NodeSize];

        // In this order a row meets only the few filled rows of R between its first column and the front.
        foreach (RowBlock block in problem.Blocks.OrderBy(block => block.Nodes[0]))
        {
            for (int row = 0; row < block.Rows; row++)
            {
                for (int slot = 0; slot < block.Nodes.Length; slot++)
                {
                    block.Part(row, slot).CopyTo(work.AsSpan(block.Nodes[slot] * NodeSize));
                }

                RotateIn(band, work, block.Nodes[0] * NodeSize);
            }
        }

        InvertInPlace(band);
        var covariances = new ReadOnlyMatrix[nodes];
        var covariance = new double[NodeSize * NodeSize];
        for (int node = 0; node < nodes; node++)
        {
            for (int i = 0; i < NodeSize; i++)
            {
                for (int j = i; j < NodeSize; j++)
                {
                    covariance[(i * NodeSize) + j] = covariance[(j * NodeSize) + i] = band[(node * NodeSize) + i][j - i];
                }
            }

            covariances[node] = double.IsFinite(covariance.Sum())
                ? new(NodeSize, NodeSize, covariance)
                : throw new SmoothingException("The solution diverged. Check the units and axes of the IMU data and the fixes.");
        }

        return covariances;
    }

    /// <summary>Row i of R holds its columns from i to the furthest that any earlier row reaches.</summary>
    private static double[][] EmptyBand(LinearProblem problem)
    {
        var reach = new int[problem.Chain.Length];
        foreach (RowBlock block in problem.Blocks)
        {
            reach[block.Nodes[0]] = Math.Max(reach[block.Nodes[0]], block.Nodes[^1]);
        }

        var band = new double[reach.Length * NodeSize][];
        for (int node = 0, last = 0; node < reach.Length; node++)
        {
            last = Math.Max(last, Math.Max(node, reach[node]));
            for (int i = node * NodeSize; i < (node + 1) * NodeSize; i++)
            {
                band[i] = new double[((last + 1) * NodeSize) - i];
            }
        }

        return band;
    }

    /// <summary>Givens rotations that take the row in <paramref name="work"/> into R, and leave it all zero.</summary>
    private static void RotateIn(double[][] band, double[] work, int first)
    {
        int end = first + band[first].Length;
        for (int i = first; i < end; i++)
        {
            if (work[i] == 0)
            {
                continue;
            }

            Span<double> kept = band[i].AsSpan(0, end - i);
            Span<double> row = work.AsSpan(i, kept.Length);
            double length = double.Hypot(kept[0], row[0]);
            double cos = kept[0] / length, sin = row[0] / length;
            for (int j = 0; j < kept.Length; j++)
            {
                (kept[j], row[j]) = ((cos * kept[j]) + (sin * row[j]), (cos * row[j]) - (sin * kept[j]));
            }

            row[0] = 0;
        }
    }

    /// <summary>Z_ij = (δ_ij / R_ii − Σ_{k>i} R_ik Z_kj) / R_ii, from the last row up.</summary>
    private static void InvertInPlace(double[][] band)
    {
        var sums = new double[band.Max(row => row.Length)];
        for (int i = band.Length - 1; i >= 0; i--)
        {
            double[] row = band[i];
            Array.Clear(sums, 0, row.Length);
            for (int k = 1; k < row.Length; k++)
            {
                double[] later = band[i + k];
                double mirrored = row[k] * later[0];
                for (int j = k + 1; j < row.Length; j++)
                {
                    sums[j] += row[k] * later[j - k];
                    mirrored += row[j] * later[j - k];
                }

                sums[k] += mirrored;
            }

            double pivot = row[0], diagonal = 1 / pivot;
            for (int j = 1; j < row.Length; j++)
            {
                double value = -sums[j] / pivot;
                diagonal -= row[j] * value;
                row[j] = value;
            }

            row[0] = diagonal / pivot;
        }
    }
}

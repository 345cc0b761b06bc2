using CSparse;
using CSparse.Double;
using CSparse.Double.Factorization;
using static Upsilon.Smoothing.Solving.RowBlock;

namespace Upsilon.Smoothing.Solving;

/// <summary>Finds the Gauss–Newton step with a sparse LDLᵀ factorisation.</summary>
/// <remarks>
/// A window ties two positions to micrometres while fixes place them to metres, so the normal equations lose the fixes in
/// rounding. The chain's rows C are therefore not squared. With W and g the normal equations of the aids alone, this solves
/// <code>
/// [ −I  C ] [ λ    ]   [ −r ]
/// [ Cᵀ  W ] [ step ] = [ −g ]
/// </code>
/// in the order λ₀, step₀, λ₁, step₁…, whose pivots are those of a Kalman filter and whose fill is linear in the length.
/// </remarks>
internal sealed class StepSolver
{
    private const int Stride = 2 * NodeSize;

    private double[] _values = [];
    private int[] _rows = [];
    private int _count;

    /// <param name="problem">The rows.</param>
    /// <param name="attitudeDamping">Information, in rad⁻², that holds each node's attitude where it is.</param>
    public double[] Solve(LinearProblem problem, double attitudeDamping)
    {
        int nodes = problem.Chain.Length;
        int size = nodes * Stride;
        var right = new double[size];
        var normal = new SortedList<int, double[]>?[nodes];
        foreach (RowBlock aid in problem.Aids)
        {
            Square(aid, normal, right);
        }

        var starts = new int[size + 1];
        _count = 0;
        Reserve(nodes * 2 * NodeSize * (NodeSize + 1));
        for (int node = 0; node < nodes; node++)
        {
            RowBlock link = problem.Chain[node];
            for (int i = 0; i < NodeSize; i++)
            {
                AddMultiplierColumn(link, node, i);
                starts[(node * Stride) + i + 1] = _count;
                right[(node * Stride) + i] = -link.Residual[i];
            }

            for (int i = 0; i < NodeSize; i++)
            {
                AddStateColumn(link, normal[node], node, i, i < 3 ? attitudeDamping : 0);
                starts[StateIndex(node) + i + 1] = _count;
            }
        }

        var solution = new double[size];
        SparseLDL.Create(new SparseMatrix(size, size, _values, _rows, starts), ColumnOrdering.Natural).Solve(right, solution);
        var step = new double[nodes * NodeSize];
        for (int node = 0; node < nodes; node++)
        {
            Array.Copy(solution, StateIndex(node), step, node * NodeSize, NodeSize);
        }

        return step;
    }

    private static int StateIndex(int node) => (node * Stride) + NodeSize;

    /// <summary>Adds JᵀJ to the upper blocks of W, kept by column node and then row node, and −Jᵀr to the right side.</summary>
    private static void Square(RowBlock aid, SortedList<int, double[]>?[] normal, double[] right)
    {
        for (int columnSlot = 0; columnSlot < aid.Nodes.Length; columnSlot++)
        {
            SortedList<int, double[]> column = normal[aid.Nodes[columnSlot]] ??= [];
            for (int rowSlot = 0; rowSlot <= columnSlot; rowSlot++)
            {
                if (!column.TryGetValue(aid.Nodes[rowSlot], out double[]? block))
                {
                    column.Add(aid.Nodes[rowSlot], block = new double[NodeSize * NodeSize]);
                }

                for (int row = 0; row < aid.Rows; row++)
                {
                    AddOuterProduct(block, aid.Part(row, rowSlot), aid.Part(row, columnSlot));
                }
            }

            for (int row = 0; row < aid.Rows; row++)
            {
                Span<double> part = aid.Part(row, columnSlot);
                for (int i = 0; i < NodeSize; i++)
                {
                    right[StateIndex(aid.Nodes[columnSlot]) + i] -= part[i] * aid.Residual[row];
                }
            }
        }
    }

    private static void AddOuterProduct(double[] columnMajor, ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        for (int column = 0; column < NodeSize; column++)
        {
            for (int row = 0; right[column] != 0 && row < NodeSize; row++)
            {
                columnMajor[(column * NodeSize) + row] += left[row] * right[column];
            }
        }
    }

    private void AddMultiplierColumn(RowBlock link, int node, int row)
    {
        if (node > 0)
        {
            Add(StateIndex(node - 1), link.Part(row, 0));
        }

        Add((node * Stride) + row, -1);
    }

    private void AddStateColumn(RowBlock link, SortedList<int, double[]>? normal, int node, int column, double damping)
    {
        // The last block of a column of W is the one on the diagonal.
        for (int i = 0; normal is not null && i < normal.Count - 1; i++)
        {
            Add(StateIndex(normal.Keys[i]), normal.Values[i].AsSpan(column * NodeSize, NodeSize));
        }

        for (int row = 0; row < NodeSize; row++)
        {
            Add((node * Stride) + row, link[row, link.Columns - NodeSize + column]);
        }

        if (normal is not null)
        {
            Add(StateIndex(node), normal[node].AsSpan(column * NodeSize, column));
            damping += normal[node][(column * NodeSize) + column];
        }

        Add(StateIndex(node) + column, damping);
    }

    private void Add(int firstRow, ReadOnlySpan<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            Add(firstRow + i, values[i]);
        }
    }

    private void Add(int row, double value)
    {
        if (value == 0)
        {
            return;
        }

        if (_count == _values.Length)
        {
            Reserve(_count + (_count / 2));
        }

        _rows[_count] = row;
        _values[_count++] = value;
    }

    private void Reserve(int entries)
    {
        if (entries > _values.Length)
        {
            Array.Resize(ref _values, entries);
            Array.Resize(ref _rows, entries);
        }
    }
}

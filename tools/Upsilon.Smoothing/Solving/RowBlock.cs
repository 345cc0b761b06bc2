namespace Upsilon.Smoothing.Solving;

/// <summary>Some whitened rows of the least-squares problem: they ask that Jacobian · step + Residual be small.</summary>
internal sealed class RowBlock
{
    /// <summary>Unknowns per node: rotation, velocity, position, gyro bias, accelerometer bias.</summary>
    public const int NodeSize = 15;

    public RowBlock(int[] nodes, int rows)
    {
        Nodes = nodes;
        Residual = new double[rows];
        Jacobian = new double[rows * Columns];
    }

    /// <summary>The nodes that the rows depend on, ascending.</summary>
    public int[] Nodes { get; }

    public double[] Residual { get; }

    /// <summary>Row-major, with <see cref="NodeSize"/> columns for each of <see cref="Nodes"/>.</summary>
    public double[] Jacobian { get; }

    /// <summary>Whether the rows were so far off that their weight is under a quarter.</summary>
    public bool IsOutlier { get; set; }

    public int Rows => Residual.Length;

    public int Columns => Nodes.Length * NodeSize;

    public double ChiSquare
    {
        get
        {
            double sum = 0;
            foreach (double value in Residual)
            {
                sum += value * value;
            }

            return sum;
        }
    }

    public ref double this[int row, int column] => ref Jacobian[(row * Columns) + column];

    /// <summary>One row's derivatives by the node at <paramref name="slot"/> of <see cref="Nodes"/>.</summary>
    public Span<double> Part(int row, int slot) => Jacobian.AsSpan((row * Columns) + (slot * NodeSize), NodeSize);

    /// <summary>Copies a whitened factor, each of its Jacobians starting at the given column.</summary>
    public void Set(LinearizedFactor factor, params ReadOnlySpan<int> firstColumns)
    {
        factor.Residual.ToArray().CopyTo(Residual, 0);
        for (int k = 0; k < firstColumns.Length; k++)
        {
            var jacobian = factor.Jacobians[k];
            for (int column = 0; column < jacobian.ColumnCount; column++)
            {
                for (int row = 0; row < Rows; row++)
                {
                    this[row, firstColumns[k] + column] = jacobian.At(row, column);
                }
            }
        }
    }

    public void Scale(double factor)
    {
        foreach (ref double value in Residual.AsSpan())
        {
            value *= factor;
        }

        foreach (ref double value in Jacobian.AsSpan())
        {
            value *= factor;
        }
    }

    /// <summary>|Jacobian · step|², the square of the step's length as these rows measure it.</summary>
    public double SquaredChange(double[] step)
    {
        double sum = 0;
        for (int row = 0; row < Rows; row++)
        {
            double change = 0;
            for (int slot = 0; slot < Nodes.Length; slot++)
            {
                Span<double> part = Part(row, slot);
                for (int i = 0; i < NodeSize; i++)
                {
                    change += part[i] * step[(Nodes[slot] * NodeSize) + i];
                }
            }

            sum += change * change;
        }

        return sum;
    }
}

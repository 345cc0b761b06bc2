using MathNet.Numerics.LinearAlgebra;

namespace Upsilon.Navigation;

/// <summary>A residual's covariance, factored once and only when needed.</summary>
internal sealed class FactorNoise
{
    private readonly int _size;
    private readonly double? _sigma;
    private ReadOnlyMatrix? _covariance;
    private double[]? _lower;

    public FactorNoise(ReadOnlyMatrix covariance) => (_covariance, _size) = (covariance, covariance.RowCount);

    private FactorNoise(int size, double sigma) => (_size, _sigma) = (size, sigma);

    public ReadOnlyMatrix Covariance => _covariance ??= Matrix<double>.Build.DenseDiagonal(_size, Math.Pow(_sigma!.Value, 2));

    public static FactorNoise Isotropic(int size, double sigma) => new(size, sigma);

    public Vector<double> Whiten(Vector<double> residual) => Vector<double>.Build.Dense(WhitenColumns(residual.ToArray()));

    public Matrix<double> Whiten(Matrix<double> jacobian) =>
        Matrix<double>.Build.Dense(_size, jacobian.ColumnCount, WhitenColumns(jacobian.ToColumnMajorArray()));

    // Forward substitution, which MathNet offers only as half of a full solve.
    private double[] WhitenColumns(double[] columns)
    {
        if (_sigma is { } sigma)
        {
            return Array.ConvertAll(columns, value => value / sigma);
        }

        double[] lower = _lower ??= Factor();
        for (int start = 0; start < columns.Length; start += _size)
        {
            Span<double> column = columns.AsSpan(start, _size);
            for (int i = 0; i < column.Length; i++)
            {
                double value = column[i] /= lower[i * _size + i];
                for (int j = i + 1; value != 0 && j < column.Length; j++)
                {
                    column[j] -= lower[i * _size + j] * value;
                }
            }
        }

        return columns;
    }

    private double[] Factor()
    {
        try
        {
            return Covariance.ToMatrix().Cholesky().Factor.ToColumnMajorArray();
        }
        catch (ArgumentException error)
        {
            throw new InvalidOperationException(
                "The factor's covariance is not positive definite. Is a noise density or a bias random walk zero?", error);
        }
    }
}

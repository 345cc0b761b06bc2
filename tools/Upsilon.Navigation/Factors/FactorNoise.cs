using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Upsilon.Navigation;

/// <summary>A residual's covariance, factored once and only when needed.</summary>
internal sealed class FactorNoise
{
    // Rounding lets some singular matrices through Cholesky's method, with about 1e-16 of a variance left unexplained.
    private const double MinUnexplainedShare = 1e-13;

    private readonly int _size;
    private readonly double? _sigma;
    private ReadOnlyMatrix? _covariance;
    private double[]? _lower;

    public FactorNoise(ReadOnlyMatrix covariance) => (_covariance, _size) = (covariance, covariance.RowCount);

    private FactorNoise(int size, double sigma) => (_size, _sigma) = (size, sigma);

    public ReadOnlyMatrix Covariance => _covariance ??= Matrix<double>.Build.DenseDiagonal(_size, Math.Pow(_sigma!.Value, 2));

    public static FactorNoise Isotropic(int size, double sigma) => new(size, sigma);

    /// <summary>Cholesky's factors, or an error about <paramref name="owner"/> if the covariance is singular.</summary>
    public static Cholesky<double> Decompose(ReadOnlyMatrix covariance, string owner)
    {
        try
        {
            Cholesky<double> cholesky = covariance.ToMatrix().Cholesky();
            return Enumerable.Range(0, covariance.RowCount).All(
                i => Math.Pow(cholesky.Factor[i, i], 2) > MinUnexplainedShare * covariance[i, i])
                ? cholesky
                : throw Singular(null);
        }
        catch (ArgumentException error)
        {
            throw Singular(error);
        }

        InvalidOperationException Singular(Exception? cause) => new(
            $"The covariance of {owner} is not positive definite. Is a noise density or a bias random walk zero, "
            + "or is it a frozen or tangent window of one sample?",
            cause);
    }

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

        double[] lower = _lower ??= Decompose(Covariance, "the factor").Factor.ToColumnMajorArray();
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
}

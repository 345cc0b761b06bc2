namespace Upsilon.Navigation.Tests;

public sealed class WindowTests
{
    private static readonly ImuWindow Reference = Signals.Tumbling(100, 0.001).Integrate();

    [Fact]
    public void DifferenceFindsAShiftAVarianceAndABlock()
    {
        // An error along one column of the Cholesky factor is that many σ, and lies along no axis.
        Vector<double> direction = Reference.Covariance!.ToMatrix().Cholesky().Factor.Column(4);
        var jacobian = Reference.BiasJacobian!.ToMatrix();
        jacobian.SetBlock(2, 0, jacobian.Block(2, 0) * 1.03);
        var window = Like(
            Reference.Increment * ExtendedPose.Exp(Vec9.FromVector(0.5 * direction)),
            Reference.Covariance - 0.2 * direction.OuterProduct(direction),
            jacobian);

        var difference = WindowDifference.Between(window, Reference);

        Assert.Equal(0.5, difference.MeanSigmas, 1e-9);
        Assert.Equal(0.2, difference.Variance!.Value, 1e-9);
        Assert.Equal(0.03, difference.BiasJacobian!.Value, 1e-9);
        Assert.Equal(0.25, Reference.Nees(window.Increment), 1e-9);
        Assert.Equal(difference, default(WindowDifference).Max(difference).Max(new(0.1, null, 0.01)));
    }

    [Fact]
    public void NotANumberIsNeverASmallDifference()
    {
        var window = Like(
            Reference.Increment with { Position = Vec3.All(double.NaN) },
            Reference.Covariance!.ToMatrix() * double.NaN,
            Reference.BiasJacobian!.ToMatrix() * double.NaN);

        var worst = new WindowDifference(1, 1, 1).Max(WindowDifference.Between(window, Reference)).Max(new(2, 2, 2));

        Assert.Equal(new WindowDifference(double.NaN, double.NaN, double.NaN), worst);
    }

    [Fact]
    public void AMeanOnlyWindowSaysWhatItLacks()
    {
        ImuWindow window = Reference.MeanOnly();
        var gtsam = GtsamWindow.From(window);

        Assert.Null(WindowDifference.Between(window, Reference).Variance);
        Assert.All([gtsam.PreintMeasCov, gtsam.BiasJacobian, gtsam.TangentPreintMeasCov, gtsam.TangentBiasJacobian], Assert.Null);
        Assert.Null(gtsam.CombinedResidualCovariance);
        Assert.Equal(window.Increment, window.CorrectedIncrement(window.Bias));
        var error = Assert.Throws<InvalidOperationException>(() => window.CorrectedIncrement(new ImuBias(Vec3.UnitX, default)));
        Assert.Contains("mean-only", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void ASingularCovarianceIsNamed()
    {
        ImuWindow window = Signals.Tumbling(5, 0.01).Integrate(noise: new ImuNoise(0, 1e-2));

        var error = Assert.Throws<InvalidOperationException>(() => window.Nees(window.Increment));

        Assert.Contains("not positive definite", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void AWindowTakesBothMatricesOrNeitherAndKeepsItsOwnCopies()
    {
        Matrix<double> covariance = Reference.Covariance!, jacobian = Reference.BiasJacobian!;
        ImuWindow window = Like(Reference.Increment, covariance, jacobian);
        covariance.Clear();
        window.Covariance!.ToMatrix().Clear();

        Assert.Equal(Reference.Covariance, window.Covariance);
        Assert.Throws<ArgumentNullException>(() => Like(default, covariance, null));
        Assert.Throws<ArgumentException>(() => Like(default, jacobian, covariance));
        Assert.Throws<ArgumentOutOfRangeException>(() => new ImuWindow(default, 0, default, default));
    }

    private static ImuWindow Like(ExtendedPose increment, Matrix<double>? covariance, Matrix<double>? jacobian) =>
        new(increment, Reference.DurationNanos, Reference.Bias, Reference.Noise, covariance, jacobian);
}

using Xunit.Abstractions;
using static Upsilon.Navigation.Tests.Numeric;

namespace Upsilon.Navigation.Tests;

public sealed class CombinedCovarianceTests(ITestOutputHelper output)
{
    private const double Never = double.PositiveInfinity;

    [Theory]
    [InlineData(1, 0.001, Never, Never)]
    [InlineData(10, 0.005, Never, Never)]
    [InlineData(5, 0.3, Never, Never)]
    [InlineData(5, 0.3, 0.7, 3)]
    [InlineData(10, 0.005, 1e12, 0.05)]
    public void HeldModelSolvesTheContinuousErrorEquations(int count, double dt, double gyroTau, double accelTau)
    {
        Step[] steps = Signals.Rough(20, count, dt);
        var model = Model(gyroTau, accelTau) with { IntegrationDensity = 1e-3 };
        var (transition, covariance) = LinearErrorModel.Solve(steps, Signals.Noise, 1 / gyroTau, 1 / accelTau, 1e-3);

        CombinedUncertainty combined = Integrate(steps, StepModel.Held, model).Combined!;

        AssertSameCovariance(covariance, combined.Covariance, 1e-10);
        AssertClose(transition.SubMatrix(0, 9, 9, 6), combined.BiasJacobian, 1e-11);
        Assert.Equal(transition[9, 9], combined.GyroDecay, 1e-12);
        Assert.Equal(transition[12, 12], combined.AccelDecay, 1e-12);
    }

    [Theory]
    [InlineData(StepModel.Frozen, 5e-3)]
    [InlineData(StepModel.Tangent, 5e-3)]
    [InlineData(StepModel.TwoSample, 1e-5)]
    public void OtherModelsApproachTheHeldOneUnderGaussMarkovBias(StepModel stepModel, double tolerance)
    {
        Step[] steps = Signals.Tumbling(1001, 0.001);
        CombinedUncertainty held = Integrate(steps, StepModel.Held, Model(0.7, 3)).Combined!;

        CombinedUncertainty other = Integrate(steps, stepModel, Model(0.7, 3)).Combined!;

        AssertSameCovariance(held.Covariance, other.Covariance, tolerance);
        AssertClose(held.BiasJacobian.ToMatrix(), other.BiasJacobian, tolerance);
        Assert.Equal(held.GyroDecay, other.GyroDecay, 1e-12);
    }

    [Theory]
    [InlineData(1, Never)]
    [InlineData(10, Never)]
    [InlineData(50, Never)]
    [InlineData(10, 2)]
    public void WindowsWithoutTheirSamplesGiveNearlyTheSame(int windows, double tau)
    {
        Step[] steps = Signals.Tumbling(100 * windows, 0.001);
        ImuWindow exact = Integrate(steps, StepModel.Held, Model(tau, tau));

        ImuWindow merged = ImuWindow.Merge(steps.Cut(100), new MergeOptions { BiasModel = Model(tau, tau) });

        var whiten = exact.Combined!.Covariance.ToMatrix().Cholesky().Factor.Inverse();
        double worst = Blocks.Congruence(whiten, merged.Combined!.Covariance).Evd().EigenValues.Max(x => Math.Abs(x.Real - 1));
        output.WriteLine($"{windows} windows, τ {tau} s: worst relative variance {worst:G2}");
        Assert.InRange(worst, 0, 1e-3);
        AssertClose(exact.Combined.BiasJacobian.ToMatrix(), merged.Combined.BiasJacobian, tau == Never ? 1e-9 : 1e-3);
    }

    [Fact]
    public void AnUncertainStartBiasCountsOnceHoweverTheWindowsAreCut()
    {
        Step[] steps = Signals.Tumbling(60, 0.01);
        var root = Matrix<double>.Build.Random(6, 6, seed: 21) * 1e-2;
        var initial = root.TransposeAndMultiply(root);
        BiasModel plain = Model(Never, Never), model = plain with { InitialBiasCovariance = initial };
        ImuWindow without = Integrate(steps, StepModel.Held, plain);
        var byBias = Jacobian(6, d => without.ErrorTo(steps.Integrate(bias: ImuBias.FromVector(d)).Increment).ToVector());
        var expected = without.Combined!.Covariance + (byBias * initial * byBias.Transpose()).DiagonalStack(0 * initial);

        AssertSameCovariance(expected, without.WithBiasModel(model).Combined!.Covariance, 1e-8);
        AssertSameCovariance(expected, ImuWindow.Merge(steps.Cut(7, biasModel: model)).Combined!.Covariance, 1e-8);
    }

    [Fact]
    public void MovingToAnotherBiasCarriesTheCombinedCovarianceAlong()
    {
        Step[] steps = Signals.Tumbling(100, 0.01);
        ImuWindow window = Integrate(steps, StepModel.Held, Model(Never, Never));
        ImuBias bias = new Random(22).NextBias();
        var map = ExtendedPose.RightJacobian(window.ErrorTo(window.CorrectedIncrement(bias)));

        ImuWindow moved = window.WithBias(bias);

        var expected = Blocks.Congruence(map.DiagonalStack(Matrix<double>.Build.DenseIdentity(6)), window.Combined!.Covariance);
        AssertSameCovariance(expected, moved.Combined!.Covariance, 1e-12);
        AssertClose(moved.BiasJacobian!.ToMatrix(), moved.Combined.BiasJacobian, 1e-11);
    }

    [Fact]
    public void GtsamsCombinedFactorIsRefusedAGaussMarkovBias()
    {
        var gtsam = GtsamWindow.From(Signals.Tumbling(10, 0.01).Integrate().WithBiasModel(Model(5, Never)));

        Assert.Throws<InvalidOperationException>(() => gtsam.CombinedResidualCovariance);
    }

    private static BiasModel Model(double gyroTau, double accelTau) =>
        new(Signals.Noise) { GyroCorrelationSeconds = gyroTau, AccelCorrelationSeconds = accelTau };

    private static ImuWindow Integrate(Step[] steps, StepModel stepModel, BiasModel model) =>
        new ReferencePreintegrator(Signals.Noise, default, stepModel, model).AddAll(steps).Close();
}

using static Upsilon.Navigation.Tests.Numeric;

namespace Upsilon.Navigation.Tests;

public sealed class HeldModelTests
{
    public static TheoryData<int, double, double> Streams => new()
    {
        { 1, 0.001, 2 },
        { 1, 0.02, 1.2 },
        { 20, 0.001, 0 },
        { 20, 0.001, 1e-7 },
        { 20, 0.001, 35 },
        { 20, 0.01, 2 },
        { 4, 0.5, 3 },
    };

    [Theory]
    [MemberData(nameof(Streams))]
    public void IncrementMatchesTheMatrixExponential(int count, double dt, double rate)
    {
        Step[] steps = Signals.Rough(1, count, dt, rate);

        // X' = X (U + N) − N X, where N feeds velocity into position.
        Matrix<double> product = Matrix<double>.Build.DenseIdentity(5), n = 0 * product;
        n[3, 4] = 1;
        foreach (Step step in steps)
        {
            product *= Expm((Hat(new Vec9(step.Rate, step.Force, Vec3.Zero)) + n) * step.Dt);
        }

        AssertClose(Expm(-n * steps.Sum(step => step.Dt)) * product, steps.Integrate().Increment.ToMatrix(), 1e-11);
    }

    [Theory]
    [MemberData(nameof(Streams))]
    public void CovarianceAndBiasJacobianSolveTheContinuousErrorEquations(int count, double dt, double rate)
    {
        Step[] steps = Signals.Rough(2, count, dt, rate);
        var white = new ImuNoise(Signals.Noise.GyroDensity, Signals.Noise.AccelDensity);
        var (transition, covariance) = LinearErrorModel.Solve(steps, white);

        ImuWindow window = steps.Integrate();

        AssertSameCovariance(covariance.SubMatrix(0, 9, 0, 9), window.Covariance!, 1e-11);
        AssertClose(transition.SubMatrix(0, 9, 9, 6), window.BiasJacobian!, 1e-11 * window.DurationSeconds);
    }

    [Fact]
    public void AWindowOfTwentyMinutesKeepsItsLengthAndItsCovariance()
    {
        Step step = Signals.Tumbling(1, 0.001)[0];

        ImuWindow window = Enumerable.Repeat(step, 1_200_000).Integrate();

        Assert.Equal(1_200_000_000_000, window.DurationNanos);
        ImuWindow merged = ImuWindow.Merge(Enumerable.Repeat(step with { Dt = 1 }, 1200).ToArray().Cut(1));
        AssertSameCovariance(merged.Covariance!, window.Covariance!, 1e-8);
    }

    [Fact]
    public void CovarianceHasFullRankAfterOneSample()
    {
        var covariance = Signals.Tumbling(1, 0.001).Integrate().Covariance!.ToMatrix();

        // White noise correlates velocity and position by √3/2; noise held over the sample would make that 1.
        var correlation = covariance.MapIndexed((i, j, x) => x / Math.Sqrt(covariance[i, i] * covariance[j, j]));
        Assert.Equal(1 - Math.Sqrt(3) / 2, correlation.Evd().EigenValues.Min(value => value.Real), 1e-4);
    }
}

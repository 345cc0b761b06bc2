using Xunit.Abstractions;

namespace Upsilon.Navigation.Tests;

/// <summary>
/// Brossard's example: steady acceleration along x with a noisy heading spreads the end positions along an arc.
/// </summary>
public sealed class CurvedCloudTests(ITestOutputHelper output)
{
    private const int Steps = 300, Particles = 40_000;
    private const double Dt = 0.05, YawPerStep = 0.03;

    private static readonly Lazy<ExtendedPose[]> Cloud = new(Simulate);

    [Fact]
    public void SecondOrderVariancesAreThePublishedOnes()
    {
        ReadOnlyMatrix covariance = Propagate(PropagationOrder.Second).Covariance;

        Assert.Equal(0.27, covariance[2, 2], 1e-12);
        Assert.Equal(20.1488625, covariance[4, 4], 1e-9);
        Assert.Equal(677.754844, covariance[7, 7], 5e-7);
    }

    [Fact]
    public void FourthOrderBeatsSecondAndTheGroupBeatsTheProductSpace()
    {
        UncertainPose second = Propagate(PropagationOrder.Second), fourth = Propagate(PropagationOrder.Fourth);
        var (r, v, p) = second.Mean;
        var onGroup = SecondMoment(x => (second.Mean.Inverse() * x).Log());
        var onProduct = SecondMoment(x => new Vec9((r.Inverse() * x.Rotation).Log(), x.Velocity - v, x.Position - p));

        // Each model is judged in its own coordinates.
        double fourthError = (fourth.Covariance - onGroup).FrobeniusNorm();
        double secondError = (second.Covariance - onGroup).FrobeniusNorm();
        double productError = (second.CovarianceIn(ErrorCoordinates.Forster) - onProduct).FrobeniusNorm();

        output.WriteLine($"Frobenius error: fourth {fourthError:F1}, second {secondError:F1}, SO(3)×R⁶ {productError:F1}");
        Assert.True(fourthError < secondError);
        Assert.True(secondError < productError);

        // Second order sees no spread at all along the track.
        Assert.Equal(0, second.Covariance[6, 6]);
        Assert.Equal(1, fourth.Covariance[6, 6] / onGroup[6, 6], 0.1);
    }

    private static UncertainPose Propagate(PropagationOrder order)
    {
        var noise = new ImuNoise(Vec3.UnitZ * (YawPerStep / Math.Sqrt(Dt)), Vec3.Zero);
        ImuWindow step = new[] { new Step(Vec3.Zero, new Vec3(1, 0, 9.81), Dt) }.Integrate(StepModel.Frozen, noise: noise);
        var state = new UncertainPose(ExtendedPose.Identity, Matrix<double>.Build.Dense(9, 9));
        return Enumerable.Repeat(step, Steps).Aggregate(state, (x, window) => x.Propagate(window, new Vec3(0, 0, -9.81), order));
    }

    // Plane kinematics, with none of the library's propagation.
    private static ExtendedPose[] Simulate()
    {
        var random = new Random(40);
        return [.. Enumerable.Range(0, Particles).Select(_ =>
        {
            double yaw = 0;
            Vec3 v = default, p = default;
            for (int k = 0; k < Steps; k++)
            {
                var (sin, cos) = Math.SinCos(yaw);
                var gain = new Vec3(cos, sin, 0) * Dt;
                (yaw, v, p) = (yaw + YawPerStep * random.NextGaussian(), v + gain, p + (v + gain / 2) * Dt);
            }

            return new ExtendedPose(Rotation.Exp(Vec3.UnitZ * yaw), v, p);
        })];
    }

    private static Matrix<double> SecondMoment(Func<ExtendedPose, Vec9> error)
    {
        var errors = Matrix<double>.Build.DenseOfColumnVectors(Cloud.Value.Select(x => error(x).ToVector()));
        return errors.TransposeAndMultiply(errors) / Particles;
    }
}

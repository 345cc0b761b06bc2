using Xunit.Abstractions;
using static Upsilon.Navigation.Tests.Numeric;

namespace Upsilon.Navigation.Tests;

public sealed class BiasCorrectionTests(ITestOutputHelper output)
{
    public static TheoryData<BiasCorrection> Corrections => [.. Enum.GetValues<BiasCorrection>()];

    [Theory]
    [MemberData(nameof(Corrections))]
    public void JacobianMatchesCentralDifferencesFarFromTheWindowsBias(BiasCorrection correction)
    {
        var random = new Random(60);
        ImuWindow window = Signals.Tumbling(200, 0.01).Integrate(StepModel.Tangent, random.NextBias());
        ImuBias bias = random.NextBias(0.3, 2);
        ExtendedPose back = window.CorrectedIncrement(bias, correction).Inverse();

        AssertJacobian(
            window.CorrectedBiasJacobian(bias, correction),
            d => (back * window.CorrectedIncrement(bias + ImuBias.FromVector(d), correction)).Log().ToVector());
    }

    [Theory]
    [MemberData(nameof(Corrections))]
    public void ErrorAgainstReintegrationIsSecondOrder(BiasCorrection correction)
    {
        Step[] steps = Signals.Tumbling(100, 0.01);
        double Error(double size)
        {
            ImuBias bias = new Random(61).NextBias(size, 10 * size);
            return steps.Integrate(bias: bias).ErrorTo(steps.Integrate().CorrectedIncrement(bias, correction)).Norm;
        }

        Assert.InRange(Error(1e-2) / Error(1e-3), 95, 105);
    }

    [Theory]
    [InlineData(5, 0)]
    [InlineData(1, 0.1)]
    [InlineData(5, 0.1)]
    public void ExponentialBeatsAdditive(double seconds, double accelChange)
    {
        Step[] steps = Signals.Tumbling((int)(100 * seconds), 0.01);
        ImuWindow window = steps.Integrate();
        var random = new Random(62);
        var trials = Enumerable.Range(0, 200).Select(_ => steps.Integrate(bias: random.NextBias(0.01, accelChange))).ToList();
        double Rms(BiasCorrection correction, Func<ExtendedPose, Vec3> part) => Math.Sqrt(trials.Average(
            truth => (part(truth.Increment) - part(window.CorrectedIncrement(truth.Bias, correction))).SquaredNorm));

        (string, Func<ExtendedPose, Vec3>)[] parts = [("m/s", x => x.Velocity), ("m", x => x.Position)];
        foreach (var (unit, part) in parts)
        {
            double exponential = Rms(BiasCorrection.Exponential, part), additive = Rms(BiasCorrection.Additive, part);
            output.WriteLine($"{seconds} s, {accelChange} m/s²: exponential {exponential:G2}, additive {additive:G2} {unit} rms");
            Assert.True(exponential < additive);
        }
    }

    [Fact]
    public void AtRestAGyroChangeFavoursExponentialInVelocityAndNeitherInPosition()
    {
        // A tilt that grows to θ takes g T θ²/6 off Δv and g T² θ²/24 off Δp. The additive correction takes off nothing,
        // and the exponential one g T θ²/4 and g T² θ²/12: half the error in the first, the opposite error in the second.
        Step[] steps = [new Step(Vec3.Zero, Vec3.UnitZ * 9.81, 1)];
        ImuWindow window = steps.Integrate(), truth = steps.Integrate(bias: new ImuBias(Vec3.UnitX * 1e-3, default));

        Vec9 exponential = truth.ErrorTo(window.CorrectedIncrement(truth.Bias));
        Vec9 additive = truth.ErrorTo(window.CorrectedIncrement(truth.Bias, BiasCorrection.Additive));

        Assert.Equal(0.5, exponential.Velocity.Norm / additive.Velocity.Norm, 1e-3);
        Assert.Equal(1, exponential.Position.Norm / additive.Position.Norm, 1e-3);
    }
}

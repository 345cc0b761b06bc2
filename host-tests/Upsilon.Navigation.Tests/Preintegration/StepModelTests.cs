using Xunit.Abstractions;
using static Upsilon.Navigation.Tests.Numeric;

namespace Upsilon.Navigation.Tests;

public sealed class StepModelTests(ITestOutputHelper output)
{
    public static TheoryData<StepModel> Models => [.. Enum.GetValues<StepModel>()];

    [Theory]
    [MemberData(nameof(Models))]
    public void BiasJacobianMatchesCentralDifferences(StepModel model)
    {
        // An odd count leaves the two-sample model a lone sample.
        Step[] steps = Signals.Rough(4, 15, 0.1);
        ImuBias bias = new Random(4).NextBias();
        ImuWindow window = steps.Integrate(model, bias);

        AssertJacobian(
            window.BiasJacobian!, d => window.ErrorTo(steps.Integrate(model, bias + ImuBias.FromVector(d)).Increment).ToVector());
    }

    [Theory]
    [InlineData(StepModel.Frozen)]
    [InlineData(StepModel.Tangent)]
    public void HeldNoiseCovarianceIsTheSumOfEachSamplesEffect(StepModel model)
    {
        Step[] steps = Signals.Rough(5, 8, 0.1);
        ImuWindow window = steps.Integrate(model);
        var densities = Matrix<double>.Build.DenseOfDiagonalVector(
            Blocks.Vector(Signals.Noise.GyroDensity, Signals.Noise.AccelDensity));

        var expected = Matrix<double>.Build.Dense(9, 9);
        for (int k = 0; k < steps.Length; k++)
        {
            var effect = densities * Jacobian(6, d => window.ErrorTo(steps
                .Select((step, i) => i == k ? new Step(step.Rate + d.Block(0), step.Force + d.Block(1), step.Dt) : step)
                .Integrate(model).Increment).ToVector()).Transpose();
            expected += effect.TransposeThisAndMultiply(effect) / steps[k].Dt;
        }

        AssertSameCovariance(expected, window.Covariance!, 1e-8);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(101)]
    public void TwoSampleCovarianceIsThatOfWhiteNoise(int count)
    {
        Step[] steps = Signals.Tumbling(count, 0.001);

        var difference = WindowDifference.Between(steps.Integrate(StepModel.TwoSample), steps.Integrate());

        Assert.InRange(difference.Variance!.Value, 0, 1e-4);
    }

    [Theory]
    [InlineData(1.0, 4)]
    [InlineData(0.6, 3)] // An uneven pair mistakes some curvature for slope, which costs the position one order.
    public void TwoSampleConvergesFastUnderConingAndSculling(double firstShareOfPair, int order)
    {
        const double Omega = 2 * Math.PI * 5;
        static Step Averaged(double t, double dt)
        {
            double cos = (Math.Sin(Omega * (t + dt)) - Math.Sin(Omega * t)) / (Omega * dt);
            double sin = (Math.Cos(Omega * t) - Math.Cos(Omega * (t + dt))) / (Omega * dt);
            return new Step(new Vec3(cos, sin, 0.2), new Vec3(3 * cos, 5 * sin, 9.81), dt);
        }

        ImuWindow Run(StepModel model, int samples)
        {
            double dt = 1.0 / samples, first = dt * firstShareOfPair;
            return Enumerable.Range(0, samples / 2)
                .SelectMany(k => new[] { Averaged(2 * k * dt, first), Averaged(2 * k * dt + first, 2 * dt - first) })
                .Integrate(model);
        }

        // The held model converges on the truth as 1/N², by another route.
        ExtendedPose truth = Run(StepModel.Held, 400_000).Increment;
        Vec9 held = Run(StepModel.Held, 200).ErrorTo(truth), two = Run(StepModel.TwoSample, 200).ErrorTo(truth);
        Vec9 finer = Run(StepModel.TwoSample, 400).ErrorTo(truth);

        output.WriteLine($"200 Hz: held {Sizes(held)}; two-sample {Sizes(two)}; at 400 Hz {Sizes(finer)}");
        foreach (Func<Vec9, Vec3> part in new Func<Vec9, Vec3>[] { x => x.Rotation, x => x.Velocity, x => x.Position })
        {
            Assert.InRange(part(two).Norm, 0, part(held).Norm / 20);
            Assert.InRange(Math.Log2(part(two).Norm / part(finer).Norm), order - 0.2, 4.2);
        }

        static string Sizes(Vec9 x) => $"{x.Rotation.Norm:G2} rad, {x.Velocity.Norm:G2} m/s, {x.Position.Norm:G2} m";
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void IncrementsAndTimedSamplesGiveTheSameAsRates(StepModel model)
    {
        const long Epoch = 1_403_715_525_912_143_104;
        Step[] steps = Signals.Tumbling(21, 0.005);
        ImuBias bias = new Random(6).NextBias();
        ReferencePreintegrator increments = new(Signals.Noise, bias, model), timed = new(Signals.Noise, bias, model);
        foreach (var (k, (rate, force, dt)) in steps.Index())
        {
            increments.AddIncrements(rate * dt, force * dt, dt);
            timed.Add(new ImuSample(Epoch + k * 5_000_000L, rate, force), Epoch + (k + 1) * 5_000_000L);
        }

        AssertClose(steps.Integrate(model, bias).Increment, increments.Increment, 1e-14);
        Assert.Equal(steps.Integrate(model, bias), timed.Close());
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void ALevelSensorAtRestGainsUpwardVelocity(StepModel model)
    {
        ImuWindow window = Enumerable.Repeat(new Step(Vec3.Zero, Vec3.UnitZ * 9.81, 0.001), 100).Integrate(model);

        AssertClose(new ExtendedPose(Rotation.Identity, Vec3.UnitZ * 0.981, Vec3.UnitZ * 0.04905), window.Increment, 1e-14);
        Assert.Equal((100, 100_000_000), (window.Samples, window.DurationNanos));
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void NeitherPeekingNorEarlierWindowsNorRefusedSamplesLeaveATrace(StepModel model)
    {
        Step[] steps = Signals.Rough(8, 9, 0.01);
        ReferencePreintegrator New() => new(Signals.Noise, default, model, new BiasModel(Signals.Noise));
        ReferencePreintegrator used = New().AddAll(Signals.Rough(9, 5, 0.01));
        used.Close();
        foreach (var (rate, force, dt) in steps)
        {
            used.Add(rate, force, dt);
            used.ToWindow();
            foreach (double bad in new[] { double.NaN, double.PositiveInfinity, 1e200 })
            {
                Assert.ThrowsAny<ArgumentException>(() => used.Add(rate with { Y = bad }, force, dt));
                Assert.ThrowsAny<ArgumentException>(() => used.Add(rate, force with { Z = bad }, dt));
                Assert.ThrowsAny<ArgumentException>(() => used.Add(rate, force, bad));
            }

            Assert.ThrowsAny<ArgumentException>(() => used.Add(rate, force, 0));
            Assert.ThrowsAny<ArgumentException>(() => used.AddIncrements(rate, force, -dt));
            Assert.ThrowsAny<ArgumentException>(() => used.Add(Vec3.UnitX * 1001, force, 1));
        }

        Assert.Equal(New().AddAll(steps).Close(), used.Close());
        Assert.Throws<InvalidOperationException>(() => used.Close());
    }

    [Fact]
    public void TangentPassesAHalfTurnButRefusesAWholeOne()
    {
        var preintegrator = new ReferencePreintegrator(Signals.Noise, model: StepModel.Tangent);
        ImuWindow before = preintegrator.AddAll(Enumerable.Repeat(new Step(Vec3.UnitZ, Vec3.UnitX, 0.1), 62)).ToWindow();

        var error = Assert.Throws<ArgumentException>(() => preintegrator.Add(Vec3.UnitZ, Vec3.UnitX, 0.1));

        Assert.Contains("whole turn", error.Message, StringComparison.Ordinal);
        AssertClose(Vec3.UnitZ * 6.2, before.RotationVector, 1e-11);
        Assert.Equal(before, preintegrator.ToWindow());
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void AddingSamplesAllocatesNothing(StepModel model)
    {
        foreach (BiasModel? biasModel in new[] { null, new BiasModel(Signals.Noise) { GyroCorrelationSeconds = 10 } })
        {
            Step[] steps = Signals.Rough(10, 200, 0.01);
            var preintegrator = new ReferencePreintegrator(Signals.Noise, default, model, biasModel).AddAll(steps);
            long before = GC.GetAllocatedBytesForCurrentThread();
            preintegrator.Reset();
            foreach (var (rate, force, dt) in steps)
            {
                preintegrator.Add(rate, force, dt);
            }

            Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        }
    }

    [Fact]
    public void ImpossibleSettingsAreRefused()
    {
        Assert.Throws<ArgumentOutOfRangeException>(() => new ImuNoise(-1e-3, 1e-2));
        Assert.Throws<ArgumentOutOfRangeException>(() => Signals.Noise with { AccelRandomWalk = Vec3.All(double.NaN) });
        Assert.Throws<ArgumentException>(() => new ReferencePreintegrator(default, new ImuBias(Vec3.All(double.NaN), default)));
        Assert.Throws<ArgumentOutOfRangeException>(() => new ReferencePreintegrator(default, model: (StepModel)9));
        Assert.Throws<ArgumentOutOfRangeException>(() => new BiasModel(1, 1) { GyroCorrelationSeconds = 0 });
        Assert.Throws<ArgumentException>(
            () => new BiasModel(1, 1) { InitialBiasCovariance = -Matrix<double>.Build.DenseIdentity(6) });
    }
}

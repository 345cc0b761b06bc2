using Xunit.Abstractions;
using static Upsilon.Navigation.Tests.Numeric;

namespace Upsilon.Navigation.Tests;

public sealed class MonteCarloTests(ITestOutputHelper output)
{
    private const int Trials = 1000;

    private static readonly Step[] HeldInput = [.. Enumerable.Repeat(new Step(new(1.2, -0.8, 2), new(2, -1, 0.5), 0.05), 20)];

    public static TheoryData<StepModel, double> ModelsAndLengths()
    {
        var data = new TheoryData<StepModel, double>();
        foreach (StepModel model in Enum.GetValues<StepModel>())
        {
            data.Add(model, 0.5);
            data.Add(model, 5);
        }

        return data;
    }

    [Theory]
    [MemberData(nameof(ModelsAndLengths))]
    public void MeanNeesIsNine(StepModel model, double seconds)
    {
        Step[] measured = Signals.Tumbling(100, seconds / 100);
        ImuWindow window = measured.Integrate(model);
        var random = new Random(11);
        var truth = new ReferencePreintegrator(default, default, model);

        double nees = Enumerable.Range(0, Trials).Average(_ =>
        {
            truth.Reset();
            return window.Nees(truth.AddAll(Noisy(measured, Signals.Noise, random)).Increment);
        });

        output.WriteLine($"{model}, {seconds} s: mean NEES {nees:F2}");
        AssertNeesInBand(nees, 9, Trials);
    }

    [Theory]
    [InlineData(StepModel.Held)]
    [InlineData(StepModel.TwoSample)]
    public void MeanNeesOfOneSampleIsNineUnderWhiteNoise(StepModel model)
    {
        Step sample = Signals.Tumbling(1, 0.01)[0];
        ImuWindow window = new[] { sample }.Integrate(model);
        Step[] slices = [.. Enumerable.Repeat(sample with { Dt = sample.Dt / 50 }, 50)];
        var random = new Random(12);

        double nees = Enumerable.Range(0, Trials).Average(
            _ => window.Nees(Noisy(slices, Signals.Noise, random).Integrate().Increment));

        AssertNeesInBand(nees, 9, Trials);
    }

    [Theory]
    [InlineData(0.5, double.PositiveInfinity)]
    [InlineData(5, double.PositiveInfinity)]
    [InlineData(0.5, 2)]
    [InlineData(5, 2)]
    public void MeanCombinedNeesOfMergedWindowsIsFifteen(double seconds, double tau)
    {
        Step[] measured = Signals.Tumbling((int)(seconds * 100), 0.01);
        var random = new Random(13);
        ImuBias used = random.NextBias(), start = used + random.NextBias(1e-4, 1e-3);
        var model = new BiasModel(Signals.Noise) { GyroCorrelationSeconds = tau * 100, AccelCorrelationSeconds = tau };
        ImuWindow window = ImuWindow.Merge(measured.Cut(10, _ => used), new MergeOptions { BiasModel = model });
        CombinedUncertainty combined = window.Combined!;
        var shift = combined.BiasJacobian.ToMatrix() * start.ToVector() - window.BiasJacobian!.ToMatrix() * used.ToVector();
        ExtendedPose mean = window.Increment * ExtendedPose.Exp(Vec9.FromVector(shift));
        var information = combined.Covariance.ToMatrix().Inverse();

        double nees = Enumerable.Range(0, Trials).Average(_ =>
        {
            var truth = new ReferencePreintegrator(default);
            ImuBias bias = start;
            foreach (var (rate, force, dt) in Noisy(measured, Signals.Noise, random))
            {
                var next = new ImuBias(
                    bias.Gyro * Math.Exp(-dt / (tau * 100)) + random.NextVec3(model.GyroRandomWalk * Math.Sqrt(dt)),
                    bias.Accel * Math.Exp(-dt / tau) + random.NextVec3(model.AccelRandomWalk * Math.Sqrt(dt)));
                truth.Add(rate - (bias.Gyro + next.Gyro) / 2, force - (bias.Accel + next.Accel) / 2, dt);
                bias = next;
            }

            var (r, v, p) = (mean.Inverse() * truth.Increment).Log();
            var error = Blocks.Vector(
                r, v, p, bias.Gyro - start.Gyro * combined.GyroDecay, bias.Accel - start.Accel * combined.AccelDecay);
            return error * (information * error);
        });

        output.WriteLine($"{seconds} s, τ {tau} s: mean NEES {nees:F2}");
        AssertNeesInBand(nees, 15, Trials);
    }

    [Fact]
    public void OnGtsamsHeldInputOnlyTheFrozenModelErrs()
    {
        Vec3 truth = ExactHeldInput().Velocity;

        double frozen = (HeldInput.Integrate(StepModel.Frozen).Increment.Velocity - truth).Norm;
        double held = (HeldInput.Integrate().Increment.Velocity - truth).Norm;

        output.WriteLine($"velocity error: frozen {frozen:F6} m/s, held {held:G2} m/s");
        Assert.Equal(0.072309, frozen, 5e-7);
        Assert.InRange(held, 0, 1e-13);
    }

    [Fact]
    public void OnGtsamsHeldInputOnlyTheHeldModelIsConsistent()
    {
        const int Published = 3000;
        var noise = new ImuNoise(new Vec3(0.01, 0.015, 0.02), new Vec3(0.03, 0.04, 0.05));
        ExtendedPose truth = ExactHeldInput();
        double MeanNees(StepModel model)
        {
            var random = new Random(14);
            return Enumerable.Range(0, Published).Average(
                _ => Noisy(HeldInput, noise, random).Integrate(model, noise: noise).Nees(truth));
        }

        double frozen = MeanNees(StepModel.Frozen), held = MeanNees(StepModel.Held);

        output.WriteLine($"mean NEES: frozen {frozen:F2}, held {held:F2}");
        AssertNeesInBand(held, 9, Published);

        // Two means of 3,000 such trials differ by 0.16 rms.
        Assert.Equal(14.5, frozen, 0.5);
    }

    private static IEnumerable<Step> Noisy(Step[] steps, ImuNoise noise, Random random) => steps.Select(step => new Step(
        step.Rate + random.NextVec3(noise.GyroDensity / Math.Sqrt(step.Dt)),
        step.Force + random.NextVec3(noise.AccelDensity / Math.Sqrt(step.Dt)),
        step.Dt));

    private static ExtendedPose ExactHeldInput()
    {
        var generator = Hat(new Vec9(HeldInput[0].Rate, HeldInput[0].Force, Vec3.Zero));
        generator[3, 4] = 1;
        var exact = Expm(generator);
        return new(Rotation.FromMatrix(exact.Block(0, 0)), exact.Column(3).Block(0), exact.Column(4).Block(0));
    }
}

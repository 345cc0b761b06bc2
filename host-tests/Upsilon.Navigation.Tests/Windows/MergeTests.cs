using static Upsilon.Navigation.Tests.Numeric;

namespace Upsilon.Navigation.Tests;

public sealed class MergeTests
{
    private static readonly MergeOptions Bridging = new() { Bridge = new GapBridge(rateSigma: 0.2, forceSigma: 1) };

    [Theory]
    [InlineData(StepModel.Held, 1)]
    [InlineData(StepModel.Held, 37)]
    [InlineData(StepModel.Frozen, 1)]
    [InlineData(StepModel.Frozen, 37)]
    [InlineData(StepModel.TwoSample, 36)]
    public void MergingEqualsIntegratingInOneGo(StepModel model, int samples)
    {
        Step[] steps = Signals.Rough(50, 401, 0.01);
        ImuBias bias = new Random(50).NextBias();
        var biasModel = new BiasModel(Signals.Noise) { AccelCorrelationSeconds = 3, IntegrationDensity = 1e-3 };
        ImuWindow whole = steps.Cut(steps.Length, _ => bias, model, biasModel).Single();
        List<ImuWindow> parts = steps.Cut(samples, _ => bias, model, biasModel);

        ImuWindow inStages = ImuWindow.Merge(parts.Chunk(3).Select(run => ImuWindow.Merge(run)));
        foreach (ImuWindow merged in new[] { ImuWindow.Merge(parts), inStages })
        {
            AssertClose(whole.Increment, merged.Increment, 1e-10);
            AssertSameCovariance(whole.Covariance!, merged.Covariance!, 1e-10);
            AssertClose(whole.BiasJacobian!.ToMatrix(), merged.BiasJacobian!, 1e-10);
            AssertSameCovariance(whole.Combined!.Covariance, merged.Combined!.Covariance, 1e-10);
            Assert.Equal(whole.DurationSeconds, merged.DurationSeconds, 1e-13);
            Assert.Equal(
                (401, parts[^1].EndNanos, bias, WindowFlags.None), (merged.Samples, merged.EndNanos, merged.Bias, merged.Flags));
        }
    }

    [Fact]
    public void WindowsAtDifferentBiasesMergeWithASecondOrderError()
    {
        Step[] steps = Signals.Tumbling(1000, 0.001);
        ImuBias target = new Random(51).NextBias();
        ImuWindow whole = steps.Integrate(bias: target);
        WindowDifference DifferenceAt(double spread)
        {
            var random = new Random(52);
            var parts = steps.Cut(100, _ => target + random.NextBias(spread, 10 * spread));
            ImuWindow merged = ImuWindow.Merge(parts, new MergeOptions { Bias = target });
            Assert.Equal((target, parts[0].Bias), (merged.Bias, ImuWindow.Merge(parts).Bias));
            return WindowDifference.Between(merged, whole);
        }

        WindowDifference large = DifferenceAt(0.02), small = DifferenceAt(0.002);

        Assert.InRange(large.MeanSigmas, 0, 0.01);
        Assert.InRange(large.MeanSigmas / small.MeanSigmas, 95, 105);
        Assert.InRange(large.Variance!.Value, 0, 2e-3);
        Assert.InRange(large.BiasJacobian!.Value, 0, 1e-3);
    }

    [Fact]
    public void TheResultHasTheFirstStartTheLastPulseAndEveryFlag()
    {
        List<ImuWindow> parts = Signals.Tumbling(30, 0.01).Cut(10);
        parts[0] = parts[0] with { Sequence = 7, Flags = WindowFlags.Gap | WindowFlags.Reboot };
        parts[1] = parts[1] with { Flags = WindowFlags.Clipped };
        parts[2] = parts[2] with { EndsAtPulse = true };

        ImuWindow merged = ImuWindow.Merge(parts);

        Assert.Equal((7, 0, 300_000_000, true), (merged.Sequence, merged.StartNanos, merged.DurationNanos, merged.EndsAtPulse));
        Assert.Equal(WindowFlags.Gap | WindowFlags.Reboot | WindowFlags.Clipped, merged.Flags);
    }

    [Fact]
    public void WhatDoesNotAbutIsRefusedWithItsReason()
    {
        List<ImuWindow> w = Signals.Tumbling(200, 0.01).Cut(10);

        AssertRefused("windows 0 and 2: 0.1 s are missing", [w[0], w[2]], null);
        AssertRefused("MaxSeconds", [w[0], w[12]], Bridging);
        AssertRefused("before the first ends", [w[1], w[0]], Bridging);
        AssertRefused("before the first ends", [w[1], w[1]], Bridging);
        AssertRefused("restarted", [w[0], w[2] with { Flags = WindowFlags.Reboot }], Bridging);
        AssertRefused("flagged as following a gap", [w[0], w[1] with { Flags = WindowFlags.Gap }], null);
        AssertRefused("no windows", [], null);

        static void AssertRefused(string reason, ImuWindow[] windows, MergeOptions? options) => Assert.Contains(
            reason, Assert.Throws<ArgumentException>(() => ImuWindow.Merge(windows, options)).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void ABridgeOverSteadyMotionIsExactButLessCertain()
    {
        Step[] steps = [.. Enumerable.Repeat(Signals.Tumbling(1, 0.01)[0], 40)];
        ImuBias bias = new Random(53).NextBias();
        List<ImuWindow> w = steps.Cut(10, _ => bias);
        ImuWindow whole = ImuWindow.Merge(w);

        ImuWindow bridged = ImuWindow.Merge([w[0], w[3] with { Flags = WindowFlags.Gap }], Bridging);

        AssertClose(whole.Increment, bridged.Increment, 1e-13);
        AssertClose(whole.BiasJacobian!.ToMatrix(), bridged.BiasJacobian!, 1e-12);
        Assert.Equal((WindowFlags.Bridged, 20, whole.DurationNanos), (bridged.Flags, bridged.Samples, bridged.DurationNanos));
        Assert.Equal(3 * Math.Pow(0.2 * 0.2, 2), (bridged.Covariance!.Block(0, 0) - whole.Covariance!.Block(0, 0)).Trace, 1e-6);
    }

    [Fact]
    public void ABridgeIsTheSameWhetherOrNotItsNeighboursWereMergedFirst()
    {
        ImuBias bias = new Random(55).NextBias();
        List<ImuWindow> w = Signals.Tumbling(1000, 0.01).Cut(10, _ => bias);
        ImuWindow direct = ImuWindow.Merge([.. w[..50], .. w[51..]], Bridging);

        ImuWindow growing = w[..50].Aggregate((run, next) => ImuWindow.Merge([run, next]));
        ImuWindow staged = ImuWindow.Merge([growing, ImuWindow.Merge(w[51..])], Bridging);

        AssertClose(direct.Increment, staged.Increment, 1e-10);
        AssertSameCovariance(direct.Covariance!, staged.Covariance!, 1e-10);
    }

    [Theory]
    [InlineData(3.1, false)]
    [InlineData(3.2, true)]
    [InlineData(Math.Tau, true)]
    [InlineData(9, true)]
    public void ABridgeIsRefusedBesideOverHalfATurn(double radians, bool refused)
    {
        List<ImuWindow> w = Enumerable.Repeat(new Step(Vec3.UnitZ * radians, new(0, 1, 9.8), 0.01), 300).ToArray().Cut(100);
        ImuWindow Bridged() => ImuWindow.Merge([w[0], w[2]], Bridging);
        if (refused)
        {
            Assert.Contains("half a turn", Assert.Throws<ArgumentException>(Bridged).Message, StringComparison.Ordinal);
        }
        else
        {
            AssertClose(ImuWindow.Merge(w).Increment, Bridged().Increment, 1e-10);
        }
    }

    [Fact]
    public void DifferentBiasModelsNeedAChoice()
    {
        List<ImuWindow> w = Signals.Tumbling(20, 0.01).Cut(10);
        BiasModel calm = new(1e-5, 1e-3), lively = new(1e-2, 1e-1);
        ImuWindow[] mixed = [w[0].WithBiasModel(calm), w[1].WithBiasModel(lively)];

        Assert.Contains("another bias model", Assert.Throws<ArgumentException>(() => ImuWindow.Merge(mixed)).Message);
        Assert.Equal(1e-4 * 0.2, ImuWindow.Merge(mixed, new() { BiasModel = lively }).Combined!.Covariance[9, 9], 1e-15);
    }

    [Fact]
    public void ABridgesCovarianceCoversTheMotionItWasToldOf()
    {
        const int Trials = 1000;
        Step[] steps = [.. Enumerable.Repeat(Signals.Tumbling(1, 0.005)[0], 60)];
        List<ImuWindow> w = steps.Cut(20);
        var gentle = new MergeOptions { Bridge = new GapBridge(0.05, 1) };
        ImuWindow bridged = ImuWindow.Merge([w[0], w[2]], gentle);
        var random = new Random(54);

        // Twenty independent departures, whose mean has the stated deviation.
        double nees = Enumerable.Range(0, Trials).Average(_ => bridged.Nees(steps
            .Select((step, k) => k / 20 != 1 ? step : step with
            {
                Rate = step.Rate + random.NextVec3(0.05 * Math.Sqrt(20)),
                Force = step.Force + random.NextVec3(Math.Sqrt(20)),
            })
            .Integrate().Increment));

        AssertNeesInBand(nees, 9, Trials);
    }

    [Fact]
    public void MeanOnlyWindowsMergeButCannotBeCorrectedOrBridged()
    {
        List<ImuWindow> w = Signals.Tumbling(30, 0.01).Cut(10);
        ImuWindow[] mixed = [w[0], w[1].MeanOnly(), w[2]];

        ImuWindow merged = ImuWindow.Merge(mixed);

        AssertClose(ImuWindow.Merge(w).Increment, merged.Increment, 1e-14);
        Assert.Equal((false, null, null), (merged.HasUncertainty, merged.Covariance, merged.BiasJacobian));
        Assert.Throws<InvalidOperationException>(() => ImuWindow.Merge(mixed, new() { Bias = new ImuBias(Vec3.UnitX, default) }));
        Assert.Throws<InvalidOperationException>(() => ImuWindow.Merge(mixed, new() { BiasModel = new BiasModel(1, 1) }));
        Assert.Throws<InvalidOperationException>(() => ImuWindow.Merge([w[0].MeanOnly(), w[2]], Bridging));
    }
}

namespace Upsilon.Core.Tests;

public class RefusalTests
{
    private static readonly float[] Absurd =
        [float.NaN, float.PositiveInfinity, float.NegativeInfinity, float.MaxValue, -1e20f, 2e5f];
    private static readonly float[] NotPositive = [.. Absurd, 0, -0f, -1e-3f];
    private static readonly float[] Identity = [1, 0, 0, 0, 1, 0, 0, 0, 1];
    private static readonly CoreTrial Trial = new(TrialMotion.Agile, Samples: 25);
    private static readonly byte[] Frames = Trial.Frames(0);

    [Theory]
    [InlineData(1)]
    [InlineData(10)]
    public void BadSamplesLeaveNoTrace(int block) => AssertNoTrace(Trial with { Block = block }, AddSamples, AddSamples, core =>
    {
        Assert.All(WithOneAbsurd(6), v => Assert.False(core.AddSample(v[0], v[1], v[2], v[3], v[4], v[5], 1e-3f)));
        Assert.All([.. NotPositive, float.Epsilon, 16], dt => Assert.False(core.AddSample(1, 2, 3, 4, 5, 6, dt)));
        Assert.Equal(FrameHints.Refused, core.AddFrames(Frames, 0, 1));
    });

    [Fact]
    public void BadFramesLeaveNoTrace() => AssertNoTrace(Trial, AddFrames, AddFrames, core =>
    {
        (int, int)[] outside =
            [(-1, 1), (0, -1), (1, 25), (0, 26), (351, 0), (int.MaxValue, 1), (0, int.MaxValue), (0, 306783379)];
        Assert.All(outside, range => Assert.Equal(FrameHints.Refused, core.AddFrames(Frames, range.Item1, range.Item2)));
        Assert.Equal(FrameHints.Refused, core.AddFrames(null!, 0, 0));
        Assert.False(core.AddSample(1, 2, 3, 4, 5, 6, 1e-3f));
    });

    [Fact]
    public void BadSettingsChangeNothing() => AssertNoTrace(Trial, _ => { }, AddFrames, core =>
    {
        Assert.All(WithOneAbsurd(6), v => Assert.False(core.SetBias(v[0], v[1], v[2], v[3], v[4], v[5])));
        Assert.All(NotPositive, x => Assert.False(core.SetNoise(x, 1) || core.SetNoise(1, x) || core.SetSamplePeriod(x)));
        Assert.All(NotPositive, x => Assert.False(core.SetFrameFormat(12, 6, x, 1e-3f) || core.SetFrameFormat(12, 6, 1e-3f, x)));
        (int, int)[] layouts = [(10, 4), (14, 4), (14, 7), (14, 10), (13, 6), (18, 6), (0, 0), (int.MinValue, 6)];
        Assert.All(layouts, layout => Assert.False(core.SetFrameFormat(layout.Item1, layout.Item2, 1e-3f, 1e-3f)));
        Assert.All([0, -1, Preintegrator.MaxBlock + 1], block => Assert.False(core.SetBlock(block)));
        float[] doubled = Array.ConvertAll(Identity, x => 2 * x);
        Assert.All(
            [.. WithOneAbsurd(9), null!, new float[8], new float[10]],
            matrix => Assert.False(core.SetCalibration(matrix, doubled) || core.SetCalibration(doubled, matrix)));
    });

    [Fact]
    public void SettingsAreRefusedInsideAWindow() => AssertNoTrace(Trial, AddFrames, AddFrames, core => Assert.False(
        core.SetBias(0, 0, 0, 0, 0, 0) || core.SetNoise(1, 1) || core.SetSamplePeriod(0.5f) || core.SetBlock(3)
        || core.SetCalibration(Identity, Identity) || core.SetFrameFormat(12, 6, 1e-3f, 1e-3f)));

    [Fact]
    public void FramesNeedAFormatAndAPeriod()
    {
        Preintegrator noFormat = new(), noPeriod = new();
        Assert.True(noFormat.SetSamplePeriod(1e-3f) && noPeriod.SetFrameFormat(14, 8, 1e-3f, 1e-3f));
        Assert.Equal(FrameHints.Refused, noFormat.AddFrames(Frames, 0, 1));
        Assert.Equal(FrameHints.Refused, noPeriod.AddFrames(Frames, 0, 1));
    }

    [Fact]
    public void AWindowEndsAtItsLongest()
    {
        Preintegrator core = Trial.NewCore();
        while (core.AddFrames(Frames, 0, 1) != FrameHints.Refused)
        {
        }

        Assert.Equal(16000, core.Samples);
        core.Reset();
        while (core.AddSample(1, 2, 3, 4, 5, 6, 0.005f))
        {
        }

        Assert.Equal(3200, core.Samples);
    }

    [Fact]
    public void TheLargestAcceptedValuesGiveFiniteResults()
    {
        var core = new Preintegrator();
        float[] largest = [.. Enumerable.Repeat(Preintegrator.MaxCalibrationEntry, 9)];
        Assert.True(core.SetNoise(Preintegrator.MaxDensity, Preintegrator.MaxDensity) && core.SetCalibration(Identity, largest));
        Assert.True(core.AddSample(Preintegrator.MaxRate, 0, 0, Preintegrator.MaxForce, 0, 0, Preintegrator.MaxWindowSeconds));
        Assert.All(core.CloseToBits(), bits => Assert.True(float.IsFinite(BitConverter.Int32BitsToSingle(bits))));
    }

    [Fact]
    public void AnEmptyWindowIsTheIdentityWithNoUncertainty()
    {
        Preintegrator core = Trial.NewCore();
        for (int k = 0; k < 2; k++)
        {
            AddFrames(core);
            core.Close();
        }

        core.Close();
        Assert.Equal([1, 0, 0, 0], core.Rotation);
        float[] rest = [core.DurationSeconds, .. core.Velocity, .. core.Position, .. core.Covariance, .. core.BiasJacobian];
        Assert.All(rest, x => Assert.Equal(0, x, 0.0));
    }

    private static void AddFrames(Preintegrator core) => Assert.NotEqual(FrameHints.Refused, core.AddFrames(Frames, 0, 25));

    private static void AddSamples(Preintegrator core) =>
        Assert.All(Trial.Motion.Samples(0, 1e-3).Take(25), sample => Assert.True(core.Add(sample.Rate, sample.Force, 1e-3)));

    private static IEnumerable<float[]> WithOneAbsurd(int length) =>
        from at in Enumerable.Range(0, length)
        from value in Absurd
        select Enumerable.Range(0, length).Select(i => i == at ? value : 1).ToArray();

    private static void AssertNoTrace(
        CoreTrial trial, Action<Preintegrator> before, Action<Preintegrator> after, Action<Preintegrator> refused)
    {
        int[] Run(Action<Preintegrator> between)
        {
            Preintegrator core = trial.NewCore();
            before(core);
            between(core);
            after(core);
            return [core.Samples, .. core.CloseToBits()];
        }

        Assert.Equal(Run(_ => { }), Run(refused));
    }
}

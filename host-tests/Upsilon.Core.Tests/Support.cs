using Upsilon.Navigation;

namespace Upsilon.Core.Tests;

internal static class Support
{
    public static TrialMotion Motion(string name) => (TrialMotion)typeof(TrialMotion).GetProperty(name)!.GetValue(null)!;

    public static void AssertWithin(this WindowDifference worst, double sigmas, double variance, double jacobian) => Assert.True(
        worst.MeanSigmas <= sigmas && worst.Variance <= variance && worst.BiasJacobian <= jacobian,
        $"{worst} is not within {sigmas} σ, {variance} and {jacobian}.");

    public static bool Add(this Preintegrator core, Vec3 rate, Vec3 force, double dt) => core.AddSample(
        (float)rate.X, (float)rate.Y, (float)rate.Z, (float)force.X, (float)force.Y, (float)force.Z, (float)dt);

    public static float[] Mean(this Preintegrator core) => [.. core.Rotation, .. core.Velocity, .. core.Position];

    /// <summary>Closes the window, and gives the bits of all its results.</summary>
    public static int[] CloseToBits(this Preintegrator core)
    {
        core.Close();
        float[] all = [core.DurationSeconds, .. core.Mean(), .. core.Covariance, .. core.BiasJacobian];
        return Array.ConvertAll(all, BitConverter.SingleToInt32Bits);
    }

    /// <summary>The same SI samples through the trial's core and the reference.</summary>
    public static WindowDifference Compare(this CoreTrial trial, IEnumerable<(Vec3 Rate, Vec3 Force, double Dt)> samples)
    {
        Preintegrator core = trial.NewCore();
        var reference = new ReferencePreintegrator(trial.Noise, trial.Bias);
        foreach ((Vec3 rate, Vec3 force, double dt) in samples)
        {
            Assert.True(core.Add(rate, force, dt));
            reference.Add(trial.GyroMatrix * rate, trial.AccelMatrix * force, dt);
        }

        return WindowDifference.Between(CoreTrial.Close(core), reference.Close());
    }

    public static WindowDifference Worst(this IEnumerable<WindowDifference> all) => all.Aggregate((a, b) => a.Max(b));
}

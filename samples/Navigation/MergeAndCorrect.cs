using Upsilon.Navigation;

namespace Upsilon.Samples;

/// <summary>One factor between two keyframes, from short windows of which one was lost.</summary>
internal static class MergeAndCorrect
{
    public static void Run(TextWriter output)
    {
        var preintegrator = new ReferencePreintegrator(new ImuNoise(gyroDensity: 1e-4, accelDensity: 4e-3));
        List<ImuWindow> windows = [];
        foreach (int k in new[] { 0, 1, 3, 4 }) // window 2 was lost
        {
            preintegrator.Add(rate: new Vec3(0, 0, 0.5), force: new Vec3(0, 1, 9.81), dt: 0.1);
            windows.Add(preintegrator.Close(sequence: k, startNanos: k * 100_000_000L));
        }

        ImuWindow merged = ImuWindow.Merge(windows, new MergeOptions
        {
            Bridge = new GapBridge(rateSigma: 0.05, forceSigma: 0.5),
            BiasModel = new BiasModel(gyroRandomWalk: 2e-5, accelRandomWalk: 3e-3),
        });
        ExtendedPose corrected = merged.CorrectedIncrement(new ImuBias(Gyro: new Vec3(0, 0, 0.02), Accel: Vec3.Zero));
        ReadOnlyMatrix forGtsam = GtsamWindow.From(merged).CombinedResidualCovariance!;
        output.WriteLine($"{merged.DurationSeconds} s, {merged.Flags}");
        output.WriteLine($"yaw = {corrected.Rotation.Log().Z:F3} ± {Math.Sqrt(forGtsam[2, 2]):F3} rad");
    }
}

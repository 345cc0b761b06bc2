using MathNet.Numerics.LinearAlgebra;
using Upsilon.Navigation;

namespace Upsilon.Samples;

/// <summary>Dead reckoning: samples to windows, and windows to a state with its covariance.</summary>
internal static class IntegrateAndPropagate
{
    public static void Run(TextWriter output)
    {
        var preintegrator = new ReferencePreintegrator(new ImuNoise(gyroDensity: 1e-4, accelDensity: 4e-3));
        var start = new ExtendedPose(Rotation.Identity, Velocity: new Vec3(2, 0, 0), Position: Vec3.Zero);
        var state = new UncertainPose(start, covariance: Matrix<double>.Build.Dense(9, 9));
        for (int k = 1; k <= 5000; k++) // 5 s round a circle of radius 4 m
        {
            preintegrator.Add(rate: new Vec3(0, 0, 0.5), force: new Vec3(0, 1, 9.81), dt: 0.001);
            if (k % 100 == 0)
            {
                state = state.Propagate(preintegrator.Close(), gravity: new Vec3(0, 0, -9.81));
            }
        }

        Matrix<double> world = state.CovarianceIn(ErrorCoordinates.Forster);
        output.WriteLine($"x = {state.Mean.Position.X:F3} ± {Math.Sqrt(world[6, 6]):F3} m");
    }
}

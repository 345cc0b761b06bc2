using Upsilon.Smoothing.Model;
using static Upsilon.Smoothing.Solving.RowBlock;

namespace Upsilon.Smoothing.Solving;

/// <summary>Takes back the knowledge of heading that a linearised solution draws from noise.</summary>
/// <remarks>
/// Fixes reveal heading through horizontal acceleration. A parked or cruising body has none, but its estimate has a little, and
/// over minutes that passes for degrees of accuracy. So the marginals are found again with heading cut loose from every link
/// whose acceleration is not significant, and heading and the gyro bias about it get the larger variance.
/// </remarks>
internal static class HeadingDoubt
{
    private const double SignificantSigmas = 4, ReachSeconds = 16;
    private const double AnyHeadingVariance = Math.PI * Math.PI / 3;

    /// <summary>Changes <paramref name="problem"/> on the way.</summary>
    public static Estimate[] Widen(Estimate[] estimates, LinearProblem problem, SmootherOptions options)
    {
        Vec3[] down = Array.ConvertAll(estimates, estimate => options.Earth.Gravity(estimate.State.Position).Normalized());
        Vec3[] axes = [.. estimates.Select((estimate, k) => estimate.State.Rotation.Inverse() * down[k])];
        double[] velocityVariances =
            [.. estimates.Select((e, k) => e.Covariance.Block(1, 1).Trace - Along(e.Covariance, 1, axes[k]))];
        int[] quiet =
            [.. Enumerable.Range(0, estimates.Length - 1).Where(k => IsQuiet(estimates, velocityVariances, k, down[k]))];
        if (quiet.Length == 0)
        {
            return estimates;
        }

        Array.ForEach(quiet, k => CutLoose(problem.Chain[k + 1], axes[k], axes[k + 1]));
        ReadOnlyMatrix[] loose = Marginals.Covariances(problem);
        return [.. estimates.Select((estimate, k) =>
        {
            double heading =
                Excess(Along(estimate.Covariance, 0, axes[k]), Math.Min(Along(loose[k], 0, axes[k]), AnyHeadingVariance));
            double bias = Excess(Along(estimate.Covariance, 3, axes[k]), Along(loose[k], 3, axes[k]));

            // The fixes hold the end of the lever arm, so the IMU swings about that.
            var turn = Blocks.Vector(axes[k], default, options.LeverArm.Cross(axes[k]), default, default);
            var spin = Blocks.Vector(default, default, default, axes[k], default);
            return heading + bias == 0 ? estimate : estimate with
            {
                Covariance = estimate.Covariance.ToMatrix() + turn.OuterProduct(turn * heading) + spin.OuterProduct(spin * bias),
            };
        })];
    }

    // A small difference is real information that the second pass threw away, not noise that the first one used.
    private static double Excess(double first, double second) => second > 2 * first ? second - first : 0;

    private static double Along(ReadOnlyMatrix covariance, int block, Vec3 axis) =>
        axis.Dot(covariance.Block(block, block) * axis);

    /// <summary>Whether no horizontal velocity within reach differs significantly from this node's.</summary>
    private static bool IsQuiet(Estimate[] estimates, double[] variances, int node, Vec3 down)
    {
        return Look(-1) && Look(1);

        bool Look(int direction)
        {
            for (int offset = direction, other; (other = node + offset) >= 0 && other < estimates.Length; offset *= 2)
            {
                Vec3 change = down.Cross(estimates[other].State.Velocity - estimates[node].State.Velocity);
                if (change.SquaredNorm > SignificantSigmas * SignificantSigmas * Math.Max(variances[node], variances[other]))
                {
                    return false;
                }

                if (Math.Abs(estimates[other].TimeNanos - estimates[node].TimeNanos) > ReachSeconds * 1e9 / 2)
                {
                    break;
                }
            }

            return true;
        }
    }

    /// <summary>
    /// Makes the velocity and position rows blind to a turn of both ends. The rotation rows may still see the Earth's.
    /// </summary>
    private static void CutLoose(RowBlock link, Vec3 startAxis, Vec3 endAxis)
    {
        for (int row = 3; row < NodeSize; row++)
        {
            double seen = Node.Part(link.Part(row, 0), 0).Dot(startAxis) + Node.Part(link.Part(row, 1), 0).Dot(endAxis);
            for (int i = 0; i < 3; i++)
            {
                link[row, i] -= seen * startAxis[i];
            }
        }
    }
}

using MathNet.Numerics.LinearAlgebra;
using Upsilon.Smoothing.Model;

namespace Upsilon.Smoothing.Initial;

/// <summary>What a filter believed at one node, and at the nodes that it passed before.</summary>
internal sealed record Trail(int Index, Node Node, Trail? Previous)
{
    /// <summary>The attitude's total variance, rad²; infinite where the filter turned out to be lost.</summary>
    public double Doubt { get; set; }
}

/// <summary>
/// An invariant Kalman filter that runs in either direction of time. Its covariance hardly depends on its estimate, so it
/// recovers from large attitude errors. It only seeds the smoother, and assumes a poor IMU so as to stay on the fixes.
/// </summary>
internal sealed class Hypothesis(Node node, Matrix<double> covariance)
{
    private const double GyroNoise = 2e-3, AccelNoise = 5e-2, GyroWalk = 1e-4, AccelWalk = 2e-3;
    private const double SurpriseLimit = 16;

    public Node Node { get; private set; } = node;

    public Matrix<double> Covariance { get; private set; } = covariance;

    /// <summary>−2 log likelihood of the fixes so far.</summary>
    public double Score { get; set; }

    /// <summary>How many fixes in a row have been far from the prediction.</summary>
    public int Misses { get; private set; }

    /// <summary>How many fixes have been near it.</summary>
    public int Hits { get; set; }

    /// <summary>How many in a row have.</summary>
    public int Streak { get; private set; }

    public Trail? Trail { get; set; }

    public double Doubt => Covariance[0, 0] + Covariance[1, 1] + Covariance[2, 2];

    public void Record(int index) => Trail = new(index, Node, Trail) { Doubt = Doubt * (1 + Misses) };

    public void Propagate(Link link, bool forward, EarthModel earth, double noiseScale)
    {
        double seconds = link.Seconds;
        ExtendedPose increment;
        Matrix<double> byBias;
        ImuNoise noise = link.Window?.Noise ?? default;
        if (link.Window is { } window)
        {
            byBias = window.BiasJacobian!.ToMatrix();
            increment = window.Increment * ExtendedPose.Exp(Vec9.FromVector(byBias * (Node.Bias - window.Bias).ToVector()));
        }
        else
        {
            // Coasting: the force that holds the body up, and no more.
            Vec3 force = Node.State.Rotation.Inverse() * -earth.Gravity(Node.State.Position);
            (increment, byBias) =
                (new(default, force * seconds, force * (seconds * seconds / 2)), Matrix<double>.Build.Dense(9, 6));
        }

        var (turn, push) = Neglected(increment.Velocity / seconds);
        turn += GyroNoise * GyroNoise + noise.GyroDensity.SquaredNorm * noiseScale * noiseScale;
        push += AccelNoise * AccelNoise + noise.AccelDensity.SquaredNorm * noiseScale * noiseScale;
        Matrix<double> added = link.Spread(link.UnknownTurn + turn * seconds, link.UnknownPush + push * seconds);
        if (!forward)
        {
            // The increment that undoes this one over a negative time.
            increment = increment.Inverse().Then(ExtendedPose.Identity, seconds = -seconds);
        }

        Matrix<double> byState = increment.Transition(seconds);
        var transition = Matrix<double>.Build.DenseIdentity(15);
        transition.SetSubMatrix(0, 0, byState);
        transition.SetSubMatrix(0, 9, forward ? byBias : -(byState * byBias));
        Covariance = Blocks.Congruence(transition, Covariance);
        Covariance.SetSubMatrix(0, 0, Covariance.SubMatrix(0, 9, 0, 9) + (forward ? added : Blocks.Congruence(byState, added)));
        for (int axis = 0; axis < 3; axis++)
        {
            Covariance[9 + axis, 9 + axis] += GyroWalk * GyroWalk * link.Seconds;
            Covariance[12 + axis, 12 + axis] += AccelWalk * AccelWalk * link.Seconds;
        }

        Node = Node with { State = earth.Predict(Node.State, increment, seconds) };
    }

    /// <param name="fix">The fix.</param>
    /// <param name="ahead">How long after this node it was taken, s.</param>
    /// <param name="rate">The body's rate of turn meanwhile.</param>
    /// <param name="leverArm">The point that it measures.</param>
    public void Update(Fix fix, double ahead, Vec3 rate, Vec3 leverArm)
    {
        const double Acceleration = 5, AngularAcceleration = 5;
        Rotation turned = Rotation.Exp(rate * ahead);
        Mat3 bodyFromWorld = Node.State.Rotation.Inverse().Matrix;
        Vec3 arm = turned * leverArm;
        Vec3 innovation = bodyFromWorld * (fix.Position - Node.State.Position - Node.State.Velocity * ahead);
        double slack = Math.Pow(Acceleration * ahead * ahead / 2, 2) + 1e-6;
        double surprise = Correct(
            innovation - arm,
            Blocks.Matrix(5, -Mat3.Skew(arm), Mat3.Identity * ahead, Mat3.Identity, Mat3.Zero, Mat3.Zero),
            bodyFromWorld * Mat3.Diagonal(fix.Sigma.Scale(fix.Sigma) + Vec3.All(slack)) * bodyFromWorld.Transpose());
        if (fix.Attitude is { } attitude)
        {
            double variance = Math.Pow(fix.AttitudeSigma, 2) + Math.Pow(AngularAcceleration * ahead * ahead, 2) + 1e-5;
            surprise += Correct(
                (Node.State.Rotation.Inverse() * attitude * turned.Inverse()).Log(),
                Blocks.Matrix(5, Mat3.Identity, Mat3.Zero, Mat3.Zero, Mat3.Zero, Mat3.Zero),
                Mat3.Identity * variance);
        }

        Misses = surprise > 2 * SurpriseLimit ? Misses + 1 : 0;
        (Hits, Streak) = Misses == 0 ? (Hits + 1, Streak + 1) : (Hits, 0);
    }

    /// <summary>
    /// The products of errors that linearising leaves out, as squared noise densities. Without them, precise fixes make a
    /// young filter sure of a wrong attitude.
    /// </summary>
    private (double Turn, double Push) Neglected(Vec3 force)
    {
        double tilt = Math.Min(1, Doubt - force.Dot(Covariance.Block(0, 0) * force) / (force.SquaredNorm + 1e-9));
        return (tilt * Covariance.Block(3, 3).Trace / 2, force.SquaredNorm * tilt * Math.Min(1, Doubt) / 2);
    }

    private double Correct(Vec3 innovation, Matrix<double> observation, in Mat3 noise)
    {
        Matrix<double> cross = Covariance.TransposeAndMultiply(observation);
        Mat3 spread = (observation * cross).Block(0, 0) + noise, inverse = spread.Inverse();
        double surprise = innovation.Dot(inverse * innovation);

        // A surprising fix moves the estimate less, the more surprising it is.
        double excess = Math.Max(1, surprise / SurpriseLimit);
        Matrix<double> gain = cross * (inverse * (1 / (excess * excess))).ToMatrix();
        Node = Node.Moved((gain * Blocks.Vector(innovation)).AsArray());

        // Joseph's form, since a first fix can shrink a variance by twelve orders of magnitude.
        Matrix<double> kept = Matrix<double>.Build.DenseIdentity(15) - gain * observation;
        Covariance = Blocks.Congruence(kept, Covariance) + Blocks.Congruence(gain, noise.ToMatrix());
        Score += Math.Min(surprise, SurpriseLimit) + 4 * Math.Log(excess) + Math.Log(spread.Determinant);
        return surprise;
    }
}

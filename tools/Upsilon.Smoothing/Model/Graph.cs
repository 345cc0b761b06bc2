using MathNet.Numerics.LinearAlgebra;
using Upsilon.Smoothing.Initial;
using Upsilon.Smoothing.Solving;

namespace Upsilon.Smoothing.Model;

/// <summary>Every term of the cost.</summary>
internal sealed class Graph
{
    // Wide enough to say nothing, so that what the data leaves open comes out with a large variance and not a singular one.
    private const double AnyAttitude = 1.8, AnyVelocity = 100, AnyPosition = 1e4;

    // A run of wild fixes can bend the end of a trajectory even under a bounded loss, so those that the filters passed over
    // wait for the rejecting one.
    private const double WildRatio = 10;

    private readonly FixTerm[] _plausible;
    private readonly MotionTerm[] _motion;
    private readonly Node _anchor;
    private readonly FactorNoise _priorNoise;

    public Graph(Start start, TrackTerm[] tracks, SmootherOptions options)
    {
        var (_, timeline, fixes, prior, guess, _) = start;
        (Fixes, Tracks, _anchor) = (fixes, tracks, guess[0] with { Bias = prior.Mean });
        double[] sigmas = [AnyAttitude, AnyVelocity, AnyPosition, prior.GyroSigma, prior.AccelSigma];
        _priorNoise = new(Matrix<double>.Build.DenseDiagonal(15, 15, i => sigmas[i / 3] * sigmas[i / 3]));
        _motion = new MotionTerm[timeline.Links.Length];
        ImuNoise noise = timeline.Links.First(link => link.Window is not null).Window!.Noise;
        for (int i = 0; i < _motion.Length; i++)
        {
            noise = timeline.Links[i].Window?.Noise ?? noise;
            _motion[i] = new MotionTerm(i, timeline.Links[i], noise, options);
        }

        Node[] nodes = Complete(guess);
        _plausible =
            Array.FindAll(fixes, fix => fix.Linearize(nodes) is var rows && rows.ChiSquare < WildRatio * Losses.Limit(rows.Rows));
    }

    public FixTerm[] Fixes { get; }

    /// <summary>Whether the bounded loss takes every fix, for when the first guess itself may be what is wild.</summary>
    public bool TrustsAllAtFirst { get; set; }

    public bool HasWildFixes => _plausible.Length < Fixes.Length;

    public TrackTerm[] Tracks { get; }

    /// <summary>The number of nodes up to the last that an aid touches. Those after it add nothing to the cost.</summary>
    public int AidedNodes(bool withTracks) =>
        1 + Math.Max(Fixes[^1].At.LastNode, withTracks && Tracks.Length > 0 ? Tracks.Max(track => track.LastNode) : 0);

    /// <summary>The given nodes, followed by the rest on the IMU alone.</summary>
    public Node[] Complete(Node[] first)
    {
        var nodes = new Node[_motion.Length + 1];
        first.CopyTo(nodes, 0);
        for (int i = first.Length; i < nodes.Length; i++)
        {
            nodes[i] = _motion[i - 1].Predict(nodes[i - 1]);
        }

        return nodes;
    }

    /// <summary>The reweighted rows over the given nodes, and the robust cost, which is χ² while nothing is an outlier.</summary>
    public (LinearProblem Problem, double Cost) Linearize(Node[] nodes, Loss loss, bool withTracks)
    {
        RowBlock[] chain = [Prior(nodes[0]), .. _motion.Take(nodes.Length - 1).Select(term => term.Linearize(nodes))];
        List<RowBlock> aids =
            [.. (loss == Loss.Bounded && !TrustsAllAtFirst ? _plausible : Fixes).Select(fix => fix.Linearize(nodes))];
        double cost = chain.Sum(block => block.ChiSquare);
        foreach (TrackTerm track in withTracks ? Tracks : [])
        {
            if (track.Linearize(nodes) is { } block)
            {
                aids.Add(block);
            }
            else
            {
                // Dropping out must not look like a gain.
                cost += Losses.Limit(track.Rows);
            }
        }

        return (new(chain, aids), cost + aids.Sum(block => loss.Apply(block)));
    }

    private RowBlock Prior(in Node node)
    {
        Vec3 turn = (_anchor.State.Rotation.Inverse() * node.State.Rotation).Log();
        ImuBias bias = node.Bias - _anchor.Bias;
        Mat3 rotation = node.State.Rotation.Matrix;
        var factor = new LinearizedFactor(
            Blocks.Vector(
                turn,
                node.State.Velocity - _anchor.State.Velocity,
                node.State.Position - _anchor.State.Position,
                bias.Gyro,
                bias.Accel),
            _priorNoise,
            Blocks.Diagonal(Rotation.InverseRightJacobian(turn), rotation, rotation, Mat3.Identity, Mat3.Identity));
        var block = new RowBlock([0], RowBlock.NodeSize);
        block.Set(factor.Whitened(), 0);
        return block;
    }
}

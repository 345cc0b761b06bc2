using MathNet.Numerics.LinearAlgebra;
using Upsilon.Smoothing.Model;

namespace Upsilon.Smoothing.Initial;

/// <summary>
/// A first trajectory, with no attitude given. A bank of filters, one for each of eight headings, runs forward until the fixes
/// have picked one; that one runs back again, which mends the start. The bank is refilled wherever attitude or track is lost.
/// </summary>
internal sealed class InitialGuess(
    Timeline timeline, IReadOnlyList<FixTerm> fixes, BiasPrior prior, SmootherOptions options, CancellationToken cancellation)
{
    private const int Headings = 8, MaxHypotheses = 2 * Headings + 2;
    private const double AttitudeSigma = 0.35, VelocitySigma = 100, LikelyBiasSigma = 0.01;
    private const double DropScore = 50, NewHeadingScore = 4;

    // A young filter that misses was probably started on a bad fix. A settled one blames the fixes for a good while.
    private const int SettledHits = 10, YoungMisses = 2, SettledMisses = 3;
    private const double SettledPatienceSeconds = 15;

    // The last node at which a settled filter was on the fixes before a run of misses, in each direction.
    private readonly HashSet<int> _stumblesForward = [], _stumblesBackward = [];
    private readonly ILookup<int, FixTerm> _fixesAtNode = fixes.ToLookup(fix => fix.At.NearestNode);

    /// <returns>The nodes up to the one nearest to the last fix.</returns>
    public Node[] Find()
    {
        int first = fixes[0].At.NearestNode, last = fixes[^1].At.NearestNode;
        Hypothesis atLastFix = Run(Seed(fixes[0], prior.Mean, null, forward: true), first, last, forward: true);
        var turned = new Hypothesis(atLastFix.Node, atLastFix.Covariance) { Hits = atLastFix.Hits };
        Hypothesis backward = Run([turned], last, 0, forward: false);

        // The backward pass has seen everything, so it stands unless the forward one was far surer, as after an outage.
        var chosen = new Trail?[last + 1];
        foreach (Trail trail in Steps(backward.Trail).Concat(Steps(atLastFix.Trail)))
        {
            if (chosen[trail.Index] is not { } other || 2 * trail.Doubt < other.Doubt)
            {
                chosen[trail.Index] = trail;
            }
        }

        return Array.ConvertAll(chosen, trail => trail!.Node);
    }

    /// <summary>
    /// The spans of time that <see cref="Find"/> could cross in neither direction: the IMU went wrong there without a flag, or
    /// the fixes jumped for good.
    /// </summary>
    public List<(long From, long To)> Breaks()
    {
        // Around a run of bad fixes the two passes stumble at its two ends. At a break they stumble together, or overlap.
        const double MaxOverlapSeconds = 3;
        int[] aided = [.. _fixesAtNode.Select(group => group.Key).Order()];
        return [.. from ahead in _stumblesForward.Order()
                   from back in _stumblesBackward
                   where back > ahead ? Rank(back) - Rank(ahead) < SettledMisses : SecondsBetween(ahead, back) < MaxOverlapSeconds
                   select (TimeOf(Rank(Math.Min(ahead, back)) - 1), TimeOf(Rank(Math.Max(ahead, back)) + 1))];

        int Rank(int node) => Array.BinarySearch(aided, node);
        long TimeOf(int rank) => timeline.Times[aided[Math.Clamp(rank, 0, aided.Length - 1)]];
    }

    private double SecondsBetween(int a, int b) => Math.Abs(timeline.Times[a] - timeline.Times[b]) / 1e9;

    private static IEnumerable<Trail> Steps(Trail? trail)
    {
        for (; trail is not null; trail = trail.Previous)
        {
            yield return trail;
        }
    }

    private Hypothesis Run(List<Hypothesis> bank, int from, int to, bool forward)
    {
        double unknownTurn = 0;
        int lastHit = from;
        for (int index = from; ; index += forward ? 1 : -1)
        {
            cancellation.ThrowIfCancellationRequested();
            foreach (FixTerm fix in _fixesAtNode[index])
            {
                Hypothesis best = bank[0];
                bool lost = best.Hits < SettledHits
                    ? best.Misses >= YoungMisses
                    : best.Misses >= SettledMisses && SecondsBetween(index, lastHit) >= SettledPatienceSeconds;
                if (lost || (unknownTurn > AttitudeSigma * AttitudeSigma && LinkAfter(index, forward).Window is not null))
                {
                    bank = Refill(best, fix, lost ? lastHit : index, forward, keepBest: !lost);
                    unknownTurn = 0;
                }

                Update(bank, fix, index);
                lastHit = bank[0].Streak >= Math.Min(SettledMisses, bank[0].Hits) ? index : lastHit;
                if (bank[0].Hits >= SettledHits && bank[0].Misses == SettledMisses)
                {
                    (forward ? _stumblesForward : _stumblesBackward).Add(lastHit);
                }
            }

            bank.ForEach(hypothesis => hypothesis.Record(index));
            if (index == to)
            {
                return bank[0];
            }

            Link link = LinkAfter(index, forward);
            unknownTurn += link.UnknownTurn;
            bank.ForEach(hypothesis => hypothesis.Propagate(link, forward, options.Earth, options.NoiseScale));
        }
    }

    private Link LinkAfter(int index, bool forward) =>
        timeline.Links[Math.Clamp(forward ? index : index - 1, 0, timeline.Links.Length - 1)];

    /// <summary>Applies a fix, sorts the bank best first, and drops the hopeless and the duplicates.</summary>
    private void Update(List<Hypothesis> bank, FixTerm fix, int index)
    {
        double ahead = (fix.Fix.TimeNanos - timeline.Times[index]) / 1e9;
        Link link = LinkAfter(index, ahead >= 0);
        foreach (Hypothesis hypothesis in bank)
        {
            Vec3 rate = link.Window is { } window ? link.MeanRate + window.Bias.Gyro - hypothesis.Node.Bias.Gyro : Vec3.Zero;
            hypothesis.Update(fix.Fix, ahead, rate, options.LeverArm);
        }

        Hypothesis[] ranked = [.. bank.OrderBy(hypothesis => hypothesis.Score)];
        bank.Clear();
        foreach (Hypothesis candidate in ranked)
        {
            if (bank.Count == 0 || (candidate.Score < bank[0].Score + DropScore && bank.Count < MaxHypotheses
                && !bank.Exists(better => IsSame(better, candidate))))
            {
                bank.Add(candidate);
            }
        }
    }

    private static bool IsSame(Hypothesis a, Hypothesis b) =>
        a.Doubt < 0.04 && (a.Node.State.Rotation.Inverse() * b.Node.State.Rotation).Angle < 0.05
        && (a.Node.Bias.Gyro - b.Node.Bias.Gyro).Norm < 0.005;

    private List<Hypothesis> Refill(Hypothesis best, FixTerm fix, int lostSince, bool forward, bool keepBest)
    {
        foreach (Trail trail in Steps(best.Trail).TakeWhile(trail => forward ? trail.Index > lostSince : trail.Index < lostSince))
        {
            trail.Doubt = double.PositiveInfinity;
        }

        return keepBest
            ? [best, .. Spawn(fix, best.Node.Bias, Math.Sqrt(best.Covariance.Block(3, 3).Trace), best, forward)]
            : Seed(fix, best.Hits >= SettledHits ? best.Node.Bias : prior.Mean, best, forward);
    }

    /// <summary>One set of filters that trusts a likely bias, and one that knows only the prior.</summary>
    private List<Hypothesis> Seed(FixTerm fix, ImuBias likely, Hypothesis? parent, bool forward) =>
    [
        .. Spawn(fix, likely, Math.Min(prior.GyroSigma, LikelyBiasSigma), parent, forward),
        .. prior.GyroSigma > LikelyBiasSigma ? Spawn(fix, prior.Stated, prior.GyroSigma, parent, forward) : [],
    ];

    /// <summary>Filters that start at a fix, levelled by the force there. The first keeps the parent's heading.</summary>
    private IEnumerable<Hypothesis> Spawn(FixTerm fix, ImuBias bias, double gyroSigma, Hypothesis? parent, bool forward)
    {
        Vec3 gravity = options.Earth.Gravity(fix.Fix.Position);
        Rotation attitude = parent?.Node.State.Rotation ?? Rotation.Identity;

        // A filter that has been lost for a while has a velocity of no worth.
        Vec3 velocity = parent is { Misses: 0 } ? parent.Node.State.Velocity : Vec3.Zero;
        Vec3 force = attitude * MeanForce(fix.At.NearestNode, forward);
        attitude = fix.Fix.Attitude ?? (force.Norm > 0 ? CoarseAlignment.Level(force, gravity) * attitude : attitude);
        for (int i = 0; i < (fix.Fix.Attitude is null ? Headings : 1); i++)
        {
            Rotation turned = Rotation.Exp(gravity.Normalized() * (Math.Tau * i / Headings)) * attitude;
            var state =
                new ExtendedPose(turned, velocity, fix.Fix.Position - turned * options.LeverArm);
            double[] sigmas = [AttitudeSigma, VelocitySigma, 10 + 10 * fix.Fix.Sigma.Norm, gyroSigma, prior.AccelSigma];
            var covariance = Matrix<double>.Build.DenseDiagonal(15, 15, k => sigmas[k / 3] * sigmas[k / 3]);
            yield return new(new Node(state, bias), covariance)
            {
                Score = parent is null ? 0 : parent.Score + (i == 0 ? 0 : NewHeadingScore),
                Trail = parent?.Trail,
            };
        }
    }

    /// <summary>The direction of the force over about a second from a node, in the body's axes there.</summary>
    private Vec3 MeanForce(int index, bool forward)
    {
        Rotation hereFromThere = Rotation.Identity;
        Vec3 sum = Vec3.Zero;
        double seconds = 0;
        for (int k = forward ? index : index - 1; k >= 0 && k < timeline.Links.Length && seconds < 1; k += forward ? 1 : -1)
        {
            ExtendedPose increment = timeline.Links[k].Window?.Increment ?? ExtendedPose.Identity;
            Rotation next = hereFromThere * (forward ? increment.Rotation : increment.Rotation.Inverse());
            sum += (forward ? hereFromThere : next) * increment.Velocity;
            (hereFromThere, seconds) = (next, seconds + timeline.Links[k].Seconds);
        }

        return sum;
    }
}

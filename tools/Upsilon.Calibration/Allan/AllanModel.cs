using MathNet.Numerics.LinearAlgebra;

namespace Upsilon.Calibration;

/// <summary>A point of an Allan curve.</summary>
/// <param name="Seconds">The cluster's length τ.</param>
/// <param name="Variance">The Allan variance there.</param>
/// <param name="Freedom">Its degrees of freedom.</param>
internal readonly record struct AllanPoint(double Seconds, double Variance, double Freedom);

/// <summary>
/// σ²(τ) = Filter/τ² + White/τ + Flicker + Walk·τ. The first term is negative behind a low-pass filter and positive for quantised
/// increments; without it, either would bias the density.
/// </summary>
internal sealed record AllanModel(double Filter, double White, double Flicker, double Walk)
{
    // What a term must take off the deviance to be kept; chance rarely gives this much.
    private const double CostOfTerm = 8;

    // No real sensor follows the model to better than about 2%, however long the record.
    private const double MaxFreedom = 5000;

    private const double MaxFilterShare = 0.3;
    private const int FewestPoints = 4, Reweightings = 8;

    // Powers of τ. White noise is in every model.
    private static readonly int[][] Candidates =
        [[-1], [-1, 0], [-1, 1], [-1, 0, 1], [-1, -2], [-1, -2, 0], [-1, -2, 1], [-1, -2, 0, 1]];

    public double VarianceAt(double seconds) => (Filter / (seconds * seconds)) + (White / seconds) + Flicker + (Walk * seconds);

    /// <summary>The most likely model of points an octave apart, with only the terms that they show.</summary>
    public static AllanModel Fit(AllanPoint[] points)
    {
        var model = Candidates
            .Where(powers => powers.Length < points.Length)
            .Select(powers => (Model: FitTerms(points, powers), Cost: CostOfTerm * powers.Length))
            .Where(fit => fit.Model is not null)
            .MinBy(fit => Deviance(fit.Model!, points) + fit.Cost).Model!;

        // The filter's term is right only well above the filter's own time.
        bool insideFilter = -model.Filter / points[0].Seconds > MaxFilterShare * model.White;
        return insideFilter && points.Length > FewestPoints ? Fit(points[1..]) : model;
    }

    // Each variance is χ²-distributed, so reweighted least squares converges on the maximum of the likelihood.
    private static AllanModel? FitTerms(AllanPoint[] points, int[] powers)
    {
        double[] expected = [.. points.Select(point => point.Variance)];
        AllanModel? model = null;
        for (int round = 0; round < Reweightings && expected.All(variance => variance > 0); round++)
        {
            double[] weights = [.. points.Select((point, i) => Math.Sqrt(Math.Min(point.Freedom, MaxFreedom)) / expected[i])];
            var design = Matrix<double>.Build.Dense(
                points.Length, powers.Length, (i, j) => weights[i] * Math.Pow(points[i].Seconds, powers[j]));
            var terms = design.QR().Solve(Vector<double>.Build.Dense(points.Length, i => weights[i] * points[i].Variance));
            model = new AllanModel(Term(-2), Term(-1), Term(0), Term(1));
            expected = [.. points.Select(point => model.VarianceAt(point.Seconds))];

            double Term(int power) => Array.IndexOf(powers, power) is >= 0 and int j ? terms[j] : 0;
        }

        return model is { White: > 0, Flicker: >= 0, Walk: >= 0 } && expected.All(variance => variance > 0) ? model : null;
    }

    private static double Deviance(AllanModel model, AllanPoint[] points) => points.Sum(point =>
    {
        double ratio = point.Variance / model.VarianceAt(point.Seconds);
        return Math.Min(point.Freedom, MaxFreedom) * (ratio - 1 - Math.Log(ratio));
    });
}

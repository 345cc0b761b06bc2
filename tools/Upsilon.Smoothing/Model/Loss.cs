using Upsilon.Smoothing.Solving;

namespace Upsilon.Smoothing.Model;

/// <summary>
/// How an aid's weight falls once its χ² passes a limit that sound data passes once in a thousand times. Below the limit both
/// kinds are plain least squares, so sound data keeps its full weight and the reported uncertainty stays right.
/// </summary>
internal enum Loss
{
    /// <summary>Huber's: an outlier's pull stops growing. Convex, so safe from a poor start.</summary>
    Bounded,

    /// <summary>Dynamic covariance scaling: an outlier's pull falls to nothing.</summary>
    Rejecting,
}

internal static class Losses
{
    /// <summary>The 99.9% point of χ², by Wilson and Hilferty's approximation.</summary>
    public static double Limit(int rows) => rows * Math.Pow(1 - 2 / (9.0 * rows) + 3.09 * Math.Sqrt(2 / (9.0 * rows)), 3);

    /// <summary>Scales the rows by the root of their weight, and returns their cost.</summary>
    public static double Apply(this Loss loss, RowBlock block)
    {
        double chiSquare = block.ChiSquare, limit = Limit(block.Rows);
        block.IsOutlier = chiSquare > 3 * limit;
        if (chiSquare <= limit)
        {
            return chiSquare;
        }

        if (loss == Loss.Bounded)
        {
            block.Scale(Math.Pow(limit / chiSquare, 0.25));
            return 2 * Math.Sqrt(limit * chiSquare) - limit;
        }

        block.Scale(2 * limit / (limit + chiSquare));
        return limit * (3 * chiSquare - limit) / (limit + chiSquare);
    }
}

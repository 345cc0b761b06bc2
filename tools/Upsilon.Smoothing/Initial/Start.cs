using Upsilon.Smoothing.Model;

namespace Upsilon.Smoothing.Initial;

/// <summary>The data laid out on a timeline, with a first guess at the nodes and the spans that it could not cross.</summary>
internal sealed record Start(
    List<ImuWindow> Windows, Timeline Timeline, FixTerm[] Fixes, BiasPrior Prior, Node[] Guess, List<(long From, long To)> Breaks)
{
    public static Start From(List<ImuWindow> windows, Fix[] fixes, SmootherOptions options, CancellationToken cancellation)
    {
        if (!windows.Exists(Timeline.IsUsable))
        {
            throw new SmoothingException("Every window near the fixes is flagged as frozen, corrupt or missing samples.");
        }

        var timeline = new Timeline(windows, Array.ConvertAll(fixes, fix => fix.TimeNanos));
        if (timeline.Links.Length > 2 * Smoother.MaxWindows)
        {
            throw new SmoothingException("Too many fixes fall where the IMU has no data. Split the recording at its gaps.");
        }

        FixTerm[] terms =
            [.. fixes.Where(fix => timeline.Covers(fix.TimeNanos)).Select(fix => new FixTerm(fix, timeline, options.LeverArm))];
        var prior = BiasPrior.For(timeline, options);
        var guess = new InitialGuess(timeline, terms, prior, options, cancellation);
        return new(windows, timeline, terms, prior, guess.Find(), guess.Breaks());
    }
}

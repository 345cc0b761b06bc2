namespace Upsilon.Smoothing;

/// <summary>Shapes a stream of windows for the smoother. Both methods read it once, as it comes.</summary>
internal static class WindowStreams
{
    /// <summary>Each window with the number of its boot, from 1. A device's clock starts again at each.</summary>
    public static IEnumerable<(int Boot, ImuWindow Window)> NumberBoots(IEnumerable<ImuWindow> windows)
    {
        ArgumentNullException.ThrowIfNull(windows);
        int boot = 0;
        foreach (ImuWindow window in windows)
        {
            boot += boot == 0 || window.Flags.HasFlag(WindowFlags.Reboot) ? 1 : 0;
            yield return (boot, window);
        }
    }

    /// <summary>
    /// Merges windows into ones of about <paramref name="seconds"/>, but never across a gap or a change of flags or bias.
    /// </summary>
    public static IEnumerable<ImuWindow> Coarsen(IEnumerable<ImuWindow> windows, double seconds)
    {
        ArgumentNullException.ThrowIfNull(windows);
        List<ImuWindow> run = [];
        foreach (ImuWindow window in windows)
        {
            long middle = window.StartNanos + window.DurationNanos / 2;
            if (run.Count > 0 && !(Continues(run[^1], window) && middle - run[0].StartNanos < seconds * 1e9))
            {
                yield return run.Count == 1 ? run[0] : ImuWindow.Merge(run);
                run.Clear();
            }

            run.Add(window);
        }

        if (run.Count > 0)
        {
            yield return ImuWindow.Merge(run);
        }
    }

    private static bool Continues(ImuWindow before, ImuWindow after) =>
        after.StartNanos == before.EndNanos && after.Flags == (before.Flags & ~(WindowFlags.Gap | WindowFlags.Reboot))
        && after.Bias == before.Bias && after.HasUncertainty == before.HasUncertainty && !before.EndsAtPulse;
}

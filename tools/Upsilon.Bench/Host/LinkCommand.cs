using System.CommandLine;
using Upsilon.Link;
using Upsilon.Simulation;

namespace Upsilon.Bench.Host;

/// <summary>The host's session against the virtual board: clock mapping, and delivery through corruption.</summary>
internal static class LinkCommand
{
    private const double RunSeconds = 150, Corruption = 0.05;

    public static Command Create()
    {
        var runs = new Option<int>("--runs") { Description = "Seeded runs for each case.", DefaultValueFactory = _ => 40 };
        var command = new Command("link", "Error of the host's clock mapping, and windows lost on a corrupting link.") { runs };
        command.SetAction(parsed =>
        {
            var seeds = Enumerable.Range(1, Math.Max(1, parsed.GetValue(runs))).ToArray();
            JsonReport.Print(new
            {
                Runs = seeds.Length,
                RunSeconds,
                UniformDelay = Clock(UsbDelay.Uniform, seeds),
                LatencyTimer = Clock(UsbDelay.LatencyTimer, seeds),
                Corrupted = Delivery(seeds),
            });
        });
        return command;
    }

    private static object Clock(UsbDelay delay, int[] seeds)
    {
        var runs = seeds.Select(seed =>
        {
            // From −100 to +100 ppm, attaching to a board that has been running for a while.
            var board = new VirtualBoard(new BoardOptions { Seed = seed, Motion = Motions.Rest }).Run(1 + seed * 0.0137);
            var host = new VirtualHost(board, delay, driftPpm: 200.0 * seed / (seeds.Length + 1) - 100);
            long attachedNanos = board.NowNanos;
            return host.Run(RunSeconds).Windows.Where(w => w.HostTime is not null).Select(w => (
                Seconds: (w.Window.EndNanos - attachedNanos) / 1e9,
                Error: Math.Abs(host.HostTimeErrorMillis(w)),
                w.HostTime!.IsSettled)).ToArray();
        }).ToArray();
        return new
        {
            SecondsToStayWithin1Ms = Spread(runs.Select(run => run.LastOrDefault(w => w.Error > 1).Seconds)),
            SecondsToSettle = Spread(runs.Select(run => run.LastOrDefault(w => !w.IsSettled).Seconds)),
            ErrorMsWhenSettled = Spread(runs.SelectMany(run => run.Where(w => w.IsSettled).Select(w => w.Error))),
            ErrorMsAfter60Seconds = Spread(runs.SelectMany(run => run.Where(w => w.Seconds > 60).Select(w => w.Error))),
        };
    }

    private static object Delivery(int[] seeds)
    {
        long windows = 0, resent = 0, lost = 0, outOfPlace = 0;
        foreach (int seed in seeds)
        {
            var options = new BoardOptions { Seed = seed, CorruptionToHost = Corruption, CorruptionToDevice = Corruption };
            var host = new VirtualHost(new VirtualBoard(options with { Motion = Motions.Rest })).Run(RunSeconds);
            windows += host.Windows.Count;
            resent += host.Session.RecoveredWindows;
            lost += host.Notices.Where(notice => notice.Kind == NoticeKind.WindowsLost).Sum(notice => notice.Count);
            outOfPlace += host.Windows.Where((window, i) => window.Window.Sequence != i).Count();
        }

        return new { ShareEachWay = Corruption, Windows = windows, Resent = resent, Lost = lost, OutOfPlace = outOfPlace };
    }

    private static object Spread(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Order().Select(value => Math.Round(value, 3))];
        return new { Median = sorted[sorted.Length / 2], Worst = sorted[^1] };
    }
}

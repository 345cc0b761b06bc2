using Upsilon.Link;
using Upsilon.Link.Wire;
using Upsilon.Protocol;
using Upsilon.Simulation;

namespace Upsilon.Bench.Cost;

/// <summary>The whole firmware in steady state, on an agile motion.</summary>
internal sealed record FirmwareCost(CostProfile Profile, MeteredBoard Board)
{
    public const double DefaultUnitsPerSecond = 1.5e6;
    public const double Seconds = 20;

    // Past start-up, and past the settling of the sample clock.
    private const double WarmUpSeconds = 12;

    public DeviceConfiguration Configuration => Board.Host.Configs[^1];

    /// <summary>Whether every sample measured went into a window, with no fault and at the rate asked for.</summary>
    public bool IsSteady
    {
        get
        {
            var windows = Board.Host.Windows.Where(window => Nanos.ToSeconds(window.StartNanos) >= WarmUpSeconds).ToList();
            return windows.All(window => window.Flags == 0)
                && Profile.Samples - windows.Sum(window => window.Samples) <= 3 * Configuration.WindowSamples;
        }
    }

    /// <summary>Measures at the default settings, but for the block if one is given.</summary>
    public static FirmwareCost Measure(SensorKind sensor, int? block = null, double unitsPerSecond = DefaultUnitsPerSecond)
    {
        var board = new MeteredBoard(
            new BoardOptions { Motion = Motions.Agile, Sensor = new() { Kind = sensor }, UnitsPerSecond = unitsPerSecond });
        if (block is { } samples)
        {
            board.Board.Send(CommandEncoder.Set(1, (Setting.Block, samples)));
        }

        board.Run(WarmUpSeconds);
        return new FirmwareCost(board.Run(Seconds), board);
    }

    /// <summary>Units per sample of each layer.</summary>
    public Dictionary<string, double> ByPart() => Profile.By(account => account.Split('.') switch
    {
        ["Upsilon", "Core", ..] => "core",
        ["Upsilon", "Protocol", ..] => "encoding",
        ["Upsilon", "Hal", ..] => "drivers",
        ["Upsilon", "Firmware", ..] => "application",
        ["Upsilon", "Esp32", ..] => "head",
        [MeteredBoard.SpinAccount] => "busy_waiting",
        _ when account.StartsWith(HeadCost.ApiPrefix, StringComparison.Ordinal) => "board_api",
        _ => "mscorlib",
    });
}

using System.CommandLine;
using Upsilon.Core;
using Upsilon.Protocol;
using Upsilon.Simulation;

namespace Upsilon.Bench.Cost;

/// <summary><c>cost</c>: interpreter units per sample.</summary>
internal static class CostCommand
{
    public static Command Create()
    {
        Option<SensorKind> sensor = BoardFlags.Sensor();
        Option<int> block = BoardFlags.Ranged("--block", "Samples per step.", Preintegrator.DefaultBlock, 1, Setting.MaxBlock);
        Option<double> speed = BoardFlags.Speed(FirmwareCost.DefaultUnitsPerSecond);
        var command = new Command("cost", "Counts the interpreter's work per sample, on the IL that a board runs.")
        {
            sensor, block, speed,
        };
        command.SetAction(parsed => Run(parsed.GetValue(sensor), parsed.GetValue(block), parsed.GetValue(speed)));
        return command;
    }

    private static int Run(SensorKind sensor, int block, double unitsPerSecond)
    {
        CostProfile core = CoreCost.Measure(sensor, block);
        var firmware = FirmwareCost.Measure(sensor, block == Preintegrator.DefaultBlock ? null : block, unitsPerSecond);
        JsonReport.Print(new
        {
            CorePerSample = Math.Round(core.PerSample, 1),
            FirmwarePerSample = firmware.IsSteady ? Math.Round(firmware.Profile.PerSample, 1) : (double?)null,
            Sensor = sensor.ToString().ToLowerInvariant(),
            Block = block,
            UnitsPerSecond = unitsPerSecond,
            firmware.Board.Host.Statuses[^1].Load,
            Breakdown = new { Parts = firmware.ByPart(), Firmware = firmware.Profile.ByMethod(), Core = core.ByMethod() },
        });
        if (!firmware.IsSteady)
        {
            Console.Error.WriteLine("The firmware lost samples or lowered its rate, so it has no figure. Try a higher --speed.");
        }

        return firmware.IsSteady ? 0 : 1;
    }
}

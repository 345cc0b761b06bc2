using System.CommandLine;
using Upsilon.Core;

namespace Upsilon.Bench.Cost;

/// <summary><c>cost</c>: interpreter units per sample.</summary>
internal static class CostCommand
{
    public static Command Create()
    {
        var sensor = new Option<string>("--sensor") { DefaultValueFactory = _ => "mpu6050" };
        sensor.AcceptOnlyFromAmong("mpu6050", "mpu6500", "icm20948");
        var block = new Option<int>("--block") { DefaultValueFactory = _ => Preintegrator.DefaultBlock };
        var command = new Command("cost", "Counts the interpreter's work per sample, on the IL that a board runs.")
        {
            sensor, block,
        };
        command.SetAction(parsed =>
        {
            CostProfile core = CoreCost.Measure(parsed.GetValue(sensor) == "icm20948", parsed.GetValue(block));
            JsonReport.Print(new { CorePerSample = Math.Round(core.PerSample, 1), Breakdown = new { Core = core.ByMethod() } });
        });
        return command;
    }
}

using System.CommandLine;
using Upsilon.Simulation;

namespace Upsilon.Bench.Chain;

/// <summary>Accuracy from the simulated sensor's registers to the decoded window.</summary>
internal static class ChainCommand
{
    private const int Windows = 4000;

    public static Command Create()
    {
        var seed = new Option<int>("--seed") { Description = "Seed of the first row's noise.", DefaultValueFactory = _ => 1 };
        var command = new Command("chain", "The whole simulated chain against the reference and against truth.") { seed };
        command.SetAction(parsed =>
            JsonReport.Print(Cases().Select((row, i) => Measure(row.Sensor, row.Motion, parsed.GetValue(seed) + i)).ToArray()));
        return command;
    }

    private static IEnumerable<(SensorOptions Sensor, MotionKind Motion)> Cases()
    {
        var mpu = ChainCheck.Typical(SensorKind.Mpu6050);
        MotionKind[] moving = [MotionKind.Gentle, MotionKind.Agile, MotionKind.Vibration];
        return
        [
            .. Enum.GetValues<SensorKind>().SelectMany(kind => moving.Select(motion => (ChainCheck.Typical(kind), motion))),
            (mpu, MotionKind.Rest),
            (mpu, MotionKind.FullScale),
            .. moving.Select(motion => (mpu with { AccelLagMillis = 0.1 }, motion)),
        ];
    }

    private static object Measure(SensorOptions sensor, MotionKind motion, int seed)
    {
        var tally = ChainCheck.Run(sensor, Motions.Of(motion), Windows, seed);
        return new
        {
            Sensor = sensor.Kind.ToString(),
            Motion = motion.ToString(),
            sensor.AccelLagMillis,
            Windows = tally.Sound,
            WorstAgainstReference = tally.Worst,
            tally.MeanNees,
            NeesBand = new[] { tally.NeesBand.Low, tally.NeesBand.High },
            tally.RmsStartErrorMicros,
            tally.WorstStartErrorMicros,
            tally.WorstPeriodErrorPpm,
        };
    }
}

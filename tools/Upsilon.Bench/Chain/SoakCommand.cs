using System.CommandLine;
using Upsilon.Simulation;

namespace Upsilon.Bench.Chain;

/// <summary>The firmware for a simulated day on each sensor, under random faults.</summary>
internal static class SoakCommand
{
    private const double MaxHours = 24 * 30;
    private const long MaxGrowthBytes = 256 * 1024;

    public static Command Create()
    {
        var hours = Bounded("--hours", "Simulated hours for each sensor.", 24, 0.01, MaxHours);
        var every = Bounded("--every", "Seconds from one fault to the next, on average.", 20, SoakPlan.MinEpisodeSeconds, 3600);
        var seed = new Option<int>("--seed") { Description = "Decides the board and the faults.", DefaultValueFactory = _ => 1 };
        var sensor = new Option<SensorKind?>("--sensor") { Description = "One sensor; by default each in turn." };
        var command = new Command("soak", "Random faults, with every window audited. Exits 1 if a check fails.")
        {
            hours, every, seed, sensor,
        };
        command.SetAction(parsed =>
        {
            var results = (parsed.GetValue(sensor) is { } one ? [one] : Enum.GetValues<SensorKind>())
                .Select(kind => Soak(new SoakPlan(kind, parsed.GetValue(hours) * 3600, parsed.GetValue(seed), parsed.GetValue(every))))
                .ToArray();
            JsonReport.Print(results.Select(result => result.Figures));
            return results.All(result => result.Passed) ? 0 : 1;
        });
        return command;
    }

    private static Option<double> Bounded(string name, string description, double usual, double min, double max)
    {
        var option = new Option<double>(name) { Description = description, DefaultValueFactory = _ => usual };
        option.Validators.Add(result =>
        {
            if (result.Tokens is [var token] && !(double.TryParse(token.Value, out double value) && value >= min && value <= max))
            {
                result.AddError($"{name} takes a number from {min} to {max}.");
            }
        });
        return option;
    }

    private static (bool Passed, object Figures) Soak(SoakPlan plan)
    {
        var heapBytes = new List<long>(10);
        var soak = new SoakRun(plan).Run(done =>
        {
            if (done * 10 >= heapBytes.Count + 1)
            {
                heapBytes.Add(GC.GetTotalMemory(forceFullCollection: true));
                Console.Error.WriteLine($"{plan.Sensor}: {done:P0}");
            }
        });
        heapBytes.Add(GC.GetTotalMemory(forceFullCollection: true));
        bool flat = heapBytes.Max() - heapBytes[0] <= MaxGrowthBytes;

        var tally = soak.Tally;
        return (soak.Passed && flat, new
        {
            Sensor = plan.Sensor.ToString(),
            Passed = soak.Passed && flat,
            Hours = plan.Seconds / 3600,
            plan.Seed,
            ClockErrorPercent = soak.Board.Options.Sensor.ClockError * 100,
            Samples = soak.Board.Sensor.Record.Count,
            Faults = soak.Board.Faults.Count,
            tally.Windows,
            SoundWindows = tally.Sound,
            WrongUnflaggedWindows = tally.Wrong,
            WorstAgainstReference = tally.Worst,
            tally.RmsStartErrorMicros,
            tally.WorstStartErrorMicros,
            tally.WorstPeriodErrorPpm,
            soak.QuietWindows,
            soak.FalseAlarms,
            Recovery = soak.Recoveries.ToDictionary(entry => entry.Key, entry => entry.Value.ToString()),
            MemoryIsFlat = flat,
            HeapKilobytesByTenths = string.Join(' ', heapBytes.Select(bytes => bytes / 1024)),
            Findings = soak.Findings,
        });
    }
}

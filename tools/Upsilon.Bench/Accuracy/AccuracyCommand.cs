using System.CommandLine;
using Upsilon.Navigation;

namespace Upsilon.Bench.Accuracy;

/// <summary><c>accuracy</c>: the core against the reference on the same samples, as a Markdown table.</summary>
internal static class AccuracyCommand
{
    public static Command Create()
    {
        var command = new Command("accuracy", "Compares the core with the reference: the worst of many seeded windows.");
        command.SetAction(_ =>
        {
            Console.WriteLine("| Motion | Rate, Hz | Block | Samples | Windows | Mean, σ | Σ | J | Σ, decoded | J, decoded |");
            Console.WriteLine("|---|---|---|---|---|---|---|---|---|---|");
            foreach ((string motion, CoreTrial trial) in Trials())
            {
                int seeds = Math.Clamp(200_000 / trial.Samples, 20, 2000);
                WindowDifference core = trial.Worst(seeds), wire = trial.Worst(seeds, WireTrial.RoundTrip);
                Console.WriteLine(FormattableString.Invariant(
                    $"| {motion} | {trial.Hertz} | {trial.Block} | {trial.Samples} | {seeds} | {core.MeanSigmas:G2} | ")
                    + FormattableString.Invariant(
                    $"{core.Variance:0e0} | {core.BiasJacobian:0.0e0} | {wire.Variance:0e0} | {wire.BiasJacobian:0.0e0} |"));
            }
        });
        return command;
    }

    private static IEnumerable<(string, CoreTrial)> Trials()
    {
        (string, TrialMotion)[] motions =
            [("Agile", TrialMotion.Agile), ("Vibration", TrialMotion.Vibration), ("Full scale", TrialMotion.FullScale)];
        (int Block, int Samples, double Hertz)[] settings =
            [(10, 100, 1000), (1, 100, 1000), (1, 10, 100), (10, 10, 1000), (10, 20, 1000), (10, 16000, 1000), (1, 16000, 1000)];
        return settings.SelectMany(_ => motions, (s, m) => (m.Item1, new CoreTrial(m.Item2, s.Block, s.Samples, s.Hertz)))
            .Append(("Vibration at 150 Hz", new CoreTrial(TrialMotion.Vibration with { ShakeHertz = 150 })))
            .Append(("Vibration at 150 Hz", new CoreTrial(TrialMotion.Vibration with { ShakeHertz = 150 }, 5)));
    }
}

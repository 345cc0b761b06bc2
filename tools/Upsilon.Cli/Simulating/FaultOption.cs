using System.CommandLine;
using System.Text.RegularExpressions;
using Upsilon.Cli.Options;
using Upsilon.Simulation;

namespace Upsilon.Cli.Simulating;

/// <summary><c>--fault KIND@SECONDS[+DURATION]</c>, any number of times.</summary>
internal static partial class FaultOption
{
    private const double MaxDurationSeconds = 3600;

    private static readonly Dictionary<string, FaultKind> Kinds =
        Enum.GetValues<FaultKind>().ToDictionary(OptionFactory.NameOf, kind => kind, StringComparer.OrdinalIgnoreCase);

    private static string KindNames => string.Join(", ", Kinds.Keys);

    public static Option<string[]> Create() => new("--fault")
    {
        HelpName = "KIND@SECONDS[+DURATION]",
        Description = $"A fault at this time; may be repeated. Kinds: {KindNames}.",
        Arity = ArgumentArity.OneOrMore,
    };

    /// <summary>Reads one fault, which must start before the run ends.</summary>
    public static Fault Parse(string text, double runSeconds)
    {
        var parts = Shape().Match(text).Groups;
        double duration = 0;
        if (!OptionFactory.TryNumber(parts["start"].Value, out double start)
            || (parts["duration"].Success && !OptionFactory.TryNumber(parts["duration"].Value, out duration)))
        {
            throw new UsageException($"--fault takes KIND@SECONDS or KIND@SECONDS+DURATION, such as nack@2.5, not '{text}'.");
        }

        string? objection =
            !Kinds.TryGetValue(parts["kind"].Value, out var kind) ? $"the kinds are {KindNames}"
            : start < 0 || start >= runSeconds ? $"the run is from 0 to {runSeconds:0.###} s"
            : duration is < 0 or > MaxDurationSeconds ? $"a fault lasts from 0 to {MaxDurationSeconds} s"
            : parts["duration"].Success && kind is FaultKind.Reboot or FaultKind.Misalignment ? "this kind has no duration"
            : null;
        return objection is null
            ? new Fault(kind, start, parts["duration"].Success ? duration : null)
            : throw new UsageException($"--fault {text}: {objection}.");
    }

    [GeneratedRegex(@"^(?<kind>[^@]+)@(?<start>[^+]+)(\+(?<duration>.+))?$")]
    private static partial Regex Shape();
}

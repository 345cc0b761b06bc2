using System.CommandLine;
using System.Globalization;
using System.Numerics;
using Upsilon.Simulation;

namespace Upsilon.Bench.Cost;

/// <summary>The options that the benchmarks on the metered board share.</summary>
internal static class BoardFlags
{
    public static Option<SensorKind> Sensor() =>
        new("--sensor") { Description = "The chip.", DefaultValueFactory = _ => default };

    public static Option<double> Speed(double unitsPerSecond) =>
        Ranged("--speed", "The board's speed, in units per second.", unitsPerSecond, 1e5, 1e9);

    public static Option<T> Ranged<T>(string name, string description, T usual, T min, T max)
        where T : INumber<T> => new(name)
        {
            Description = description,
            DefaultValueFactory = _ => usual,
            CustomParser = result =>
            {
                if (T.TryParse(result.Tokens[0].Value, CultureInfo.InvariantCulture, out T? value)
                    && min <= value && value <= max)
                {
                    return value;
                }

                result.AddError($"{name} must be a number from {min} to {max}.");
                return usual;
            },
        };
}

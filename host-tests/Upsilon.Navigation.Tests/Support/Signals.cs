namespace Upsilon.Navigation.Tests;

/// <summary>One sample with its own length.</summary>
internal readonly record struct Step(Vec3 Rate, Vec3 Force, double Dt);

/// <summary>Sample streams for tests.</summary>
internal static class Signals
{
    /// <summary>Different on every axis, so that no frame error can cancel.</summary>
    public static ImuNoise Noise { get; } = new(new Vec3(1e-3, 1.5e-3, 2e-3), new Vec3(3e-3, 4e-3, 5e-3))
    {
        GyroRandomWalk = new Vec3(3e-4, 2e-4, 1e-4),
        AccelRandomWalk = new Vec3(2e-3, 4e-3, 3e-3),
    };

    /// <summary>Smooth tumbling with gravity-sized force.</summary>
    public static Step[] Tumbling(int count, double dt) =>
        [.. Enumerable.Range(0, count).Select(k => k * dt).Select(t => new Step(
            new Vec3(0.9 * Math.Sin(3 * t + 1), 0.3 + 0.7 * Math.Cos(2 * t), 0.8 * Math.Sin(1.3 * t) - 0.4),
            new Vec3(2 * Math.Cos(4 * t), -1 + Math.Sin(2.5 * t), 9.81 + Math.Sin(5 * t)),
            dt))];

    /// <summary>Unrelated samples of uneven length, up to twice <paramref name="dt"/>.</summary>
    public static Step[] Rough(int seed, int count, double dt, double rate = 2)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, count).Select(
            _ => new Step(random.NextVec3(rate), random.NextVec3(10), dt * (0.5 + 1.5 * random.NextDouble())))];
    }

    public static ReferencePreintegrator AddAll(this ReferencePreintegrator preintegrator, IEnumerable<Step> steps)
    {
        foreach (var (rate, force, dt) in steps)
        {
            preintegrator.Add(rate, force, dt);
        }

        return preintegrator;
    }

    public static ImuWindow Integrate(
        this IEnumerable<Step> steps, StepModel model = StepModel.Held, ImuBias bias = default, ImuNoise? noise = null) =>
        new ReferencePreintegrator(noise ?? Noise, bias, model).AddAll(steps).Close();

    /// <summary>Abutting windows of <paramref name="samples"/> samples, each with the bias given for its number.</summary>
    public static List<ImuWindow> Cut(
        this Step[] steps,
        int samples,
        Func<int, ImuBias>? bias = null,
        StepModel model = StepModel.Held,
        BiasModel? biasModel = null)
    {
        List<ImuWindow> windows = [];
        foreach (Step[] part in steps.Chunk(samples))
        {
            var preintegrator = new ReferencePreintegrator(Noise, bias?.Invoke(windows.Count) ?? default, model, biasModel);
            windows.Add(preintegrator.AddAll(part).Close(windows.Count, windows.LastOrDefault()?.EndNanos ?? 0));
        }

        return windows;
    }

    public static ImuWindow MeanOnly(this ImuWindow window) =>
        new(window.Increment, window.DurationNanos, window.Bias, window.Noise) { StartNanos = window.StartNanos };
}

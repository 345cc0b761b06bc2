namespace Upsilon.Simulation;

/// <summary>Virtual time is whole nanoseconds since the simulation began.</summary>
internal static class Nanos
{
    public const long PerMicro = 1_000;
    public const long PerMilli = 1_000_000;
    public const long PerSecond = 1_000_000_000;

    public static long FromSeconds(double seconds) => (long)Math.Round(seconds * PerSecond);

    public static long FromMillis(double millis) => (long)Math.Round(millis * PerMilli);

    public static double ToSeconds(long nanos) => nanos / (double)PerSecond;
}

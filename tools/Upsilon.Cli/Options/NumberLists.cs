using Upsilon.Navigation;

namespace Upsilon.Cli.Options;

/// <summary>What the values of an <see cref="OptionFactory.Numbers"/> option stand for.</summary>
internal static class NumberLists
{
    public static Vec3 VectorAt(this IReadOnlyList<double> values, int at) => new(values[at], values[at + 1], values[at + 2]);

    /// <summary>gx,gy,gz,ax,ay,az.</summary>
    public static ImuBias ToBias(this IReadOnlyList<double> values) => new(values.VectorAt(0), values.VectorAt(3));

    /// <summary>By rows.</summary>
    public static Mat3 ToMatrix(this IReadOnlyList<double> values) =>
        new(values.VectorAt(0), values.VectorAt(3), values.VectorAt(6));
}

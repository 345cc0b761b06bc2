using System.Text.Json;
using Upsilon.Navigation;

namespace Upsilon.Reports;

/// <summary>The names of window flags in output: <c>SamplesLost</c> is <c>samples-lost</c>.</summary>
internal static class WindowFlagNames
{
    private static readonly (WindowFlags Flag, string Name)[] Bits = [.. Enumerable.Range(0, 31)
        .Select(bit => (WindowFlags)(1 << bit))
        .Select(flag => (flag, JsonNamingPolicy.KebabCaseLower.ConvertName(Enum.GetName(flag) ?? $"unknown-{(int)flag}")))];

    /// <summary>A name for each flag that is set, lowest bit first. A bit from a newer device is named by its value.</summary>
    public static string[] Names(this WindowFlags flags) =>
        flags == WindowFlags.None ? [] : [.. Bits.Where(bit => (flags & bit.Flag) != 0).Select(bit => bit.Name)];
}

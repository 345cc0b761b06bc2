namespace Upsilon.Smoothing;

/// <summary>Grammar for messages, the command's too.</summary>
internal static class Wording
{
    /// <summary>"1 window", or "2 windows".</summary>
    public static string Counted(long count, string one, string? many = null) =>
        FormattableString.Invariant($"{count} {(count == 1 ? one : many ?? one + "s")}");
}

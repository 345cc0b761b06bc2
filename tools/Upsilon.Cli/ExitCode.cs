namespace Upsilon.Cli;

/// <summary>What the process returns.</summary>
internal static class ExitCode
{
    public const int Success = 0;

    /// <summary>A check failed, or an input is damaged.</summary>
    public const int Failed = 1;

    public const int Usage = 2;

    /// <summary>Stopped by a signal before it had a result; the value that shells use for Ctrl-C.</summary>
    public const int Interrupted = 130;
}

namespace Upsilon.Cli;

/// <summary>The command line is wrong: exit code 2.</summary>
internal sealed class UsageException(string message) : Exception(message);

/// <summary>A check failed or an input is damaged: exit code 1.</summary>
internal sealed class CommandFailedException(string message) : Exception(message);

/// <summary>The one place where an exception becomes a message and an exit code.</summary>
internal static class Failure
{
    public static int Report(Exception exception, CliContext cli)
    {
        var (exitCode, message) = Describe(exception);
        try
        {
            if (message is not null)
            {
                cli.Note($"error: {message}");
            }
        }
        catch (IOException)
        {
            // Standard error is gone too; the exit code still tells.
        }

        return exitCode;
    }

    private static (int ExitCode, string? Message) Describe(Exception exception) => exception switch
    {
        AggregateException { InnerException: { } inner } => Describe(inner),
        Output.OutputClosedException => (ExitCode.Success, null),
        OperationCanceledException => (ExitCode.Interrupted, "Interrupted."),
        UsageException => (ExitCode.Usage, exception.Message),
        FileNotFoundException { FileName: { } path } => (ExitCode.Usage, $"{path}: no such file."),
        DirectoryNotFoundException => (ExitCode.Usage, exception.Message),
        ArgumentException argument => (ExitCode.Usage, WithoutParameterName(argument)),
        OutOfMemoryException => (ExitCode.Failed, "Out of memory. Try a shorter input."),
        NullReferenceException or IndexOutOfRangeException or InvalidCastException or KeyNotFoundException =>
            (ExitCode.Failed, $"A fault in upsilon itself, please report it: {exception.GetType().Name}: {exception.Message}"),
        _ => (ExitCode.Failed, exception.Message),
    };

    // The runtime appends the C# parameter's name, which means nothing on a command line.
    private static string WithoutParameterName(ArgumentException exception)
    {
        int end = exception.Message.IndexOf(" (Parameter '", StringComparison.Ordinal);
        return end < 0 ? exception.Message : exception.Message[..end];
    }
}

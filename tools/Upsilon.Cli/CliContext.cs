using System.Text;
using Spectre.Console;
using Upsilon.Cli.Output;

namespace Upsilon.Cli;

/// <summary>A command's surroundings. Results go to standard output; progress and diagnostics to standard error.</summary>
#pragma warning disable CA1001 // The streams belong to the caller.
internal sealed class CliContext
#pragma warning restore CA1001
{
    private readonly Lock _errorLock = new();
    private IAnsiConsole? _console;
    private int _statusLength;

    public CliContext(Stream output, TextWriter error, TextReader input, CancellationToken cancellation)
    {
        OutputStream = new StandardOutput(output);
        Out = new StreamWriter(OutputStream, new UTF8Encoding(false)) { AutoFlush = true, NewLine = "\n" };
        Error = error;
        In = input;
        Cancellation = cancellation;
    }

    /// <summary>Standard output as bytes, unbuffered. Writing to a closed pipe ends the command quietly.</summary>
    public Stream OutputStream { get; }

    /// <summary>Standard output as text, flushed at each write.</summary>
    public TextWriter Out { get; }

    public TextWriter Error { get; }

    public TextReader In { get; }

    /// <summary>Cancelled by Ctrl-C and SIGTERM.</summary>
    public CancellationToken Cancellation { get; }

    public bool OutputIsTerminal { get; init; }

    public bool ErrorIsTerminal { get; init; }

    /// <summary>Standard output for tables. Escape users' text with <see cref="Markup.Escape"/>.</summary>
    public IAnsiConsole Console => _console ??= CreateConsole(Out, OutputIsTerminal);

    public static CliContext ForConsole(CancellationToken cancellation) =>
        new(StandardOutput.OpenProcessStream(), System.Console.Error, System.Console.In, cancellation)
        {
            OutputIsTerminal = !System.Console.IsOutputRedirected,
            ErrorIsTerminal = !System.Console.IsErrorRedirected,
        };

    /// <summary>Writes a line to standard error.</summary>
    public void Note(string message)
    {
        lock (_errorLock)
        {
            ShowStatus("");
            Error.WriteLine(Printable(message));
        }
    }

    public void Warn(string message) => Note($"warning: {message}");

    /// <summary>Starts a progress bar, which shows only on a terminal and only once the job proves long.</summary>
    public ProgressBar Progress(string label) => new(this, label);

    /// <summary>Replaces the transient last line of a terminal's standard error; empty text removes it.</summary>
    public void ShowStatus(string text)
    {
        lock (_errorLock)
        {
            if (ErrorIsTerminal && (text.Length > 0 || _statusLength > 0))
            {
                Error.Write($"\r{text.PadRight(_statusLength)}\r");
                _statusLength = text.Length;
            }
        }
    }

    // Messages quote files, whose control characters must not reach a terminal.
    private static string Printable(string text) =>
        string.Concat(text.Select(c => char.IsControl(c) && c is not ('\n' or '\r' or '\t') ? '?' : c));

    private static IAnsiConsole CreateConsole(TextWriter writer, bool isTerminal)
    {
        var console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new ConsoleOutput(writer, isTerminal),
            Ansi = isTerminal ? AnsiSupport.Detect : AnsiSupport.No,
            ColorSystem = isTerminal ? ColorSystemSupport.Detect : ColorSystemSupport.NoColors,
            Interactive = isTerminal ? InteractionSupport.Yes : InteractionSupport.No,
            Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
        });
        return console;
    }

    private sealed class ConsoleOutput(TextWriter writer, bool isTerminal) : IAnsiConsoleOutput
    {
        public TextWriter Writer => writer;

        public bool IsTerminal => isTerminal;

        public int Width => isTerminal && System.Console.WindowWidth > 0 ? System.Console.WindowWidth : 120;

        public int Height => isTerminal && System.Console.WindowHeight > 0 ? System.Console.WindowHeight : 40;

        public void SetEncoding(Encoding encoding)
        {
        }
    }
}

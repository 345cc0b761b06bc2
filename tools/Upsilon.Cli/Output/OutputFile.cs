using System.Text;

namespace Upsilon.Cli.Output;

/// <summary>
/// A file that takes its name only once it is complete. Create it before the long work, so that a bad path fails early;
/// disposing it without <see cref="Commit"/> leaves whatever was there before.
/// </summary>
internal sealed class OutputFile : IDisposable
{
    private const int MaxLinks = 40;

    private readonly string _target;
    private readonly string? _temporary;
    private StreamWriter? _text;

    private OutputFile(Stream stream, string target, string? temporary) =>
        (Stream, _target, _temporary) = (stream, target, temporary);

    public Stream Stream { get; }

    /// <summary>The file as UTF-8 text with LF line ends.</summary>
    public TextWriter Text => _text ??= new StreamWriter(Stream, new UTF8Encoding(false)) { NewLine = "\n" };

    /// <summary>Starts a file, and its folder if need be.</summary>
    /// <param name="path">Where it goes.</param>
    /// <param name="inputs">The command's inputs and other outputs, which it must not replace. Nulls are skipped.</param>
    public static OutputFile Create(string path, params IEnumerable<string?> inputs)
    {
        RefuseInputs(path, inputs);
        string target = Resolve(path);
        try
        {
            if (OpenIfNotRegular(path, target) is { } device)
            {
                return new OutputFile(device, target, null);
            }

            string folder = Path.GetDirectoryName(target)!;
            Directory.CreateDirectory(folder);
            string temporary = Path.Combine(folder, $".upsilon-{Guid.NewGuid():N}.part");
            return new OutputFile(new FileStream(temporary, FileMode.CreateNew, FileAccess.Write), target, temporary);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            string reason = exception is UnauthorizedAccessException ? "permission denied." : exception.Message;
            throw new CommandFailedException($"Cannot write {path}: {reason}");
        }
    }

    /// <summary>Throws a usage error if the path is a folder or one of the inputs, under whatever name.</summary>
    public static void RefuseInputs(string path, params IEnumerable<string?> inputs)
    {
        if (string.IsNullOrWhiteSpace(path) || Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
        {
            throw new UsageException($"The output '{path}' must name a file, not a folder.");
        }

        var comparison = OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase;
        string target = Resolve(path);
        if (inputs.FirstOrDefault(input => !string.IsNullOrEmpty(input) && Resolve(input).Equals(target, comparison)) is { } same)
        {
            throw new UsageException(
                $"The output {path} would replace {same}, which this command also uses. Choose another name.");
        }
    }

    /// <summary>Finishes the file and gives it its name.</summary>
    public void Commit()
    {
        _text?.Flush();
        if (_temporary is not null && Stream is FileStream { CanWrite: true } file)
        {
            file.Flush(flushToDisk: true);
        }

        Stream.Dispose();
        if (_temporary is not null)
        {
            if (!OperatingSystem.IsWindows() && File.Exists(_target))
            {
                File.SetUnixFileMode(_temporary, File.GetUnixFileMode(_target));
            }

            File.Move(_temporary, _target, overwrite: true);
        }
    }

    public void Dispose()
    {
        try
        {
            Stream.Dispose();
        }
        finally
        {
            if (_temporary is not null)
            {
                File.Delete(_temporary);
            }
        }
    }

    // A device or a named pipe must be written, not replaced. Opening also refuses a file that is read-only.
    private static FileStream? OpenIfNotRegular(string path, string target)
    {
        if (!File.Exists(path))
        {
            return null;
        }

        var stream = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        if (!stream.CanSeek || Path.GetDirectoryName(target) == "/dev")
        {
            return stream;
        }

        stream.Dispose();
        return null;
    }

    // The full path with every symbolic link followed, in folders too.
    private static string Resolve(string path, int links = 0)
    {
        string full = Path.GetFullPath(path);
        if (Path.GetDirectoryName(full) is not { } parent || links > MaxLinks)
        {
            return full;
        }

        string folder = Resolve(parent, links);
        full = Path.Combine(folder, Path.GetFileName(full));
        return new FileInfo(full).LinkTarget is { } link ? Resolve(Path.Combine(folder, link), links + 1) : full;
    }
}

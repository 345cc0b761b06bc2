using Upsilon.Cli.Output;

namespace Upsilon.Cli.Board;

/// <summary>A capture being recorded: unbuffered and under its own name from the start, so that a kill loses nothing.</summary>
internal sealed class CaptureFile : IDisposable
{
    private readonly string _path;
    private readonly bool _isNew;

    public CaptureFile(string path, string port)
    {
        OutputFile.RefuseInputs(path, port);
        (_path, _isNew) = (path, !Path.Exists(path));
        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
            Stream = new FileStream(
                path, _isNew ? FileMode.CreateNew : FileMode.Open, FileAccess.Write, FileShare.Read, bufferSize: 0);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new CommandFailedException(
                $"Cannot write {path}: {(error is UnauthorizedAccessException ? "permission denied." : error.Message)}");
        }

        if (Stream.CanSeek && Stream.Length > 0)
        {
            Stream.Dispose();
            throw new UsageException($"{path} exists already, and will not be overwritten. Choose another name, or remove it.");
        }
    }

    public FileStream Stream { get; }

    public void Dispose()
    {
        bool unused = _isNew && Stream.Length == 0;
        Stream.Dispose();
        if (unused)
        {
            File.Delete(_path);
        }
    }
}

using System.Runtime.InteropServices;
using System.Text;

namespace Upsilon.Simulation;

/// <summary>
/// The device's end of a serial port that other programs can open. Like a wire, it never waits for a reader, and keeps
/// little for one that has yet to come.
/// </summary>
internal sealed class PseudoTerminal : IDisposable
{
    private const int UnattendedMillis = 50;
    private const int AbandonedMillis = 2000;

    private readonly int _master;

    // Held open, because only through it can a killed client's claim to exclusive use be lifted. Clients therefore show
    // only by reading or writing.
    private readonly int _slave = -1;
    private long? _unreadSinceMillis;
    private bool _attended;
    private bool _disposed;

    public PseudoTerminal()
    {
        if (!IsSupported)
        {
            throw new PlatformNotSupportedException("A pseudo-terminal needs Linux or macOS. Use --out instead.");
        }

        _master = Check(Libc.Open("/dev/ptmx", Libc.OpenFlags));
        try
        {
            Span<byte> name = stackalloc byte[256];
            Check(Libc.GrantSlave(_master));
            Check(Libc.UnlockSlave(_master));
            Check(Libc.SlaveName(_master, name, (nuint)name.Length) == 0 ? 0 : -1);
            Path = Encoding.UTF8.GetString(name[..name.IndexOf((byte)0)]);
            _slave = Check(Libc.Open(Path, Libc.OpenFlags));
            MakeRaw();
        }
        catch (IOException)
        {
            Dispose();
            throw;
        }
    }

    public static bool IsSupported => OperatingSystem.IsLinux() || OperatingSystem.IsMacOS();

    /// <summary>What a client opens.</summary>
    public string Path { get; }

    /// <summary>Takes what a client has written, waiting a little for it.</summary>
    public int Read(Span<byte> bytes, int timeoutMillis)
    {
        int count = HasInput(_master, timeoutMillis) ? Math.Max(0, (int)Libc.Read(_master, bytes, (nuint)bytes.Length)) : 0;
        _attended |= count > 0;
        return count;
    }

    /// <summary>Offers bytes to the client; those that do not fit are lost.</summary>
    public void Write(ReadOnlySpan<byte> bytes)
    {
        if (!bytes.IsEmpty)
        {
            TidyUp();
            _unreadSinceMillis ??= Environment.TickCount64;
            _ = Libc.Write(_master, bytes, (nuint)bytes.Length);
        }
    }

    public void Dispose()
    {
        if (!_disposed)
        {
            _disposed = true;
            _ = Libc.Close(_slave);
            _ = Libc.Close(_master);
        }
    }

    private static bool HasInput(int file, int timeoutMillis)
    {
        var request = new Libc.PollRequest(file, Libc.PollIn, 0);
        return Libc.Poll(ref request, 1, timeoutMillis) > 0 && (request.ReturnedEvents & Libc.PollIn) != 0;
    }

    private static int Check(int result) =>
        result >= 0 ? result : throw new IOException($"Cannot serve a pseudo-terminal: {Marshal.GetLastPInvokeErrorMessage()}.");

    private void TidyUp()
    {
        if (_unreadSinceMillis is not { } since)
        {
            return;
        }

        long unreadMillis = Environment.TickCount64 - since;
        if (!HasInput(_slave, 0))
        {
            (_attended, _unreadSinceMillis) = (true, null);
        }
        else if (unreadMillis > UnattendedMillis)
        {
            Check(Libc.Control(_slave, Libc.EndExclusiveUse));
            if (!_attended || unreadMillis > AbandonedMillis)
            {
                Check(Libc.Flush(_slave, Libc.InputQueue));
                if (_attended)
                {
                    MakeRaw();
                }

                (_attended, _unreadSinceMillis) = (false, null);
            }
        }
    }

    // Otherwise the terminal would echo the board's packets back to it, and rewrite line ends.
    private void MakeRaw()
    {
        Span<byte> termios = stackalloc byte[Libc.TermiosBytes];
        Check(Libc.GetAttributes(_slave, termios));
        Libc.MakeRaw(termios);
        Check(Libc.SetAttributes(_slave, 0, termios));
    }
}

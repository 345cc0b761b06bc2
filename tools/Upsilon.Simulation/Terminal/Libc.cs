using System.Runtime.InteropServices;

namespace Upsilon.Simulation;

/// <summary>The POSIX calls behind a pseudo-terminal, with the constants of Linux and macOS.</summary>
internal static partial class Libc
{
    public const short PollIn = 1;

    /// <summary>More than any system's termios, which is only ever handed back.</summary>
    public const int TermiosBytes = 256;

    private const string Library = "libc";

    /// <summary>O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC.</summary>
    public static int OpenFlags => OperatingSystem.IsMacOS() ? 0x2 | 0x20000 | 0x4 | 0x1000000 : 0x2 | 0x100 | 0x800 | 0x80000;

    /// <summary>TIOCNXCL.</summary>
    public static nuint EndExclusiveUse => OperatingSystem.IsMacOS() ? 0x2000740Eu : 0x540Du;

    /// <summary>TCIFLUSH.</summary>
    public static int InputQueue => OperatingSystem.IsMacOS() ? 1 : 0;

    [LibraryImport(Library, EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Open(string path, int flags);

    [LibraryImport(Library, EntryPoint = "grantpt", SetLastError = true)]
    public static partial int GrantSlave(int master);

    [LibraryImport(Library, EntryPoint = "unlockpt", SetLastError = true)]
    public static partial int UnlockSlave(int master);

    [LibraryImport(Library, EntryPoint = "ptsname_r", SetLastError = true)]
    public static partial int SlaveName(int master, Span<byte> name, nuint length);

    [LibraryImport(Library, EntryPoint = "tcgetattr", SetLastError = true)]
    public static partial int GetAttributes(int file, Span<byte> termios);

    [LibraryImport(Library, EntryPoint = "cfmakeraw")]
    public static partial void MakeRaw(Span<byte> termios);

    [LibraryImport(Library, EntryPoint = "tcsetattr", SetLastError = true)]
    public static partial int SetAttributes(int file, int when, ReadOnlySpan<byte> termios);

    [LibraryImport(Library, EntryPoint = "tcflush", SetLastError = true)]
    public static partial int Flush(int file, int queue);

    [LibraryImport(Library, EntryPoint = "ioctl", SetLastError = true)]
    public static partial int Control(int file, nuint request);

    [LibraryImport(Library, EntryPoint = "poll")]
    public static partial int Poll(ref PollRequest request, nuint count, int timeoutMillis);

    [LibraryImport(Library, EntryPoint = "read")]
    public static partial nint Read(int file, Span<byte> bytes, nuint count);

    [LibraryImport(Library, EntryPoint = "write")]
    public static partial nint Write(int file, ReadOnlySpan<byte> bytes, nuint count);

    [LibraryImport(Library, EntryPoint = "close")]
    public static partial int Close(int file);

    [StructLayout(LayoutKind.Sequential)]
    public record struct PollRequest(int File, short Events, short ReturnedEvents);
}

using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Upsilon.Link.Session;

/// <summary>
/// The advisory lock that serial programs take on Unix. SerialPort's own claim does not stop the superuser, and two readers
/// of one port each get half of its bytes.
/// </summary>
internal sealed class PortLock : IDisposable
{
    private const int ExclusiveNow = 2 | 4, Unlock = 8;

    private readonly SafeFileHandle? _handle;

    /// <summary>Tries for the lock. A port that cannot be opened at all is left for SerialPort to explain.</summary>
    public PortLock(string name)
    {
        if (!OperatingSystem.IsLinux() && !OperatingSystem.IsMacOS())
        {
            return;
        }

        // O_NOCTTY | O_NONBLOCK | O_CLOEXEC, and EWOULDBLOCK.
        var (flags, wouldBlock) = OperatingSystem.IsLinux() ? (0x100 | 0x800 | 0x80000, 11) : (0x20000 | 0x4 | 0x1000000, 35);
        int file = Open(Encoding.UTF8.GetBytes(name + '\0'), flags);
        if (file >= 0)
        {
            _handle = new SafeFileHandle(file, ownsHandle: true);
            IsHeldByAnother = Flock(file, ExclusiveNow) != 0 && Marshal.GetLastPInvokeError() == wouldBlock;
        }
    }

    public bool IsHeldByAnother { get; }

    public void Dispose()
    {
        if (_handle is { IsClosed: false })
        {
            // A child that is being started shares the lock for a moment, so closing alone might not free it.
            _ = Flock((int)_handle.DangerousGetHandle(), Unlock);
            _handle.Dispose();
        }
    }

    [DllImport("libc", EntryPoint = "open", SetLastError = true)]
    private static extern int Open(byte[] path, int flags);

    [DllImport("libc", EntryPoint = "flock", SetLastError = true)]
    private static extern int Flock(int file, int operation);
}

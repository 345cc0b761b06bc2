using System.IO.Ports;

namespace Upsilon.Link.Session;

/// <summary>An open port. Every failure is a <see cref="LinkException"/>.</summary>
internal interface ILine : IDisposable
{
    /// <summary>Returns as soon as there are bytes, or with 0 after a few tens of milliseconds.</summary>
    int Read(byte[] buffer);

    void Write(byte[] packet);
}

/// <summary>A serial port, opened so as not to disturb the board.</summary>
internal sealed class SerialLine : ILine
{
    // On Unix, an IOException's HResult is the errno. These are the same on Linux and macOS.
    private const int NoSuchFile = 2, NoSuchAddress = 6, Busy = 16, NoSuchDevice = 19, IsFolder = 21, NotATerminal = 25;

    private const int ReadMillis = 20;

    private readonly SerialPort _port;
    private readonly PortLock _lock;
    private readonly byte[] _received = new byte[4096];
    private Task<int>? _reading;

    private SerialLine(string name, int baudRate) => (_port, _lock) = (Describe(name, baudRate), new PortLock(name));

    public static SerialLine Open(string name, int baudRate)
    {
        var line = new SerialLine(name, baudRate);
        try
        {
            if (line._lock.IsHeldByAnother)
            {
                throw new IOException("Another program holds the port's lock.", Busy);
            }

            line._port.Open();
            line._port.DiscardInBuffer();
            return line;
        }
        catch (Exception error) when (IsPortFailure(error))
        {
            line.Dispose();
            throw Explain(name, baudRate, error);
        }
    }

    /// <summary>The port before it is opened. Many boards wire DTR and RTS to their reset and boot pins.</summary>
    public static SerialPort Describe(string name, int baudRate) => new(name, baudRate, Parity.None, 8, StopBits.One)
    {
        Handshake = Handshake.None,
        DtrEnable = false,
        RtsEnable = false,
        ReadBufferSize = 1 << 16,
        ReadTimeout = ReadMillis,
        WriteTimeout = 200,
    };

    /// <summary>Why the port would not open, and what to do about it.</summary>
    public static LinkException Explain(string name, int baudRate, Exception error)
    {
        bool windows = OperatingSystem.IsWindows();
        int code = (error.InnerException ?? error).HResult;
        if (error is FileNotFoundException || code is NoSuchFile or NoSuchAddress or NoSuchDevice
            || (windows ? error is ArgumentException { ParamName: "portName" } : !Path.Exists(name)))
        {
            string[] others = SerialPort.GetPortNames();
            string found = others.Length == 0
                ? "No serial port is present."
                : $"Ports present: {string.Join(", ", others.Order())}.";
            return new(
                LinkProblem.PortMissing, $"There is no port {name}. Plug the adapter in, or check the name. {found}", error);
        }

        if (code is NotATerminal or IsFolder || Directory.Exists(name))
        {
            return new(LinkProblem.PortFailed, $"{name} is not a serial port. If it is a capture, decode it instead.", error);
        }

        // Windows has no rights on ports, and denies access to one that is in use.
        if (code == Busy || (windows && error is UnauthorizedAccessException))
        {
            string hint = windows ? "" : $"; 'fuser -v {name}' names it";
            return new(
                LinkProblem.PortBusy, $"{name} is in use. Close the serial monitor or other program that has it{hint}.", error);
        }

        return error is UnauthorizedAccessException
            ? new(
                LinkProblem.PortForbidden,
                $"You may not open {name}. Join the group that owns it, usually with 'sudo usermod -aG dialout $USER', and log "
                + "in again.",
                error)
            : new(
                LinkProblem.PortFailed,
                $"Cannot open {name} at {baudRate} baud ({error.Message.TrimEnd('.')}). Check that the adapter supports that "
                + "rate, or plug it in again.",
                error);
    }

    public int Read(byte[] buffer)
    {
        try
        {
            // A port whose device has gone reads as ended, without waiting.
            int? count = OperatingSystem.IsWindows() ? _port.Read(buffer, 0, buffer.Length) : ReadWithoutCancelling(buffer);
            return count == 0 ? throw new EndOfStreamException() : count ?? 0;
        }
        catch (TimeoutException)
        {
            return 0;
        }
        catch (Exception error) when (IsPortFailure(error))
        {
            throw Lost(error);
        }
    }

    public void Write(byte[] packet)
    {
        try
        {
            _port.Write(packet, 0, packet.Length);
        }
        catch (TimeoutException)
        {
            // As if it were lost on the wire: commands are repeated.
        }
        catch (Exception error) when (IsPortFailure(error))
        {
            throw Lost(error);
        }
    }

    public void Dispose()
    {
        try
        {
            _port.Dispose();
        }
        catch (Exception error) when (IsPortFailure(error))
        {
            // Closing a port whose adapter was pulled out can fail, and there is nothing left to save.
        }

        // Closing fails the read that is left, and an application must not hear of that as an unobserved exception.
        _ = _reading?.ContinueWith(read => read.Exception, TaskScheduler.Default);
        _lock.Dispose();
    }

    private static bool IsPortFailure(Exception error) =>
        error is IOException or UnauthorizedAccessException or InvalidOperationException or ArgumentException
            or OperationCanceledException;

    // On Unix, SerialPort times a read out by cancelling it, and tells of a port's loss only once. A loss at that moment would
    // go to the cancelled read, and look like silence from then on. So a read is kept until it ends; null means not yet.
    private int? ReadWithoutCancelling(byte[] buffer)
    {
        var read = _reading ??= _port.BaseStream.ReadAsync(_received, 0, Math.Min(buffer.Length, _received.Length));
        if (Task.WaitAny([read], ReadMillis) < 0)
        {
            return null;
        }

        _reading = null;
        int count = read.GetAwaiter().GetResult();
        _received.AsSpan(0, count).CopyTo(buffer);
        return count;
    }

    private LinkException Lost(Exception error) =>
        new(LinkProblem.PortFailed, $"{_port.PortName} has gone. Check the adapter's USB cable.", error);
}

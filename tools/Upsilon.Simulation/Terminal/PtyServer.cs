using System.Diagnostics;

namespace Upsilon.Simulation;

/// <summary>Runs a virtual board in real time, on a thread of its own, behind a pseudo-terminal.</summary>
internal sealed class PtyServer : IDisposable
{
    private const int PollMillis = 1;

    // A board that has fallen behind catches up in slices, so that it still hears the host and can be stopped.
    private const long MaxSliceNanos = 20 * Nanos.PerMilli;

    private readonly PseudoTerminal _terminal = new();
    private readonly VirtualBoard _board;
    private readonly Lock _boardLock = new();
    private volatile bool _stopping;

    /// <summary>Starts serving.</summary>
    /// <param name="board">From now on, touch it only through <see cref="Use"/>.</param>
    /// <param name="speed">Virtual seconds per real second.</param>
    /// <param name="isDone">Asked with the virtual time served so far; true ends the run.</param>
    public PtyServer(VirtualBoard board, double speed = 1, Func<long, bool>? isDone = null)
    {
        _board = board;
        Completion = Task.Factory.StartNew(
            () => Serve(speed, isDone), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    /// <summary>The port's name, for SerialPort.</summary>
    public string Path => _terminal.Path;

    /// <summary>Ends when the run is done or stopped, and fails if the simulation did.</summary>
    public Task Completion { get; }

    /// <summary>Acts on the board between two of its steps.</summary>
    public void Use(Action<VirtualBoard> action)
    {
        lock (_boardLock)
        {
            action(_board);
        }
    }

    /// <summary>Stops, and takes the port away as unplugging an adapter would.</summary>
    public void Dispose()
    {
        _stopping = true;
        Task.WaitAny(Completion);
        _terminal.Dispose();
    }

    private void Serve(double speed, Func<long, bool>? isDone)
    {
        Span<byte> input = stackalloc byte[4096];
        long startNanos = _board.NowNanos, servedNanos = startNanos, started = Stopwatch.GetTimestamp();
        bool behind = false, listening = true;
        while (!_stopping && isDone?.Invoke(servedNanos) != true)
        {
            // Input waits in the terminal while the wire is busy, which paces a host that writes too fast.
            int received = _terminal.Read(listening ? input : [], behind ? 0 : PollMillis);
            long dueNanos = startNanos + Nanos.FromSeconds(Stopwatch.GetElapsedTime(started).TotalSeconds * speed);
            servedNanos = Math.Min(dueNanos, servedNanos + MaxSliceNanos);
            behind = servedNanos < dueNanos;
            lock (_boardLock)
            {
                _board.Uart.Send(input[..received], servedNanos);
                _board.RunUntil(servedNanos);
                _terminal.Write(_board.Uart.Take(servedNanos));
                listening = _board.Uart.ReceiverIdle;
            }
        }
    }
}

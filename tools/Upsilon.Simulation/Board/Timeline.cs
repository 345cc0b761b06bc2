using System.Runtime.ExceptionServices;

namespace Upsilon.Simulation;

/// <summary>Virtual time. Advancing it runs the sensor, and whatever was scheduled, in order.</summary>
internal sealed class Timeline(VirtualImu sensor)
{
    private readonly PriorityQueue<Action, (long Nanos, long Order)> _events = new();
    private long _scheduled;
    private ExceptionDispatchInfo? _failure;

    public long NowNanos { get; private set; }

    /// <summary>
    /// Set by a reset. Firmware cannot be stopped in mid-step, so time stands still and the board ignores it until it returns.
    /// </summary>
    public bool Halted { get; set; }

    /// <summary>The next moment at which anything changes.</summary>
    public long NextChangeNanos =>
        Math.Min(sensor.NextSampleNanos, _events.TryPeek(out _, out var at) ? at.Nanos : long.MaxValue);

    public void Schedule(long nanos, Action action) => _events.Enqueue(action, (Math.Max(nanos, NowNanos), _scheduled++));

    public void Pass(long nanos) => AdvanceTo(NowNanos + nanos);

    public void AdvanceTo(long nanos)
    {
        try
        {
            while (!Halted && _events.TryPeek(out var action, out var at) && at.Nanos <= nanos)
            {
                _events.Dequeue();
                sensor.AdvanceTo(NowNanos = at.Nanos);
                action();
            }

            if (!Halted && nanos > NowNanos)
            {
                sensor.AdvanceTo(NowNanos = nanos);
            }
        }
        catch (Exception exception)
        {
            // The firmware catches everything, and would hide a damaged log.
            (_failure, Halted) = (ExceptionDispatchInfo.Capture(exception), true);
        }
    }

    /// <summary>Throws whatever went wrong in the simulation itself.</summary>
    public void ThrowIfFailed() => _failure?.Throw();
}

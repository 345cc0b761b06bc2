namespace Upsilon.Simulation;

/// <summary>How a USB serial adapter delays bytes, by 0 to 16 ms.</summary>
internal enum UsbDelay
{
    None,

    /// <summary>Each burst by a time drawn uniformly, without overtaking.</summary>
    Uniform,

    /// <summary>As an FTDI chip: until 62 bytes have gathered, or 16 ms have passed since the last transfer.</summary>
    LatencyTimer,
}

/// <summary>Gathers the board's bytes into transfers, each with the virtual time at which the host gets it.</summary>
internal sealed class UsbAdapter(UsbDelay delay, long seed)
{
    private const int TransferBytes = 62;
    private const long MaxDelayNanos = 16 * Nanos.PerMilli, BurstGapNanos = 100 * Nanos.PerMicro;

    private readonly SeededRandom _random = new(seed, "usb");
    private readonly List<byte> _gathered = [];
    private long _lastByteNanos, _lastArrivalNanos;
    private long? _timerNanos;

    public Queue<(long ArrivalNanos, byte[] Bytes)> Transfers { get; } = new();

    /// <summary>Takes all that the board has sent by now.</summary>
    public void Carry(TimedBytes sent, long nowNanos)
    {
        for (int i = 0; i < sent.Bytes.Length; i++)
        {
            Wait(sent.DepartureNanos[i]);
            _gathered.Add(sent.Bytes[i]);
            _lastByteNanos = sent.DepartureNanos[i];
            if (_gathered.Count == TransferBytes)
            {
                Transfer(_lastByteNanos);
            }
        }

        Wait(nowNanos);
    }

    private void Wait(long untilNanos)
    {
        _timerNanos ??= DrawDelay();
        while (delay == UsbDelay.LatencyTimer && _timerNanos <= untilNanos)
        {
            Transfer(_timerNanos.Value);
        }

        if (delay != UsbDelay.LatencyTimer && untilNanos - _lastByteNanos > BurstGapNanos)
        {
            Transfer(_lastByteNanos);
        }
    }

    private void Transfer(long nanos)
    {
        _timerNanos = nanos + MaxDelayNanos;
        if (_gathered.Count > 0)
        {
            _lastArrivalNanos = Math.Max(_lastArrivalNanos, nanos + (delay == UsbDelay.Uniform ? DrawDelay() : 0));
            Transfers.Enqueue((_lastArrivalNanos, [.. _gathered]));
            _gathered.Clear();
        }
    }

    private long DrawDelay() => (long)_random.Uniform(0, MaxDelayNanos);
}

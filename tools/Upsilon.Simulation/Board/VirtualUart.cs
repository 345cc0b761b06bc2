using System.Runtime.InteropServices;
using Upsilon.Hal;

namespace Upsilon.Simulation;

/// <summary>Bytes from the board, each with the virtual time at which its last bit left.</summary>
internal readonly record struct TimedBytes(byte[] Bytes, long[] DepartureNanos);

/// <summary>The data UART and the wire to the host.</summary>
internal sealed class VirtualUart(BoardOptions options, Timeline time, Processor processor) : ISerialLink
{
    private readonly long _byteNanos = 10 * Nanos.PerSecond / options.BaudRate;
    private readonly long[] _slotFreeNanos = new long[options.TransmitFifoBytes];
    private readonly List<byte> _output = [];
    private readonly List<long> _departures = [];
    private readonly Queue<(byte Value, long ArrivalNanos)> _onWire = new();
    private readonly Queue<byte> _received = new();
    private int _slot;
    private long _transmitIdleNanos;
    private long _receiveIdleNanos;

    public int BaudRate => options.BaudRate;

    public int TransmitFifoBytes => options.TransmitFifoBytes;

    public PacketCorrupter ToHost { get; } = new(options.CorruptionToHost, new SeededRandom(options.Seed, "to host"));

    public PacketCorrupter ToDevice { get; } = new(options.CorruptionToDevice, new SeededRandom(options.Seed, "to device"));

    public long BytesWritten { get; private set; }

    /// <summary>Writes that did not fit the transmit FIFO, and so stopped the firmware.</summary>
    public long BlockedWrites { get; private set; }

    /// <summary>Bytes from the host that found the receive buffer full.</summary>
    public long ReceiveOverruns { get; private set; }

    /// <summary>Bytes that start to leave before <c>UntilNanos</c> take <c>Factor</c> times as long.</summary>
    public (long UntilNanos, int Factor) Slowdown { get; set; }

    public void Write(byte[] buffer, int offset, int count)
    {
        var bytes = buffer.AsSpan(offset, count);
        if (!processor.Enter())
        {
            return;
        }

        long acceptedNanos = Transmit(bytes);
        if (acceptedNanos > time.NowNanos)
        {
            BlockedWrites++;
            time.AdvanceTo(processor.TickAtOrAfter(acceptedNanos));
        }
    }

    public int Read(byte[] buffer, int offset, int count)
    {
        var bytes = buffer.AsSpan(offset, count);
        if (!processor.Enter())
        {
            return 0;
        }

        Deliver();
        int taken = 0;
        while (taken < count && _received.TryDequeue(out byte value))
        {
            bytes[taken++] = value;
        }

        return taken;
    }

    /// <summary>Queues bytes for the host, and returns when the FIFO has room for the last of them.</summary>
    public long Transmit(ReadOnlySpan<byte> bytes)
    {
        Span<byte> onWire = stackalloc byte[PacketCorrupter.MaxBytesOut];
        long acceptedNanos = 0;
        _transmitIdleNanos = Math.Max(_transmitIdleNanos, time.NowNanos);
        foreach (byte value in bytes)
        {
            _transmitIdleNanos += _transmitIdleNanos < Slowdown.UntilNanos ? _byteNanos * Slowdown.Factor : _byteNanos;
            (acceptedNanos, _slotFreeNanos[_slot]) = (_slotFreeNanos[_slot], _transmitIdleNanos);
            _slot = _slot + 1 == _slotFreeNanos.Length ? 0 : _slot + 1;
            foreach (byte sent in onWire[..ToHost.Pass(value, onWire)])
            {
                _output.Add(sent);
                _departures.Add(_transmitIdleNanos);
            }
        }

        BytesWritten += bytes.Length;
        return acceptedNanos;
    }

    /// <summary>The host's bytes, which start to arrive at this time or after those before them.</summary>
    public void Send(ReadOnlySpan<byte> bytes, long nanos)
    {
        Span<byte> onWire = stackalloc byte[PacketCorrupter.MaxBytesOut];
        _receiveIdleNanos = Math.Max(_receiveIdleNanos, nanos);
        foreach (byte value in bytes)
        {
            _receiveIdleNanos += _byteNanos;
            foreach (byte sent in onWire[..ToDevice.Pass(value, onWire)])
            {
                _onWire.Enqueue((sent, _receiveIdleNanos));
            }
        }
    }

    /// <summary>Whether all that the host has sent has arrived by now.</summary>
    public bool ReceiverIdle => _receiveIdleNanos <= time.NowNanos;

    /// <summary>Removes the bytes that have left by this time.</summary>
    public byte[] Take(long untilNanos)
    {
        byte[] bytes = CollectionsMarshal.AsSpan(_output)[..CountDeparted(untilNanos)].ToArray();
        Remove(0, bytes.Length);
        return bytes;
    }

    public TimedBytes TakeTimed(long untilNanos)
    {
        long[] departures = CollectionsMarshal.AsSpan(_departures)[..CountDeparted(untilNanos)].ToArray();
        return new TimedBytes(Take(untilNanos), departures);
    }

    /// <summary>A reset loses whatever had not left yet.</summary>
    public void DropUnsent()
    {
        int departed = CountDeparted(time.NowNanos);
        Remove(departed, _output.Count - departed);
        Array.Clear(_slotFreeNanos);
        _transmitIdleNanos = 0;
        ToHost.Restart();
    }

    public void DropReceived()
    {
        Deliver();
        _received.Clear();
    }

    private void Deliver()
    {
        while (_onWire.TryPeek(out var next) && next.ArrivalNanos <= time.NowNanos)
        {
            _onWire.Dequeue();
            if (_received.Count < options.ReceiveBufferBytes)
            {
                _received.Enqueue(next.Value);
            }
            else
            {
                ReceiveOverruns++;
            }
        }
    }

    private int CountDeparted(long nanos)
    {
        int count = _departures.Count;
        while (count > 0 && _departures[count - 1] > nanos)
        {
            count--;
        }

        return count;
    }

    private void Remove(int index, int count)
    {
        _output.RemoveRange(index, count);
        _departures.RemoveRange(index, count);
    }
}

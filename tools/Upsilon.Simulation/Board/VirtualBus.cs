using Upsilon.Hal;
using Upsilon.Protocol;

namespace Upsilon.Simulation;

/// <summary>The I2C controller and its two lines, with one sensor on them.</summary>
internal sealed class VirtualBus(BoardOptions options, Timeline time, Processor processor, VirtualImu sensor) : II2cBus, IBusPins
{
    private const long TimeoutNanos = Nanos.PerSecond;
    private const double TransferUnits = 250 + Processor.CallUnits;

    private readonly long _bitNanos = Nanos.PerSecond / options.BusHz;
    private byte[] _received = new byte[1024];
    private (int Clocks, Action? Freed) _wedge;
    private bool _pinsTaken;
    private bool _clockHigh = true;
    private bool _dataHigh = true;

    public long Transfers { get; private set; }

    public long FailedTransfers { get; private set; }

    /// <summary>When a transfer on a stuck bus last gave up. It waits out its second even if the bus comes free.</summary>
    public long LastTimeoutEndNanos { get; private set; }

    /// <summary>Asked once per transfer; true refuses it. May throw.</summary>
    public Func<bool>? Refuses { get; set; }

    /// <summary>Asked once per FIFO read, with its length; gives how many bytes pass before it is cut, or null.</summary>
    public Func<int, int?>? CutsAfter { get; set; }

    /// <summary>While above zero, SDA is low whatever the board does.</summary>
    public int DataHolds { get; set; }

    private bool Stuck => DataHolds > 0 || _wedge.Clocks > 0;

    // Eight bits and an acknowledgement.
    private long ByteNanos => 9 * _bitNanos;

    public bool Write(int address, int register, int value)
    {
        if (!Begin(address, bytesAfterAddress: 2))
        {
            return false;
        }

        sensor.Write([(byte)register, (byte)value]);
        return true;
    }

    public bool Read(int address, int register, byte[] buffer, int offset, int count)
    {
        var destination = buffer.AsSpan(offset, count);
        if (!Begin(address, bytesAfterAddress: 2))
        {
            return false;
        }

        sensor.Write([(byte)register]);
        bool fromFifo = sensor.IsFifo(register);
        int length = Math.Min((fromFifo ? CutsAfter?.Invoke(count) : null) ?? count, options.MaxReadBytes);
        _received = _received.Length < length ? new byte[length] : _received;
        Receive(_received.AsSpan(0, length));
        if (length < count || time.Halted || Stuck)
        {
            return Fail();
        }

        _received.AsSpan(0, count).CopyTo(destination);
        processor.Allocate();
        processor.Owe(fromFifo ? options.UnitsPerSample * count / RawLayout.FrameBytes : 0);
        return true;
    }

    /// <summary>The sensor holds SDA low, as if in the middle of a byte, until it gets this many clocks or loses power.</summary>
    public void Wedge(int clocks, Action? freed = null) => _wedge = (Math.Max(_wedge.Clocks, clocks), _wedge.Freed + freed);

    public void Unwedge()
    {
        _wedge.Freed?.Invoke();
        _wedge = default;
    }

    public void Restart() => (_pinsTaken, _clockHigh, _dataHigh) = (false, true, true);

    bool IBusPins.Take()
    {
        bool taken = processor.Enter(TransferUnits) && options.HasBusPins;
        (_pinsTaken, _clockHigh, _dataHigh) = (taken, true, true);
        return taken;
    }

    void IBusPins.SetClock(bool high)
    {
        if (EnterPins() && _clockHigh && !high && _wedge.Clocks > 0 && --_wedge.Clocks == 0)
        {
            Unwedge();
        }

        _clockHigh = high;
    }

    void IBusPins.SetData(bool high) => _dataHigh = !EnterPins() || high;

    bool IBusPins.ReadData() => !EnterPins() || (_dataHigh && !Stuck);

    void IBusPins.GiveBack()
    {
        processor.Enter(TransferUnits);
        Restart();
    }

    private bool EnterPins() =>
        processor.Enter() && (_pinsTaken ? true : throw new InvalidOperationException("The I2C controller has the pins."));

    private bool Begin(int address, int bytesAfterAddress)
    {
        if (!processor.Enter(TransferUnits))
        {
            return false;
        }

        if (_pinsTaken)
        {
            throw new InvalidOperationException("The I2C controller has not been given its pins back.");
        }

        Transfers++;
        processor.Allocate();
        if (Stuck)
        {
            return Fail();
        }

        // Start and stop conditions take about a bit each.
        time.Pass(ByteNanos + (2 * _bitNanos));
        if (Refuses?.Invoke() == true || address != sensor.Options.Address || !sensor.Answers)
        {
            return Fail();
        }

        time.Pass(bytesAfterAddress * ByteNanos);
        return (sensor.Answers && !time.Halted && !Stuck) || Fail();
    }

    // The sensor goes on sampling, so bytes move in runs between one change and the next.
    private void Receive(Span<byte> bytes)
    {
        while (bytes.Length > 0 && !time.Halted && !Stuck)
        {
            int run = (int)Math.Clamp((time.NextChangeNanos - time.NowNanos + ByteNanos - 1) / ByteNanos, 1, bytes.Length);
            sensor.Read(bytes[..run]);
            time.Pass(run * ByteNanos);
            bytes = bytes[run..];
        }
    }

    private bool Fail()
    {
        FailedTransfers++;
        if (Stuck)
        {
            time.Pass(TimeoutNanos);
            LastTimeoutEndNanos = time.NowNanos;
        }

        return false;
    }
}

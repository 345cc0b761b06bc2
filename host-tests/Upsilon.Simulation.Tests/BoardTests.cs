using Upsilon.Protocol;

namespace Upsilon.Simulation.Tests;

public class BoardTests
{
    private static readonly BoardOptions Instant = new() { UnitsPerSecond = double.PositiveInfinity, GcPauseMillis = 0 };

    [Theory]
    [InlineData(400_000, 3_222_500)]
    [InlineData(100_000, 12_890_000)]
    public void ATransferTakesNineBitsAByte(int busHz, long expectedNanos)
    {
        var board = new VirtualBoard(Instant with { BusHz = busHz });
        Assert.True(board.Bus.Read(0x68, 0x74, new byte[140], 0, 140));
        Assert.Equal(expectedNanos, board.NowNanos);
    }

    [Theory]
    [InlineData(false, 1, 10_000)]
    [InlineData(false, 10, 10_000)]
    [InlineData(false, 11, 20_000)]
    [InlineData(true, 1, 10_000)]
    [InlineData(true, 10, 20_000)]
    public void SleepEndsOnATick(bool late, int millis, long expectedMicros)
    {
        var clock = new VirtualBoard(Instant with { SleepsLate = late }).Processor;
        clock.SpinUntil(3_000);
        clock.Sleep(millis);
        Assert.Equal(expectedMicros, clock.NowMicros());
    }

    [Fact]
    public void AMeterReplacesTheNominalCost()
    {
        double units = 1e9;
        var clock = new VirtualBoard(new BoardOptions { Meter = () => units, UnitsPerSecond = 1e6 }).Processor;
        units += 1234;
        Assert.Equal((1234, 1234), (clock.NowMicros(), clock.NowMicros()));
    }

    [Fact]
    public void TheCollectorPausesAboutAsOftenAsAsked()
    {
        var board = new VirtualBoard(Instant with { GcPauseMillis = 7, GcIntervalSeconds = 0.5 });
        while (board.NowSeconds < 100)
        {
            board.Processor.Sleep(10);
            board.Processor.Allocate();
        }

        Assert.InRange((board.NowNanos - board.Processor.IdleNanos) / 7e6, 180, 215);
    }

    [Fact]
    public void AWriteBlocksOnlyWhenItDoesNotFitTheFifo()
    {
        var board = new VirtualBoard(Instant);
        board.Uart.Write(new byte[128], 0, 128);
        board.Processor.SpinUntil(1000);
        board.Uart.Write(new byte[46], 0, 46);
        Assert.Equal((0, 1_000_000), (board.Uart.BlockedWrites, board.NowNanos));
        Assert.Equal(46, board.TakeOutput().Length);

        board.Uart.Write([7], 0, 1);
        Assert.Equal((1, 10_000_000), (board.Uart.BlockedWrites, board.NowNanos));
        var (bytes, departures) = board.TakeTimedOutput();
        Assert.Equal((129, 7), (bytes.Length, bytes[^1]));
        Assert.Equal(175 * 10 / 460800.0, Nanos.ToSeconds(departures[^1]), 1e-7);
    }

    [Fact]
    public void TheHostsBytesArriveAtTheBaudRateAndOverrunTheBuffer()
    {
        var board = new VirtualBoard(Instant);
        var buffer = new byte[2000];
        board.Send(buffer);
        board.Processor.SpinUntil(1000);
        Assert.Equal(46, board.Uart.Read(buffer, 0, 2000));
        board.Processor.Sleep(100);
        Assert.Equal((1024, 930), (board.Uart.Read(buffer, 0, 2000), board.Uart.ReceiveOverruns));
    }

    [Fact]
    public void CorruptionDamagesItsShareOfPacketsAndLeavesTheRest()
    {
        var packet = new byte[50];
        Frame.WriteHeader(packet, PacketType.Query, 46);
        var board = new VirtualBoard(Instant with { CorruptionToHost = 0.05, CorruptionToDevice = 0.2 });
        var (buffer, toHost, toDevice) = (new byte[100], 0, 0);
        for (int i = 0; i < 4000; i++)
        {
            board.Uart.Write(packet, 0, 20);
            board.Uart.Write(packet, 20, 30);
            board.Send(packet);
            board.Processor.Sleep(10);
            toHost += board.TakeOutput().SequenceEqual(packet) ? 0 : 1;
            toDevice += buffer.AsSpan(0, board.Uart.Read(buffer, 0, 100)).SequenceEqual(packet) ? 0 : 1;
        }

        Assert.Equal((board.Uart.ToHost.Damaged, board.Uart.ToDevice.Damaged), (toHost, toDevice));
        Assert.InRange(toHost, 160, 240);
        Assert.InRange(toDevice, 720, 880);
    }

    [Theory]
    [InlineData("Nothing", new byte[] { 5, 6 })]
    [InlineData("OldBytes", new byte[] { 5, 6, 3, 4 })]
    public void PowerLostInASaveLeavesAPartAndReboots(string leaves, byte[] expected)
    {
        var board = new VirtualBoard(Instant with { Firmware = hal => () => hal.Store.Write(1, [5, 6, 7, 8], 4) });
        board.Store.Slots[1] = [1, 2, 3, 4];
        board.Store.CutNextWriteAfter(2, Enum.Parse<TornWrite>(leaves));
        board.Step();
        Assert.Equal(expected, board.Store.Slots[1]);
        Assert.Equal(0.32, board.NowSeconds);
        board.Step();
        Assert.Equal([5, 6, 7, 8], board.Store.Slots[1]);
        Assert.Equal(2, board.Boots.Count);
    }
}

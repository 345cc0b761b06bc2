namespace Upsilon.Link.Tests;

public class DiagnosisTests
{
    internal static readonly byte[] BootloaderText =
        [.. "rst:0x1 (POWERON_RESET),boot:0x3 (DOWNLOAD_BOOT(UART0/UART1/SDIO_REI_REO_V2))\r\nwaiting for download\r\n"u8];

    private const long TickNanos = 20_000_000;

    [Fact]
    public void SilenceIsToldAfterTheTimeoutAndNoSooner()
    {
        Assert.Null(Hear(_ => [], seconds: 2.9).Problem);
        Assert.Equal(LinkProblem.Silent, Hear(_ => [], seconds: 3.1).Problem?.Problem);
    }

    [Fact]
    public void BytesWithoutPacketsPointToTheBaudRateAndNothingIsWritten()
    {
        var random = new Random(1);

        var session = Hear(_ => Packets.Noise(random, 20), seconds: 3.1, baudRate: 115200);

        Assert.Equal(LinkProblem.Garbled, session.Problem?.Problem);
        Assert.Matches("115200 baud.*460800", session.Problem!.Message);
        Assert.Empty(session.Outbox);
    }

    [Fact]
    public void HalfAPacketAfterASilenceIsNotTakenForAWrongBaudRate() => Assert.Equal(
        LinkProblem.Silent, Hear(tick => tick == 200 ? Packets.Noise(new Random(1), 200) : [], seconds: 4.1).Problem?.Problem);

    [Fact]
    public void TheBootloaderIsRecognisedAtOnceAndLeftBehind()
    {
        byte[] Wire(int tick) => tick == 0 ? BootloaderText : tick < 50 ? [] : Packets.Clean[tick - 50];

        Assert.Equal(LinkProblem.Bootloader, Hear(Wire, seconds: 0.1).Problem?.Problem);
        Assert.Null(Hear(Wire, seconds: 2).Problem);
    }

    [Fact]
    public void BootTextAlonePointsToTheWrongSocket() =>
        Assert.Contains(
            "data UART", Hear(tick => tick == 0 ? VirtualBoard.BootText.ToArray() : [], seconds: 3.1).Problem?.Message);

    [Fact]
    public void ALaterProtocolIsNamed() =>
        Assert.Equal(LinkProblem.UnknownProtocol, Hear(tick => Packets.Clean[tick].With(2, 7), seconds: 3.1).Problem?.Problem);

    [Fact]
    public void ABoardThatNeverDescribesItselfTimesOut()
    {
        byte[][] packets = [.. Packets.Clean.Where(packet => packet.Type() != PacketType.Config)];

        var session = Hear(tick => tick % 2 == 0 ? packets[tick / 2] : [], seconds: 6.1);

        Assert.True(session.HasTimedOut);
        Assert.Contains("configuration", session.Problem?.Message);
    }

    [Fact]
    public void APauseOfTheHostIsNotTheBoardsSilence()
    {
        var session = Hear(tick => Packets.Clean[tick], seconds: 1);

        session.Advance(3600 * 1_000_000_000L);

        Assert.Null(session.Problem);
    }

    [Fact]
    public void AnUnpluggedSensorIsToldOnceAndSoIsItsReturn()
    {
        var host = new VirtualHost(new VirtualBoard(new BoardOptions { Faults = [new(FaultKind.Unplug, 1, 5)] })).Run(5);

        Assert.Equal(LinkProblem.NoSensor, host.Session.Problem?.Problem);
        Assert.Null(host.Run(3).Session.Problem);
        Assert.Equal([NoticeKind.Problem, NoticeKind.Recovered], host.Notices.Select(notice => notice.Kind));
    }

    [Fact]
    public void AnUnknownChipIsToldWithItsIdentity()
    {
        var board = new VirtualBoard(new BoardOptions { Sensor = new() { WhoAmI = 0x5A, Quirks = new() { MpuRegister0 = 0 } } });

        var problem = new VirtualHost(board).Run(2).Session.Problem;

        Assert.Equal(LinkProblem.UnknownChip, problem?.Problem);
        Assert.Contains("0x5A", problem!.Message);
    }

    [Fact]
    public void DtrAndRtsAreClearedBeforeThePortIsOpened()
    {
        using var port = SerialLine.Describe("COM1", 460800);

        Assert.False(port.IsOpen || port.DtrEnable || port.RtsEnable);
        Assert.Equal(System.IO.Ports.Handshake.None, port.Handshake);
    }

    // The superuser, who may well run these tests, is stopped by neither; so these are the exceptions that others get.
    [PtyFact]
    public void AnotherProgramsClaimIsToldFromALackOfRights()
    {
        using var terminal = new PseudoTerminal();
        LinkException Explain(int errno) =>
            SerialLine.Explain(terminal.Path, 460800, new UnauthorizedAccessException("denied", new IOException("", errno)));

        Assert.Equal((LinkProblem.PortBusy, LinkProblem.PortForbidden), (Explain(16).Problem, Explain(13).Problem));
        Assert.Contains("dialout", Explain(13).Message);
    }

    private static LinkSession Hear(Func<int, byte[]> wire, double seconds, int baudRate = 460800)
    {
        var session = new LinkSession("PORT", new LinkOptions { BaudRate = baudRate }, _ => { });
        for (int tick = 0; tick * TickNanos < seconds * 1e9; tick++)
        {
            session.Advance(tick * TickNanos, wire(tick));
        }

        return session;
    }
}

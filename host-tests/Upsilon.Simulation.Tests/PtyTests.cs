using System.Diagnostics;
using System.IO.Ports;

namespace Upsilon.Simulation.Tests;

public class PtyTests
{
    private static readonly BoardOptions Echo = new()
    {
        Firmware = hal => () =>
        {
            var buffer = new byte[128];
            hal.Serial.Write(buffer, 0, hal.Serial.Read(buffer, 0, buffer.Length));
            hal.Clock.Sleep(10);
        },
    };

    [PtyFact]
    public void OneClientAfterAnotherGetsEveryByteValueBackUnchanged()
    {
        using var server = new PtyServer(new VirtualBoard(Echo));
        byte[] sent = [.. Enumerable.Range(0, 700).Select(i => (byte)i)];
        for (int client = 0; client < 3; client++)
        {
            using var port = Open(server.Path);
            port.Write(sent, 0, sent.Length);
            var received = new byte[sent.Length];
            port.BaseStream.ReadExactly(received);
            Assert.Equal(sent, received);
        }
    }

    [PtyFact]
    public async Task VirtualTimeNeverRunsAheadOfRealTime()
    {
        var watch = Stopwatch.StartNew();
        using var server = new PtyServer(new VirtualBoard(Echo), speed: 5, isDone: nanos => nanos >= Nanos.PerSecond);
        await server.Completion;
        Assert.True(watch.Elapsed.TotalSeconds >= 0.2);
    }

    [PtyFact]
    public void ALateClientDoesNotGetWhatWasSentLongBefore()
    {
        using var terminal = new PseudoTerminal();
        terminal.Write([1, 1, 1]);
        Thread.Sleep(80);
        terminal.Write([2]);
        using var port = Open(terminal.Path);
        Assert.Equal(2, port.ReadByte());
    }

    private static SerialPort Open(string path)
    {
        var port = new SerialPort(path, 460800) { ReadTimeout = 30_000 };
        port.Open();
        return port;
    }

    private sealed class PtyFactAttribute : FactAttribute
    {
        public PtyFactAttribute() => Skip = PseudoTerminal.IsSupported ? null : "A pseudo-terminal needs Linux or macOS.";
    }
}

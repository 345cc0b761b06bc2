namespace Upsilon.Firmware.Tests;

public sealed class CommandTests
{
    private static readonly ImuBias Bias = new(new Vec3(0.015625, -0.03125, 0.25), new Vec3(0.5, -0.25, 0.125));

    public static TheoryData<int, int> BadWords => new()
    {
        { Setting.GyroBias, Bits(float.NaN) },
        { Setting.GyroBias + 2, Bits(2.5f) },
        { Setting.AccelBias, Bits(float.NegativeInfinity) },
        { Setting.GyroNoise, Bits(-1e-4f) },
        { Setting.AccelNoise, Bits(1e-9f) },
        { Setting.GyroMatrix, Bits(-1f) },
        { Setting.AccelMatrix, Bits(1.2f) },
        { Setting.WindowMicros, 0 },
        { Setting.WindowMicros, 2_000_001 },
        { Setting.Block, 0 },
        { Setting.Block, 11 },
        { Setting.GyroRangeDegPerSec, 300 },
        { Setting.AccelRangeG, 0 },
        { Setting.RateHz, 99 },
        { Setting.FilterHz, -1 },
        { Setting.MeanOnly, 2 },
        { Setting.BurstFrames, 41 },
    };

    [Theory]
    [MemberData(nameof(Rig.Sensors), MemberType = typeof(Rig))]
    public void ChangesApplyAtAWindowBoundaryWithoutAGap(string kind)
    {
        var turned = Rotation.Exp(new Vec3(0.3, -1, 2)).Matrix;
        var settings = new DeviceSettings
        {
            Bias = Bias,
            GyroNoiseDensity = 3e-4,
            AccelNoiseDensity = 5e-3,
            GyroMatrix = 1.02 * turned,
            AccelMatrix = 0.97 * turned,
            Window = TimeSpan.FromMilliseconds(40),
            BlockSamples = 5,
        };
        var rig = Rig.Settled(new() { Motion = Motions.Agile, Sensor = Rig.Sensor(kind) });
        int from = rig.Windows.Count;

        Assert.Equal(AckResult.Done, rig.Run(0.04).Set(settings).Result);
        rig.AssertSoundFor(1);

        var (before, after) = kind == "Icm20948" ? (113, 45) : (100, 40);
        Assert.Equal(
            [(before, default, WindowFlags.None), (after, Bias, WindowFlags.None)],
            rig.Windows.Skip(from).Select(window => (window.Samples, window.Bias, window.Flags)).Distinct());
        Assert.Equal(5, rig.Config.BlockSamples);
    }

    [Theory]
    [InlineData("Mpu6050", 250, 2)]
    [InlineData("Mpu6500", 500, 4)]
    [InlineData("Icm20948", 1000, 8)]
    public void NewRangesLeaveOneGapAndDensitiesIncludeTheirQuantisation(string kind, int degPerSec, int g)
    {
        var rig = Rig.Settled(new() { Sensor = Rig.Sensor(kind) });
        int from = rig.Windows.Count;
        rig.Set(new DeviceSettings { GyroRangeDegPerSec = degPerSec, AccelRangeG = g, GyroNoiseDensity = 1e-6 });
        rig.Run(1).AssertSoundFor(1);

        double step = double.DegreesToRadians(degPerSec) / 32768;
        Assert.Equal(WindowFlags.Gap, Assert.Single(rig.Windows.Skip(from), window => window.Flags != WindowFlags.None).Flags);
        Assert.Equal(1, rig.Config.Noise.GyroDensity.X / Math.Sqrt(1e-12 + (step * step / 12 / rig.Config.RateHz)), 1e-5);
        Assert.Equal(g * 9.80665 / 32768, rig.Config.AccelMetresPerSec2PerCount, 1e-9);
    }

    [Theory]
    [MemberData(nameof(BadWords))]
    public void ABadValueIsRefusedByNameAndNothingOfItsCommandApplies(int key, int word)
    {
        var rig = new Rig(new()).Run(0.5);
        var ack = rig.Command(token => CommandEncoder.Set(token, (Setting.RawStreaming, 1), (key, word)));

        Assert.Equal((AckResult.OutOfRange, key), (ack.Result, ack.Key));
        Assert.Equal(new DeviceSettings(), rig.Run(0.6).Config.Settings);
    }

    [Fact]
    public void OtherRefusalsGiveTheirReason()
    {
        var rig = new Rig(new() { BaudRate = 115200 }).Run(3);
        AckResult Try(PacketType type, byte[] arguments, byte version = 1) =>
            rig.Command(token => CommandEncoder.Wrap(type, [(byte)token, 0, .. arguments], version)).Result;

        Assert.Equal(AckResult.BeyondLink, rig.Set(new DeviceSettings { RawStreaming = true }).Result);
        Assert.Equal(AckResult.BeyondLink, rig.Set(new DeviceSettings { Window = TimeSpan.FromMilliseconds(20) }).Result);
        Assert.Equal(AckResult.UnknownSetting, Try(PacketType.Set, [200, 0, 0, 0, 0]));
        Assert.Equal(AckResult.Malformed, Try(PacketType.Set, [0, 0]));
        Assert.Equal(AckResult.Malformed, Try(PacketType.Resend, [0]));
        Assert.Equal(AckResult.Malformed, Try(PacketType.Inject, new byte[20]));
        Assert.Equal(AckResult.UnknownCommand, Try((PacketType)0x7E, []));
        Assert.Equal(AckResult.UnknownCommand, Try(PacketType.Save, [], version: 2));
        Assert.Equal(AckResult.Gone, Try(PacketType.Query, [1, 2, 3, 4]));
        Assert.Equal(AckResult.Gone, Try(PacketType.Resend, [0, 0, 0, 0, 1]));
        rig.AssertSoundFor(1);
    }

    [Fact]
    public void RepeatingAChangeDisturbsNothing()
    {
        var settings = new DeviceSettings { GyroRangeDegPerSec = 500, Bias = Bias };
        var rig = Rig.Settled(new());
        rig.Set(settings);
        int from = rig.Run(1).Windows.Count;

        Assert.Equal(AckResult.Done, rig.Set(settings).Result);
        Assert.All(rig.Run(1).Windows.Skip(from), window => Assert.Equal(WindowFlags.None, window.Flags));
    }

    [Fact]
    public void PacketsKeepWithinTheirSizes()
    {
        var rig = Rig.Settled(new());
        rig.Set(new DeviceSettings { MeanOnly = true });
        var windows = rig.Run(0.3).AssertSoundFor(1);

        int Largest(PacketType type) =>
            rig.Stream.WindowPackets.Where(packet => packet.Type == type).Max(packet => packet.Bytes.Length) + Frame.CrcBytes;

        Assert.InRange(Largest(PacketType.Window), 81, 288);
        Assert.InRange(Largest(PacketType.MeanWindow), 1, 80);
        Assert.All(windows, window => Assert.False(window.HasUncertainty));
    }

    [Theory]
    [InlineData("Mpu6050", 0.04)]
    [InlineData("Icm20948", 0.1)]
    public void RawStreamingCarriesEverySampleOfEveryWindow(string kind, double clockError)
    {
        var rig = Rig.Settled(new() { Sensor = Rig.Sensor(kind) with { ClockError = clockError } });
        rig.Set(new DeviceSettings { RawStreaming = true });
        int count = rig.Run(0.3).AssertSoundFor(8).Count;
        var record = rig.Board.Sensor.Record;

        Assert.Equal((0u, 0), (rig.Status[Counter.DroppedPackets], rig.Board.Uart.BlockedWrites));
        Assert.All(rig.Stream.DeviceWindows.TakeLast(count), window =>
        {
            long first = record.IndexAt(window.Window.StartNanos);
            Assert.Equal(window.Window.Samples, window.RawSamples.Count);
            Assert.All(window.RawSamples, (sample, i) => Assert.InRange((sample.Force - record[first + i].Force).Norm, 0, 1e-4));
        });
    }

    [Fact]
    public void ResentWindowsAndEarlierConfigurationsAreTheSameBytes()
    {
        var rig = Rig.Settled(new());
        uint earlier = rig.Config.Id;
        rig.Set(new DeviceSettings { Bias = Bias });
        rig.Run(0.5).Command(token => CommandEncoder.Query(token));
        var (oldest, sent) = (rig.Status.OldestSequence + 1, rig.Stream.WindowPackets.ToDictionary(packet => packet.Sequence));
        int from = rig.Stream.WindowPackets.Count;

        Assert.Equal(AckResult.Done, rig.Command(token => CommandEncoder.Resend(token, oldest, 15)).Result);
        var again = rig.Run(0.5).Stream.WindowPackets.Skip(from).Where(packet => sent.ContainsKey(packet.Sequence)).ToList();
        Assert.InRange(again.Count, 14, 15);
        Assert.All(again, packet => Assert.Equal(sent[packet.Sequence].Bytes, packet.Bytes));

        from = rig.Stream.Configs.Count;
        Assert.Equal(AckResult.Done, rig.Command(token => CommandEncoder.Query(token, earlier)).Result);
        Assert.Contains(rig.Stream.Configs.Skip(from), config => config.Id == earlier);
        Assert.Equal(0, rig.Board.Uart.BlockedWrites);
    }

    [Fact]
    public void ConfigurationComesTwiceInAnySecond()
    {
        var rig = Rig.Settled(new());
        for (int round = 0; round < 20; round++)
        {
            int from = rig.Run(0.037).Stream.Configs.Count;
            Assert.InRange(rig.Run(0.98).Stream.Configs.Count - from, 2, 3);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void NoiseAndRandomCommandsNeverDisturbSamplingOrThrow(int seed)
    {
        var random = new Random(seed);
        var rig = Rig.Settled(new() { Sensor = Rig.Sensor("Icm20948") });
        int from = rig.Windows.Count;
        for (int round = 0; round < 60; round++)
        {
            var bytes = new byte[random.Next(2, 240)];
            random.NextBytes(bytes);
            PacketType[] types = [PacketType.Query, PacketType.Resend, PacketType.Inject, PacketType.Window, (PacketType)99];
            var type = random.GetItems(types, 1)[0];
            byte[] command = CommandEncoder.Wrap(type, bytes);
            rig.Board.Send((round % 3) switch { 0 => bytes, 1 => command, _ => command[..random.Next(command.Length)] });

            Assert.Equal(AckResult.Done, rig.Command(token => CommandEncoder.Query(token)).Result);
        }

        Assert.All(rig.Windows.Skip(from), window => Assert.Equal(WindowFlags.None, window.Flags));
        Assert.Equal(0u, rig.Status[Counter.Exceptions]);
        Assert.NotEqual(0u, rig.Status[Counter.DamagedCommands]);
    }

    [Fact]
    public void InjectionIsRepeatableKeepsOrderAndEndsByItself()
    {
        // At rest, level: 1 g is 2048 counts.
        byte[] frames = [.. Enumerable.Repeat<byte[]>([0, 0, 0, 0, 8, 0, 0, 0, 0, 0, 0, 0, 0, 0], 16).SelectMany(frame => frame)];
        var rig = Rig.Settled(new());
        AckResult Inject(uint index, bool closes) =>
            rig.Command(token => CommandEncoder.Inject(token, index, 1_000_000, closes, frames)).Result;

        Assert.Equal(AckResult.OutOfOrder, Inject(1, false));
        Assert.All([Inject(0, false), Inject(1, false), Inject(1, false)], result => Assert.Equal(AckResult.Done, result));
        Assert.Equal(AckResult.OutOfOrder, Inject(3, true));
        Assert.Equal(AckResult.Busy, rig.Set(new DeviceSettings { Bias = Bias }).Result);
        Assert.All([Inject(2, true), Inject(2, true)], result => Assert.Equal(AckResult.Done, result));

        var results = rig.Stream.WindowPackets.Where(packet => packet.Type == PacketType.InjectedWindow).ToList();
        var window = results[0].ToWindow(rig.Config);
        Assert.Equal(results[0].Bytes, results[1].Bytes);
        Assert.Equal((48, WindowFlags.Injected), (window.Samples, window.Flags));
        Assert.Equal(9.80665 * 0.048, window.Increment.Velocity.Z, 1e-6);

        Assert.Equal(DeviceState.Injecting, rig.Run(1).Status.State);
        rig.Run(2).AssertSoundFor(1);
        rig.AssertTimeline();
    }

    private static int Bits(float value) => BitConverter.SingleToInt32Bits(value);
}

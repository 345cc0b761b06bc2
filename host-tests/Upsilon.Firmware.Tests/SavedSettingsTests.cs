namespace Upsilon.Firmware.Tests;

public sealed class SavedSettingsTests
{
    private static readonly DeviceSettings Old = new() { Window = TimeSpan.FromMilliseconds(50), GyroRangeDegPerSec = 500 };

    private static readonly DeviceSettings New = new()
    {
        Bias = new ImuBias(new Vec3(0.015625, -0.03125, 0.0625), new Vec3(0.5, -0.25, 0.125)),
        GyroNoiseDensity = 0.0001220703125,
        AccelMatrix = new Mat3(0, -1, 0, 1, 0, 0, 0, 0, 1.03125),
        Window = TimeSpan.FromMilliseconds(200),
        AccelRangeG = 8,
        RateHz = 500,
        CloseOnFsync = true,
    };

    [Fact]
    public void OnlySavedSettingsOutlastARestart()
    {
        var rig = Rig.Settled(new(), audited: false);
        rig.Set(Old);
        Assert.True(rig.Run(0.6).Status.HasUnsavedSettings);
        Assert.Equal(AckResult.Done, rig.Command(CommandEncoder.Save).Result);
        Assert.False(rig.Run(0.6).Status.HasUnsavedSettings);
        Assert.Equal(0u, rig.Status[Counter.Overflows]);
        Assert.DoesNotContain(rig.Windows, window => window.Flags.HasFlag(WindowFlags.SamplesLost));

        rig.Set(New);
        rig.Board.CutPower();
        Assert.Equal(Old, rig.Run(1).Config.Settings);
    }

    [Fact]
    public void SavingAgainWritesNothing()
    {
        var rig = WithSaved(Old);

        Assert.Equal(AckResult.Done, rig.Command(CommandEncoder.Save).Result);
        Assert.Equal(1, rig.Board.Store.Writes);
    }

    // With one record saved before and with two, so that the cut write both fills an empty slot and replaces an older record.
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void PowerLostAtAnyByteOfASaveLeavesTheOldOrTheNew(int earlierSaves)
    {
        var outcomes = new HashSet<DeviceSettings>();
        foreach (var leaves in Enum.GetValues<TornWrite>())
        {
            for (int bytes = 0; bytes <= SavedSettingsLayout.End + Frame.CrcBytes; bytes++)
            {
                var rig = earlierSaves == 1 ? WithSaved(Old) : WithSaved(new() { MeanOnly = true }, Old);
                rig.Set(New);
                rig.Board.Store.CutNextWriteAfter(bytes, leaves);
                rig.Board.Send(CommandEncoder.Save(999));
                rig.Run(0.6);

                Assert.Equal(2, rig.Board.Boots.Count);
                outcomes.Add(rig.Config.Settings);
            }
        }

        Assert.Equal([Old, New], outcomes);
    }

    [Fact]
    public void AFailedWriteIsReported()
    {
        var rig = WithSaved(Old);
        rig.Board.Store.FailsWrites = true;
        rig.Set(New);

        Assert.Equal(AckResult.SaveFailed, rig.Command(CommandEncoder.Save).Result);
        Assert.True(rig.Run(0.6).Status.HasUnsavedSettings);
    }

    [Fact]
    public void DamagedFlashGivesTheDefaultsAndSaysSo()
    {
        byte[] record = Version1();
        record[20] ^= 1;
        var rig = Booted(record);

        Assert.Equal(new DeviceSettings(), rig.Config.Settings);
        Assert.True(rig.Status.HasUnusableSavedSettings);
        rig.Command(CommandEncoder.Save);
        Assert.False(rig.Run(0.6).Status.HasUnusableSavedSettings);
    }

    [Fact]
    public void AVersion1RecordOpensWhole() => Assert.Equal(New, Booted(Version1()).Config.Settings);

    [Fact]
    public void SettingsThatARecordLacksTakeTheirDefaults()
    {
        byte[] biasOnly = CommandEncoder.Wrap(PacketType.SavedSettings, Version1().AsSpan(Frame.HeaderBytes, 4 + (4 * 6)));

        Assert.Equal(new DeviceSettings { Bias = New.Bias }, Booted(biasOnly).Config.Settings);
    }

    // What the firmware wrote on saving New.
    private static byte[] Version1() => File.ReadAllBytes(
        Path.Combine(TestPaths.Repository, "host-tests", "Upsilon.Firmware.Tests", "Fixtures", "settings-v1.bin"));

    private static Rig Booted(byte[] record)
    {
        var rig = new Rig(new(), audited: false);
        rig.Board.Store.Slots[1] = record;
        return rig.Run(0.6);
    }

    // With no sensor, as that is quick and a save must work without one.
    private static Rig WithSaved(params DeviceSettings[] saves)
    {
        var rig = new Rig(new() { Sensor = new() { Address = 0x20, RecordedSamples = 1 } }, audited: false);
        foreach (var settings in saves)
        {
            rig.Set(settings);
            Assert.Equal(AckResult.Done, rig.Command(CommandEncoder.Save).Result);
        }

        return rig;
    }
}

using System.IO.Hashing;
using Upsilon.Link.Wire;
using Upsilon.Navigation;
using Upsilon.Protocol;

namespace Upsilon.Link;

/// <summary>The kind of sensor that a board found. Later firmware may report other values.</summary>
public enum SensorChip
{
    /// <summary>None yet.</summary>
    None = 0,

    /// <summary>An MPU-6050.</summary>
    Mpu6050 = 1,

    /// <summary>An MPU-6500 or one of its relatives.</summary>
    Mpu6500 = 2,

    /// <summary>An ICM-20948.</summary>
    Icm20948 = 3,
}

/// <summary>The settings that a board was given, and what it made of them.</summary>
public sealed class DeviceConfiguration
{
    /// <summary>Reads a Config packet, given without its checksum.</summary>
    internal DeviceConfiguration(ReadOnlySpan<byte> packet)
    {
        packet.RequireLength(ConfigLayout.End);
        int count = packet[ConfigLayout.SettingCount];
        Fields.Require(count >= Setting.Count, "it has too few settings");
        packet.RequireLength(ConfigLayout.Settings + 4 * count);
        Id = packet.U32(ConfigLayout.ConfigId);
        Fields.Require(Id == Crc32.HashToUInt32(packet[ConfigLayout.Chip..]), "its id does not match its contents");

        var words = new int[Setting.Count];
        for (int key = 0; key < words.Length; key++)
        {
            int at = ConfigLayout.Settings + 4 * key;
            Fields.Require(key >= Setting.FirstInteger || float.IsFinite(packet.F32(at)), "a setting is not a number");
            words[key] = (int)packet.U32(at);
        }

        Settings = SettingWords.ToSettings(words);
        Chip = (SensorChip)packet[ConfigLayout.Chip];
        WhoAmI = packet[ConfigLayout.WhoAmI];
        I2cAddress = packet[ConfigLayout.Address];
        GyroOffset = packet[ConfigLayout.GyroOffset];
        BlockSamples = packet[ConfigLayout.Block];
        FilterHz = packet.U16(ConfigLayout.FilterHz);
        WindowSamples = packet.U16(ConfigLayout.WindowSamples);
        NominalPeriodNanos = packet.U32(ConfigLayout.NominalPeriodNanos);
        FilterDelayNanos = packet.U32(ConfigLayout.FilterDelayNanos);
        GyroRadPerSecPerCount = Positive(packet.F32(ConfigLayout.GyroScale));
        AccelMetresPerSec2PerCount = Positive(packet.F32(ConfigLayout.AccelScale));
        Noise = new ImuNoise(Positive(packet.F32(ConfigLayout.GyroNoise)), Positive(packet.F32(ConfigLayout.AccelNoise)));
        BaudRate = packet.U32(ConfigLayout.BaudRate);
        Fields.Require(GyroOffset is 6 or 8, "its gyro lies outside a raw frame");
        Fields.Require(BlockSamples > 0 && WindowSamples > 0 && NominalPeriodNanos > 0, "its block, window or period is zero");
    }

    /// <summary>The settings as they were asked for.</summary>
    public DeviceSettings Settings { get; }

    /// <summary>The sensor. While there is none, the other values are those that an MPU-6050 would get.</summary>
    public SensorChip Chip { get; }

    /// <summary>The sensor's identity register.</summary>
    public int WhoAmI { get; }

    /// <summary>The sensor's address on the bus.</summary>
    public int I2cAddress { get; }

    /// <summary>The nominal sample rate in force. The sensor's oscillator may be off by percents.</summary>
    public double RateHz => 1e9 / NominalPeriodNanos;

    /// <summary>The bandwidth of the gyro's filter in force.</summary>
    public int FilterHz { get; }

    /// <summary>The delay of that filter, which is already taken out of every time.</summary>
    public long FilterDelayNanos { get; }

    /// <summary>Samples in a whole window.</summary>
    public int WindowSamples { get; }

    /// <summary>Samples in a block.</summary>
    public int BlockSamples { get; }

    /// <summary>The noise densities in force, quantisation included.</summary>
    public ImuNoise Noise { get; }

    internal uint Id { get; }

    internal int GyroOffset { get; }

    internal long NominalPeriodNanos { get; }

    internal float GyroRadPerSecPerCount { get; }

    internal float AccelMetresPerSec2PerCount { get; }

    internal long BaudRate { get; }

    private static float Positive(float value)
    {
        Fields.Require(float.IsFinite(value) && value > 0, "a scale or noise density is not a positive number");
        return value;
    }
}

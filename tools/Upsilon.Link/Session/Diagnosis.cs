using Upsilon.Link.Wire;
using Upsilon.Protocol;

namespace Upsilon.Link.Session;

/// <summary>Turns what a board does, or fails to do, into a message that says what to do about it.</summary>
internal static class Diagnosis
{
    public static LinkException Silent(string port) => new(
        LinkProblem.Silent,
        $"Nothing arrives on {port}. Check that the board has power and runs the firmware, that its data TX pin goes to the "
        + "adapter's RX, and that they share ground. The board's own USB socket carries no data.");

    public static LinkException Garbled(string port, int baudRate) => new(
        LinkProblem.Garbled,
        $"Bytes arrive on {port} at {baudRate} baud, but no packets. "
        + (baudRate == Frame.DefaultBaudRate
            ? "If the firmware was built for another baud rate, give that one. "
            : $"Check the baud rate: the stock firmware uses {Frame.DefaultBaudRate}. ")
        + "Otherwise this port belongs to another device, or to the board's debugger.");

    public static LinkException Undescribed(string port) => new(
        LinkProblem.Garbled,
        $"A board is heard on {port}, but its status and configuration never arrive whole. Check the wiring and the ground, and "
        + "that no other program reads the port.");

    public static LinkException OnlyBootText(string port) => new(
        LinkProblem.Silent,
        $"{port} gives boot text, but no packets. Use the adapter on the board's data UART rather than its own USB socket, "
        + "and check that the firmware is deployed and that the supply holds.");

    public static LinkException Bootloader(string port) => new(
        LinkProblem.Bootloader,
        $"The board on {port} waits in its bootloader. Press its reset (EN) button without holding BOOT. If it happens "
        + "again, disconnect the adapter's DTR and RTS from the board.");

    public static LinkException UnknownProtocol(string port, int version) => new(
        LinkProblem.UnknownProtocol,
        $"The board on {port} speaks protocol version {version}, and this release only {Frame.Version}. Update the host.");

    public static LinkException NoReply(string port) => new(
        LinkProblem.NoReply,
        $"The board on {port} is heard, but does not answer. Check the wire from the adapter's TX to the board's data RX pin.");

    public static LinkException Restarted() => new(
        LinkProblem.Restarted,
        "The board restarted meanwhile, and has gone back to its saved settings. Check its supply, and try again.");

    /// <summary>What keeps the board from its sensor, if anything does.</summary>
    public static LinkException? Sensor(DeviceStatus status) => status.State switch
    {
        DeviceState.NoSensor => new(
            LinkProblem.NoSensor,
            "The board runs, but no sensor answers at I2C address 0x68 or 0x69. Check the sensor's power, ground, SDA and SCL."),
        DeviceState.UnknownChip => new(
            LinkProblem.UnknownChip,
            $"The board found an unknown chip (WHO_AM_I 0x{status.WhoAmI:X2}). Fit an MPU-6050, an MPU-6500 or an ICM-20948, "
            + "and take any other device at 0x68 or 0x69 off the bus."),
        DeviceState.BusStuck => new(
            LinkProblem.BusStuck,
            "The board's I2C bus is held low. Check SDA and SCL for a short and for pull-ups, then cycle the sensor's power."),
        _ => null,
    };

    public static LinkException Refusal(AckPacket ack) => new(LinkProblem.Refused, "The board refused: " + ack.Result switch
    {
        AckResult.OutOfRange when ack.Key is { } key => $"{Limit(key)}.",
        AckResult.OutOfRange => "a value is out of range.",
        AckResult.BeyondLink =>
            "these settings would send more than the serial link can carry. Use a longer window, mean-only packets, a lower "
            + "rate or no raw streaming.",
        AckResult.SaveFailed => "it could not write its flash. The settings hold until it restarts; try saving again.",
        AckResult.Busy => "it is integrating injected samples. Try again in a few seconds.",
        AckResult.UnknownCommand or AckResult.UnknownSetting or AckResult.Malformed =>
            $"it does not understand this {ack.Command} command. Use firmware and host software of the same release.",
        _ => $"{ack.Command} gave result {(int)ack.Result}.",
    });

    private static string Limit(int key) => FormattableString.Invariant(key switch
    {
        < Setting.AccelBias => (FormattableString)$"a gyro bias must be within ±{Setting.MaxGyroBiasRadPerSec} rad/s",
        < Setting.GyroNoise => $"an accelerometer bias must be within ±{Setting.MaxAccelBiasMetresPerSec2} m/s²",
        < Setting.GyroMatrix =>
            $"the {Sensor(key == Setting.GyroNoise)} noise density must be from {Setting.MinNoise:0e0} to {Setting.MaxNoise}",
        < Setting.FirstInteger =>
            $"the {Sensor(key < Setting.AccelMatrix)} matrix must be near a rotation: no mirroring, and scales within 11%",
        Setting.WindowMicros => $"the window must be from {Setting.MinWindowMicros / 1e6} to {Setting.MaxWindowMicros / 1e6} s",
        Setting.Block => $"the block must be from 1 to {Setting.MaxBlock} samples",
        Setting.GyroRangeDegPerSec => $"the gyro range must be 250, 500, 1000 or 2000 °/s",
        Setting.AccelRangeG => $"the accelerometer range must be 2, 4, 8 or 16 g",
        Setting.RateHz => $"the rate must be from {Setting.MinRateHz} to {Setting.MaxRateHz} Hz",
        Setting.FilterHz => $"the filter must be from {Setting.MinFilterHz} to {Setting.MaxFilterHz} Hz",
        Setting.BurstFrames => $"the burst must be from 2 to {Setting.MaxBurstFrames} frames",
        _ => $"setting {key} is out of range",
    });

    private static string Sensor(bool gyro) => gyro ? "gyro" : "accelerometer";
}

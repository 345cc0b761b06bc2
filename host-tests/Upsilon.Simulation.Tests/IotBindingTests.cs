using System.Device.I2c;
using Iot.Device.Imu;
using Upsilon.Navigation;

namespace Upsilon.Simulation.Tests;

/// <summary>An outside check: a driver that we did not write reads the simulated MPU-6050.</summary>
public class IotBindingTests
{
    [Theory]
    [InlineData(GyroscopeRange.Range0250Dps, 250, AccelerometerRange.Range02G, 2)]
    [InlineData(GyroscopeRange.Range0500Dps, 500, AccelerometerRange.Range04G, 4)]
    [InlineData(GyroscopeRange.Range1000Dps, 1000, AccelerometerRange.Range08G, 8)]
    [InlineData(GyroscopeRange.Range2000Dps, 2000, AccelerometerRange.Range16G, 16)]
    public void TheBindingReadsTheTrueMotion(GyroscopeRange gyroRange, int degPerSec, AccelerometerRange accelRange, int g)
    {
        var (rateDegPerSec, force) = (new Vec3(0.9, -0.5, 0.1) * degPerSec, new Vec3(-0.3, 0.6, 0.95) * (g * 9.8));
        var rows = new[] { 0, 1 }.Select(t => new ImuSample(t, rateDegPerSec * (Math.PI / 180), force));
        using var motion = new LogMotion(rows);
        var sensor = VirtualImu.Create(Chip.Noiseless(), motion);
        using var binding = new Mpu6050(new Device(sensor)) { GyroscopeRange = gyroRange, AccelerometerRange = accelRange };
        sensor.AdvanceTo(sensor.NowNanos + Nanos.FromSeconds(0.1));

        // Half a count on each axis; and the binding's g is 9.807.
        Assert.InRange((ToVec3(binding.GetGyroscopeReading()) - rateDegPerSec).Norm, 0, degPerSec / 32768.0);
        Assert.InRange(((ToVec3(binding.GetAccelerometer()) * (9.80665 / 9.807)) - force).Norm, 0, g * 9.8 / 32768);
    }

    [Fact]
    public void TheBindingReadsFramesFromTheFifo()
    {
        var sensor = VirtualImu.Create(Chip.Noiseless(), Motions.Still(new Vec3(Math.PI / 6, 0, 0)));
        using var binding = new Mpu6050(new Device(sensor)) { GyroscopeBandwidth = GyroscopeBandwidth.Bandwidth0184Hz };
        sensor.AdvanceTo(sensor.NowNanos + Nanos.FromSeconds(0.1));
        binding.FifoModes = FifoModes.Accelerometer | FifoModes.GyroscopeX;

        // The binding never sets the FIFO's enable bit.
        sensor.Write([0x6A, 0x40]);
        sensor.AdvanceTo(sensor.NextSampleNanos + Nanos.FromMillis(19.5));
        Assert.Equal(20u * 8, binding.FifoCount);
        var bytes = new byte[16];
        binding.ReadFifo(bytes);
        Assert.Equal([0, 8192, 14189, 0, 0, 8192, 14189, 0], Chip.Words(bytes));
    }

    private static Vec3 ToVec3(System.Numerics.Vector3 v) => new(v.X, v.Y, v.Z);

    private sealed class Device(VirtualImu sensor) : I2cDevice
    {
        public override I2cConnectionSettings ConnectionSettings { get; } = new(1, 0x68);

        public override void Read(Span<byte> buffer) => sensor.Read(buffer);

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            sensor.Write(buffer);

            // The binding waits out a reset on the real clock, which the virtual one does not see.
            sensor.AdvanceTo(sensor.NowNanos + (buffer is [0x6B, _] ? Nanos.FromSeconds(0.1) : 0));
        }

        public override void WriteRead(ReadOnlySpan<byte> writeBuffer, Span<byte> readBuffer)
        {
            Write(writeBuffer);
            Read(readBuffer);
        }
    }
}

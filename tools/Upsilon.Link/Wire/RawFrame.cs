using System.Buffers.Binary;
using Upsilon.Navigation;
using Upsilon.Protocol;

namespace Upsilon.Link.Wire;

/// <summary>The sensor's FIFO frames: big-endian counts.</summary>
internal static class RawFrame
{
    public static ImuSample[] ToSamples(ReadOnlySpan<byte> frames, DeviceConfiguration config, long startNanos, long periodNanos)
    {
        var samples = new ImuSample[frames.Length / RawLayout.FrameBytes];
        for (int k = 0; k < samples.Length; k++)
        {
            var frame = frames[(k * RawLayout.FrameBytes)..];
            samples[k] = new ImuSample(
                startNanos + k * periodNanos,
                Counts(frame[config.GyroOffset..]) * config.GyroRadPerSecPerCount,
                Counts(frame) * config.AccelMetresPerSec2PerCount);
        }

        return samples;
    }

    private static Vec3 Counts(ReadOnlySpan<byte> bytes) => new(
        BinaryPrimitives.ReadInt16BigEndian(bytes),
        BinaryPrimitives.ReadInt16BigEndian(bytes[2..]),
        BinaryPrimitives.ReadInt16BigEndian(bytes[4..]));
}

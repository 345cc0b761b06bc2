using System.Buffers.Binary;

namespace Upsilon.Link.Wire;

/// <summary>Little-endian fields of a packet, by their offset from its first byte.</summary>
internal static class Fields
{
    public static int U16(this ReadOnlySpan<byte> packet, int at) => BinaryPrimitives.ReadUInt16LittleEndian(packet[at..]);

    public static uint U32(this ReadOnlySpan<byte> packet, int at) => BinaryPrimitives.ReadUInt32LittleEndian(packet[at..]);

    public static long I64(this ReadOnlySpan<byte> packet, int at) => BinaryPrimitives.ReadInt64LittleEndian(packet[at..]);

    public static float F32(this ReadOnlySpan<byte> packet, int at) => BinaryPrimitives.ReadSingleLittleEndian(packet[at..]);

    /// <summary>A time on the board's clock, bounded so that no sum of such times overflows: 73 years either way.</summary>
    public static long Nanos(this ReadOnlySpan<byte> packet, int at, int nanosPerUnit)
    {
        long value = packet.I64(at), limit = long.MaxValue / 4 / nanosPerUnit;
        Require(value > -limit && value < limit, "its time is out of range");
        return value * nanosPerUnit;
    }

    /// <summary>Refuses the packet unless it has this many bytes before its checksum.</summary>
    public static void RequireLength(this ReadOnlySpan<byte> packet, int end) => Require(packet.Length >= end, "it is too short");

    /// <summary>Refuses the packet being read unless the condition holds.</summary>
    public static void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new InvalidDataException(otherwise);
        }
    }
}

using System.Buffers.Binary;
using System.IO.Hashing;
using Upsilon.Protocol;

namespace Upsilon.Link.Wire;

/// <summary>The host's commands as whole packets. The board's Ack repeats the token.</summary>
internal static class CommandEncoder
{
    public static byte[] Query(int token, uint configId = 0) => Command(PacketType.Query, token, Word(configId));

    /// <summary>Sets every key.</summary>
    public static byte[] Set(int token, DeviceSettings settings) => Set(token, SettingWords.From(settings).Index());

    public static byte[] Set(int token, params IEnumerable<(int Key, int Word)> pairs) =>
        Command(PacketType.Set, token, [.. pairs.SelectMany(pair => Word((uint)pair.Word).Prepend((byte)pair.Key))]);

    public static byte[] Save(int token) => Command(PacketType.Save, token, []);

    public static byte[] Resend(int token, uint first, int count) =>
        Command(PacketType.Resend, token, [.. Word(first), checked((byte)count)]);

    public static byte[] Inject(int token, uint index, int periodNanos, bool closes, ReadOnlySpan<byte> frames) =>
        Command(PacketType.Inject, token, [.. Word(index), .. Word((uint)periodNanos), closes ? (byte)1 : (byte)0, .. frames]);

    public static byte[] EndInjection(int token) => Command(PacketType.EndInjection, token, []);

    /// <summary>Any payload in the frame: header before, checksum after.</summary>
    public static byte[] Wrap(PacketType type, ReadOnlySpan<byte> payload, byte version = Frame.Version)
    {
        int end = Frame.HeaderBytes + payload.Length;
        var packet = new byte[end + Frame.CrcBytes];
        Frame.WriteHeader(packet, type, end);
        packet[Frame.VersionAt] = version;
        payload.CopyTo(packet.AsSpan(Frame.HeaderBytes));
        Crc32.Hash(packet.AsSpan(0, end), packet.AsSpan(end));
        return packet;
    }

    private static byte[] Command(PacketType type, int token, ReadOnlySpan<byte> arguments) =>
        Wrap(type, [(byte)token, (byte)(token >> 8), .. arguments]);

    private static byte[] Word(uint value)
    {
        var bytes = new byte[4];
        BinaryPrimitives.WriteUInt32LittleEndian(bytes, value);
        return bytes;
    }
}

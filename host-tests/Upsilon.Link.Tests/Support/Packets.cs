namespace Upsilon.Link.Tests;

/// <summary>The real firmware's packets, and ways to take them apart and forge them.</summary>
internal static class Packets
{
    /// <summary>Twelve seconds from the start of a board in agile motion.</summary>
    public static IReadOnlyList<byte[]> Clean { get; } = Record(new BoardOptions { Motion = Motions.Agile }, 12);

    public static IReadOnlyList<ImuWindow> CleanWindows { get; } = Decode(Clean).Windows;

    public static List<byte[]> Record(BoardOptions options, double seconds) =>
        Split(new VirtualBoard(options).Run(seconds).TakeOutput());

    /// <summary>Cuts an undamaged stream at its length fields, leaving out a last packet that is not whole.</summary>
    public static List<byte[]> Split(byte[] stream)
    {
        var packets = new List<byte[]>();
        for (int at = 0; at + 6 <= stream.Length && End(at) <= stream.Length; at = End(at))
        {
            packets.Add(stream[at..End(at)]);
        }

        return packets;

        int End(int start) => start + 10 + BitConverter.ToUInt16(stream, start + 4);
    }

    public static byte[] Join(IEnumerable<byte[]> packets) => [.. packets.SelectMany(packet => packet)];

    public static DecodedStream Decode(IEnumerable<byte[]> packets) => DecodedStream.Of(Join(packets));

    public static PacketType Type(this byte[] packet) => (PacketType)packet[3];

    public static bool IsWindow(this byte[] packet, long? sequence = null) =>
        packet.Type() == PacketType.Window && (sequence is null || packet.Sequence() == sequence);

    public static uint Sequence(this byte[] packet) => BitConverter.ToUInt32(packet, 12);

    /// <summary>A copy with other bytes at an offset, and the checksum made right again.</summary>
    public static byte[] With(this byte[] packet, int at, params byte[] bytes)
    {
        byte[] copy = [.. packet];
        bytes.CopyTo(copy, at);
        return CommandEncoder.Wrap(copy.Type(), copy.AsSpan(6..^4), copy[2]);
    }

    public static byte[] Noise(Random random, int count)
    {
        var bytes = new byte[count];
        random.NextBytes(bytes);
        return bytes;
    }

    public static IEnumerable<long> Sequences(this IEnumerable<ImuWindow> windows) => windows.Select(window => window.Sequence);

    public static IEnumerable<long> With(this IEnumerable<ImuWindow> windows, WindowFlags flag) =>
        windows.Where(window => window.Flags.HasFlag(flag)).Sequences();

    public static ImuWindow Without(this ImuWindow window, WindowFlags flags) => window with { Flags = window.Flags & ~flags };
}

using Upsilon.Link.Wire;
using Upsilon.Navigation;

namespace Upsilon.Link.Decoding;

/// <summary>A decoder that keeps all that it finds, for checks on streams that fit in memory.</summary>
internal sealed class DecodedStream
{
    private readonly StreamDecoder _decoder;

    public DecodedStream() => _decoder = new StreamDecoder
    {
        OnWindow = window =>
        {
            DeviceWindows.Add(window);
            Windows.Add(window.Window);
        },
        OnWindowPacket = WindowPackets.Add,
        OnConfig = Configs.Add,
        OnStatus = Statuses.Add,
        OnTime = Times.Add,
        OnRaw = RawPackets.Add,
        OnAck = Acks.Add,
        OnNotice = Notices.Add,
    };

    /// <summary>Each window once, in order. Those behind a missing one appear only later, or at <see cref="Finish"/>.</summary>
    public List<ImuWindow> Windows { get; } = [];

    /// <summary>The same, with their configurations and raw samples.</summary>
    public List<DeviceWindow> DeviceWindows { get; } = [];

    /// <summary>Window packets in the order of the wire, with only the board's own flags: resent and injected ones too.</summary>
    public List<WindowPacket> WindowPackets { get; } = [];

    public List<DeviceConfiguration> Configs { get; } = [];

    public List<DeviceStatus> Statuses { get; } = [];

    public List<TimePacket> Times { get; } = [];

    public List<RawPacket> RawPackets { get; } = [];

    public List<AckPacket> Acks { get; } = [];

    public List<LinkNotice> Notices { get; } = [];

    /// <summary>Decodes a whole stream.</summary>
    public static DecodedStream Of(ReadOnlySpan<byte> bytes)
    {
        var stream = new DecodedStream();
        stream.Push(bytes);
        stream.Finish();
        return stream;
    }

    public void Push(ReadOnlySpan<byte> bytes) => _decoder.Push(bytes);

    public void Finish() => _decoder.Finish();
}

using Upsilon.Link.Wire;
using Upsilon.Protocol;

namespace Upsilon.Link.Decoding;

/// <summary>Joins raw packets, and keeps them until their window comes, which may be resent later.</summary>
internal sealed class RawAssembler
{
    private const int MaxWindows = 32;

    private readonly OrderedDictionary<uint, (uint ConfigId, List<byte> Frames)> _runs = [];

    public void Add(RawPacket packet)
    {
        if (packet.FirstSample == 0)
        {
            _runs.Remove(packet.Sequence);
            if (_runs.Count == MaxWindows)
            {
                _runs.RemoveAt(0);
            }

            _runs.Add(packet.Sequence, (packet.ConfigId, [.. packet.Frames]));
        }
        else if (_runs.TryGetValue(packet.Sequence, out var run)
            && run.ConfigId == packet.ConfigId
            && run.Frames.Count == packet.FirstSample * RawLayout.FrameBytes)
        {
            run.Frames.AddRange(packet.Frames);
        }
        else
        {
            _runs.Remove(packet.Sequence);
        }
    }

    /// <summary>All of the window's frames, or none.</summary>
    public byte[] Take(WindowPacket window) =>
        _runs.Remove(window.Sequence, out var run)
        && run.ConfigId == window.ConfigId
        && run.Frames.Count == window.Samples * RawLayout.FrameBytes
            ? [.. run.Frames]
            : [];

    public void Clear() => _runs.Clear();
}

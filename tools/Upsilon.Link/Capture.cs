using Upsilon.Link.Decoding;
using Upsilon.Link.Wire;
using Upsilon.Protocol;

namespace Upsilon.Link;

/// <summary>Reads a capture: a board's bytes, unchanged.</summary>
public static class Capture
{
    /// <summary>
    /// The windows of a capture, each once and in order, read lazily in constant memory. Faulty ones come too: check their
    /// flags. Damage costs only the packets that it touches, and never throws: the next window has the gap flag, and a notice
    /// says what was dropped.
    /// </summary>
    /// <param name="stream">The capture, from any point of the board's output. It is left open.</param>
    /// <param name="onNotice">Told of what was dropped or lost, and of restarts.</param>
    public static IEnumerable<DeviceWindow> Read(Stream stream, Action<LinkNotice>? onNotice = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        return Decode(stream, onNotice);
    }

    /// <summary>Whether a file has a sound packet near its start, as a text log cannot.</summary>
    internal static bool IsCapture(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        var start = new byte[16 * Frame.MaxPacketBytes];
        var scanner = new FrameScanner(_ => { }, _ => { });
        scanner.Push(start.AsSpan(0, file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)));
        scanner.Flush();
        return scanner.Packets > 0;
    }

    private static IEnumerable<DeviceWindow> Decode(Stream stream, Action<LinkNotice>? onNotice)
    {
        var ready = new Queue<DeviceWindow>();
        var decoder = new StreamDecoder { OnWindow = ready.Enqueue, OnNotice = onNotice };
        var buffer = new byte[16 * 1024];
        int count;
        do
        {
            count = stream.Read(buffer);
            decoder.Push(buffer.AsSpan(0, count));
            if (count == 0)
            {
                decoder.Finish();
            }

            while (ready.TryDequeue(out var window))
            {
                yield return window;
            }
        }
        while (count > 0);
    }
}

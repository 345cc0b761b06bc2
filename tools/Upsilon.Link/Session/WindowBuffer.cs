using System.Runtime.CompilerServices;
using System.Threading.Channels;
using Upsilon.Navigation;

namespace Upsilon.Link.Session;

/// <summary>Windows between the link's thread and its reader. When it is full the oldest go, and the gap is flagged.</summary>
internal sealed class WindowBuffer(int capacity, Action<DeviceWindow> onDropped)
{
    private readonly Channel<Entry> _channel = Channel.CreateBounded<Entry>(
        new BoundedChannelOptions(capacity) { FullMode = BoundedChannelFullMode.DropOldest },
        entry => onDropped(entry.Window));

    private long _written, _rebootsWritten, _read, _rebootsRead;
    private int _readers;

    public void Add(DeviceWindow window)
    {
        _rebootsWritten += window.Window.Flags.HasFlag(WindowFlags.Reboot) ? 1 : 0;
        _channel.Writer.TryWrite(new Entry(window, ++_written, _rebootsWritten));
    }

    /// <summary>No more will come. The reader gets those that are left, and then the error, if any.</summary>
    public void Complete(Exception? error) => _channel.Writer.TryComplete(error);

    public async IAsyncEnumerable<DeviceWindow> ReadAsync([EnumeratorCancellation] CancellationToken cancellation)
    {
        if (Interlocked.Exchange(ref _readers, 1) != 0)
        {
            throw new InvalidOperationException("The link's windows are being read already; two readers would each miss some.");
        }

        try
        {
            while (await _channel.Reader.WaitToReadAsync(cancellation).ConfigureAwait(false))
            {
                if (_channel.Reader.TryRead(out var entry))
                {
                    var missed = (entry.Number > _read + 1 ? WindowFlags.Gap : WindowFlags.None)
                        | (entry.Reboots > _rebootsRead ? WindowFlags.Reboot : WindowFlags.None);
                    (_read, _rebootsRead) = (entry.Number, entry.Reboots);
                    yield return missed == WindowFlags.None ? entry.Window : entry.Window.With(missed);
                }
            }
        }
        finally
        {
            Volatile.Write(ref _readers, 0);
        }
    }

    private readonly record struct Entry(DeviceWindow Window, long Number, long Reboots);
}

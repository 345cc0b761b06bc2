using Upsilon.Link;
using Upsilon.Link.Session;

namespace Upsilon.Simulation;

/// <summary>The host's real session, joined to a virtual board through a USB adapter, all on virtual time.</summary>
internal sealed class VirtualHost
{
    private const long IdleNanos = 20 * Nanos.PerMilli;
    private const long HostOriginNanos = 123_456_789_012_345;

    private readonly UsbAdapter _adapter;
    private readonly double _driftPpm;
    private long _advancedNanos;

    /// <param name="board">The board, which may have run already.</param>
    /// <param name="delay">The adapter's behaviour.</param>
    /// <param name="driftPpm">How much faster the host's clock runs than the board's.</param>
    /// <param name="options">The link's options; notices go to <see cref="Notices"/>.</param>
    public VirtualHost(VirtualBoard board, UsbDelay delay = UsbDelay.Uniform, double driftPpm = 0, LinkOptions? options = null)
    {
        (Board, _adapter, _driftPpm, _advancedNanos) =
            (board, new UsbAdapter(delay, board.Options.Seed), driftPpm, board.NowNanos);
        Session = new LinkSession(
            "the virtual port", (options ?? new LinkOptions()) with { OnNotice = Notices.Add }, Windows.Add);
        board.TakeOutput();
    }

    public VirtualBoard Board { get; }

    public LinkSession Session { get; }

    public List<DeviceWindow> Windows { get; } = [];

    public List<LinkNotice> Notices { get; } = [];

    /// <summary>While true, the host gets nothing.</summary>
    public bool IsDeaf { get; set; }

    /// <summary>While true, the board gets nothing.</summary>
    public bool IsMute { get; set; }

    public VirtualHost Run(double seconds)
    {
        for (long end = Board.NowNanos + Nanos.FromSeconds(seconds); Board.NowNanos < end;)
        {
            Step();
        }

        return this;
    }

    /// <summary>Runs until the request has ended, as the link's timeout makes sure that it does.</summary>
    public Reply Complete(Request request)
    {
        var reply = Session.Submit(request);
        while (!reply.IsCompleted)
        {
            Step();
        }

        return reply.GetAwaiter().GetResult();
    }

    /// <summary>The error of a window's start on the host's clock. The window must be from the board's present run.</summary>
    public double HostTimeErrorMillis(DeviceWindow window) =>
        (window.HostTime!.StartNanos - HostNanos(window.Window.StartNanos - Board.Boots[^1].ClockOffsetNanos)) / 1e6;

    private long HostNanos(long virtualNanos) => HostOriginNanos + virtualNanos + (long)(virtualNanos * _driftPpm / 1e6);

    private void Step()
    {
        Board.Step();
        _adapter.Carry(Board.TakeTimedOutput(), Board.NowNanos);

        // The adapter knows that a burst has ended only a little later, so the host keeps behind the board.
        long untilNanos = Board.NowNanos - Nanos.PerMilli;
        while (true)
        {
            bool arrives = _adapter.Transfers.TryPeek(out var next) && next.ArrivalNanos <= _advancedNanos + IdleNanos;
            long nanos = arrives ? next.ArrivalNanos : _advancedNanos + IdleNanos;
            if (nanos > untilNanos)
            {
                return;
            }

            byte[] bytes = arrives ? _adapter.Transfers.Dequeue().Bytes : [];
            Session.Advance(HostNanos(_advancedNanos = nanos), IsDeaf ? [] : bytes);
            while (Session.Outbox.TryDequeue(out byte[]? command))
            {
                Board.Send(IsMute ? [] : command);
            }
        }
    }
}

using Upsilon.Link;

namespace Upsilon.Cli.Board;

/// <summary>Prints what a decoder or link notices, up to a limit for each kind, and adds up the damage.</summary>
/// <param name="print">Takes a line.</param>
/// <param name="shownPerKind">How many notices of damage of each kind are printed; all others always are.</param>
internal sealed class NoticePrinter(Action<string> print, int shownPerKind = 100)
{
    private readonly Lock _lock = new();
    private readonly Dictionary<NoticeKind, (long Notices, long Count)> _totals = [];

    public NoticePrinter(CliContext cli)
        : this(cli.Warn)
    {
    }

    public long LostWindows => Total(NoticeKind.WindowsLost).Count;

    /// <summary>Places at which bytes were dropped or a packet was refused.</summary>
    public long DamagedPlaces => Total(NoticeKind.BytesDropped).Notices + Total(NoticeKind.PacketRefused).Notices;

    public long DamagedBytes => Total(NoticeKind.BytesDropped).Count + Total(NoticeKind.PacketRefused).Count;

    public long Restarts => Total(NoticeKind.Restarted).Notices;

    public bool SawDamage => LostWindows > 0 || DamagedPlaces > 0;

    public void Report(LinkNotice notice)
    {
        lock (_lock)
        {
            var (notices, count) = Total(notice.Kind);
            _totals[notice.Kind] = (++notices, count + notice.Count);
            if (!notice.IsDamage || notices <= shownPerKind)
            {
                print(
                    notice.Message + (notice.IsDamage && notices == shownPerKind ? " More of this kind are only counted." : ""));
            }
        }
    }

    /// <summary>The totals, such as "2 windows lost; 311 bytes dropped in 3 places".</summary>
    public string Summary() =>
        $"{(LostWindows == 0 ? "no window" : Counted(LostWindows, "window"))} known to be lost"
        + (DamagedPlaces == 0 ? "" : $"; {Counted(DamagedBytes, "byte")} dropped in {Counted(DamagedPlaces, "place")}");

    private (long Notices, long Count) Total(NoticeKind kind)
    {
        lock (_lock)
        {
            return _totals.GetValueOrDefault(kind);
        }
    }
}

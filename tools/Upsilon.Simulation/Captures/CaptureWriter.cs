using System.Buffers.Binary;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using Upsilon.Link.Wire;
using Upsilon.Navigation;
using Upsilon.Protocol;

namespace Upsilon.Simulation;

/// <summary>Records a stretch of a board's output, cutting only between packets.</summary>
internal sealed class CaptureWriter
{
    // Every window is out by then, unless a fault holds it up.
    private const long LingerNanos = Nanos.PerSecond / 2;

    // A link so damaged that no packet survives offers nowhere to cut.
    private const long GiveUpNanos = 5 * Nanos.PerSecond;

    private readonly VirtualBoard _board;
    private readonly Stream _output;
    private readonly (long Begin, long End) _nanos;
    private readonly FrameScanner _scanner;
    private readonly List<byte> _pending = [];
    private long _pendingOffset;
    private bool _begun;
    private bool _ended;

    /// <summary>Prepares to record the windows between two virtual times, and all that is sent among them.</summary>
    public CaptureWriter(VirtualBoard board, Stream output, long beginNanos, long endNanos)
    {
        (_board, _output, _nanos, _begun) = (board, output, (beginNanos, endNanos), beginNanos == 0);
        _scanner = new FrameScanner(OnPacket, _ => { });
    }

    /// <summary>
    /// Makes the bytes those of a board whose clock, until it reboots, is this far ahead. Setting the clock itself would
    /// not do: for a log that starts at zero, it would have to be negative while the board starts up.
    /// </summary>
    public long ClockShiftMicros { get; init; }

    public long Bytes { get; private set; }

    /// <summary>Window packets that are in the capture undamaged.</summary>
    public long Windows { get; private set; }

    /// <summary>
    /// The virtual time, a few seconds after power-on, at which a window starts whose clock has settled. Timing does not
    /// depend on the motion, so a board with these options does the same whatever it feels.
    /// </summary>
    public static long FindSettledStart(BoardOptions options)
    {
        const double EarliestSeconds = 5, LatestSeconds = 60;
        var board = new VirtualBoard(options with { Motion = Motions.Rest, Faults = [], CorruptionToHost = 0 });
        var settled = new AuditedRun(board).Until(LatestSeconds).FirstOrDefault(audited =>
            !audited.Window.Flags.HasFlag(WindowFlags.ClockUnsettled)
            && Nanos.ToSeconds(audited.ClaimedStartNanos) >= EarliestSeconds);
        return settled?.ClaimedStartNanos ?? throw new InvalidOperationException("The simulated board's clock never settles.");
    }

    public void Run(IProgress<double>? progress = null)
    {
        bool described = _begun;
        while (!_ended && _board.NowNanos < _nanos.End + GiveUpNanos)
        {
            byte[] bytes = _board.Run(0.02).TakeOutput();
            _pending.AddRange(bytes);
            _scanner.Push(bytes);
            if (_begun && !described)
            {
                // As a host does on attaching, so that even a short capture holds the configuration.
                _board.Send(CommandEncoder.Query(token: 0));
                described = true;
            }

            progress?.Report((double)(_board.NowNanos - _nanos.Begin) / (_nanos.End - _nanos.Begin));
        }

        if (!_ended)
        {
            Release(_pendingOffset + _pending.Count);
        }
    }

    private void OnPacket(ReadOnlySpan<byte> packet)
    {
        long start = _scanner.Offset, end = start + packet.Length + Frame.CrcBytes;
        var window = (PacketType)packet[Frame.TypeAt] is PacketType.Window or PacketType.MeanWindow
            ? new WindowPacket(packet)
            : null;
        long? windowEndNanos = window is null
            ? null
            : _board.VirtualNanos(window.BootId, window.StartNanos + (window.Samples * window.PeriodNanos));
        if (_ended || windowEndNanos > _nanos.End + window?.PeriodNanos || _board.NowNanos > _nanos.End + LingerNanos)
        {
            _ended = true;
        }
        else if (!_begun && windowEndNanos <= _nanos.Begin + window?.PeriodNanos)
        {
            Skip(end);
            _begun = windowEndNanos >= _nanos.Begin - window!.PeriodNanos;
        }
        else if (_begun || window is not null)
        {
            _begun = true;
            Windows += window is null ? 0 : 1;
            ShiftClock(CollectionsMarshal.AsSpan(_pending)[(int)(start - _pendingOffset)..(int)(end - _pendingOffset)]);
            Release(end);
        }
    }

    private void ShiftClock(Span<byte> packet)
    {
        var (at, unitsPerMicro) = (PacketType)packet[Frame.TypeAt] switch
        {
            PacketType.Window or PacketType.MeanWindow => (WindowLayout.StartNanos, Nanos.PerMicro),
            PacketType.Status => (StatusLayout.TimeMicros, 1),
            PacketType.Time => (TimeLayout.TimeMicros, 1),
            _ => default,
        };
        if (at > 0 && Fields.U16(packet, WindowLayout.BootId) == _board.Boots[0].BootId)
        {
            BinaryPrimitives.WriteInt64LittleEndian(packet[at..], Fields.I64(packet, at) + (ClockShiftMicros * unitsPerMicro));
            Crc32.Hash(packet[..^Frame.CrcBytes], packet[^Frame.CrcBytes..]);
        }
    }

    private void Release(long untilOffset)
    {
        _output.Write(CollectionsMarshal.AsSpan(_pending)[..(int)(untilOffset - _pendingOffset)]);
        Bytes += untilOffset - _pendingOffset;
        Skip(untilOffset);
    }

    private void Skip(long untilOffset)
    {
        _pending.RemoveRange(0, (int)(untilOffset - _pendingOffset));
        _pendingOffset = untilOffset;
    }
}

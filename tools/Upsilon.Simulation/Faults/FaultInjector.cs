namespace Upsilon.Simulation;

/// <summary>Starts and ends faults on a board. Any number may overlap.</summary>
internal sealed class FaultInjector
{
    private const int FrameBytes = 14;
    private const int DefaultSlowdown = 20;

    private readonly VirtualBoard _board;
    private readonly SeededRandom _random;
    private readonly List<FaultOutcome> _outcomes = [];
    private readonly List<Active> _active = [];

    public FaultInjector(VirtualBoard board)
    {
        (_board, _random) = (board, new SeededRandom(board.Options.Seed, "faults"));
        board.Processor.OnCall = ThrowIfDue;
        board.Bus.Refuses = RefusesTransfer;
        board.Bus.CutsAfter = count => Strike(FaultKind.CutTransfer) is { } cut
            ? Math.Clamp(cut.Outcome.Fault.Amount ?? _random.Integer(0, count - 1), 0, Math.Max(0, count - 1))
            : null;
    }

    public IReadOnlyList<FaultOutcome> Outcomes => _outcomes;

    public bool MayThrow { get; set; } = true;

    private long NowNanos => _board.NowNanos;

    public FaultOutcome Add(Fault fault)
    {
        var outcome = new FaultOutcome(fault, Math.Max(NowNanos, Nanos.FromSeconds(fault.StartSeconds)));
        _outcomes.Add(outcome);
        _board.Time.Schedule(outcome.StartNanos, () => Start(outcome));
        return outcome;
    }

    private void Start(FaultOutcome outcome)
    {
        var (kind, _, _, amount) = outcome.Fault;
        long endNanos = NowNanos + outcome.Fault.DurationNanos;
        void Clear() => outcome.ClearedNanos = NowNanos;
        void AtEnd(Action? undo) => _board.Time.Schedule(endNanos, undo + Clear);

        switch (kind)
        {
            case FaultKind.Overflow:
                _board.Processor.StallUntil(endNanos);
                AtEnd(null);
                break;
            case FaultKind.Misalignment:
                int offset = _random.Integer(0, FrameBytes - 1);
                _board.Sensor.Slip(offset, amount ?? RandomSign() * _random.Integer(1, FrameBytes - 1), Clear);
                break;
            case FaultKind.StuckSda when endNanos == NowNanos:
                _board.Bus.Wedge(amount ?? _random.Integer(1, 9), Clear);
                break;
            case FaultKind.StuckSda:
                _board.Bus.DataHolds++;
                AtEnd(() => _board.Bus.DataHolds--);
                break;
            case FaultKind.Brownout or FaultKind.Unplug:
                _board.Sensor.CutPower();
                _board.Bus.Unwedge();
                AtEnd(_board.Sensor.RestorePower);
                break;
            case FaultKind.SlowLink:
                _board.Uart.Slowdown = (Math.Max(endNanos, _board.Uart.Slowdown.UntilNanos), amount ?? DefaultSlowdown);
                AtEnd(null);
                break;
            case FaultKind.Reboot:
                _board.Time.Halted = true;
                endNanos = NowNanos + Nanos.FromMillis(_board.Options.BootMillis);
                AtEnd(null);
                break;
            case FaultKind.Frozen or FaultKind.Zero:
                Activate(new Active(outcome) { Amount = amount ?? (int)Channels.All, Struck = true }, endNanos);
                break;
            case FaultKind.Clip:
                _board.Sensor.Transducer.ShockSign = RandomSign();
                Activate(new Active(outcome) { Amount = amount ?? 1 << _random.Integer(0, 5), Struck = true }, endNanos);
                break;
            default:
                Activate(new Active(outcome) { Amount = amount ?? _random.Integer(0, 15) }, endNanos);
                break;
        }
    }

    private void Activate(Active active, long endNanos)
    {
        _active.Add(active);
        SpoilOutput();
        _board.Time.Schedule(endNanos, () =>
        {
            active.Expired = true;
            EndIfDone(active);
        });
    }

    // A fault that needs the firmware to do something waits, past its time, until it has struck once.
    private void EndIfDone(Active active)
    {
        if (active.Expired && active.Struck)
        {
            active.Outcome.ClearedNanos = NowNanos;
            _active.Remove(active);
            SpoilOutput();
        }
    }

    private Active? Find(FaultKind kind)
    {
        foreach (var active in _active)
        {
            if (active.Outcome.Fault.Kind == kind)
            {
                return active;
            }
        }

        return null;
    }

    private Active? Strike(FaultKind kind)
    {
        var active = Find(kind);
        if (active is not null)
        {
            active.Struck = true;
            EndIfDone(active);
        }

        return active;
    }

    private bool RefusesTransfer() => MayThrow && Find(FaultKind.Exception) is { Struck: true }
        ? throw new IOException("A simulated fault in the I2C driver.")
        : Strike(FaultKind.Nack) is not null;

    private void ThrowIfDue()
    {
        if (MayThrow && Find(FaultKind.Exception) is { Struck: false } active && active.Amount-- <= 0)
        {
            Strike(FaultKind.Exception);
            throw new IOException("A simulated fault in a call to the board.");
        }
    }

    private void SpoilOutput()
    {
        Channels Spoiled(FaultKind kind) => _active
            .Where(active => active.Outcome.Fault.Kind == kind)
            .Aggregate(Channels.None, (all, one) => all | (Channels)one.Amount);

        var output = _board.Sensor.Transducer;
        (output.Frozen, output.Zeroed, output.Shocked) =
            (Spoiled(FaultKind.Frozen), Spoiled(FaultKind.Zero), Spoiled(FaultKind.Clip));
    }

    private int RandomSign() => (2 * _random.Integer(0, 1)) - 1;

    private sealed class Active(FaultOutcome outcome)
    {
        public FaultOutcome Outcome => outcome;

        public int Amount { get; set; }

        public bool Struck { get; set; }

        public bool Expired { get; set; }
    }
}

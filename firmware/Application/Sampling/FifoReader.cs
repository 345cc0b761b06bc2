using Upsilon.Firmware.Configuring;
using Upsilon.Hal;
using Upsilon.Hal.Sensors;
using Upsilon.Protocol;

namespace Upsilon.Firmware.Sampling
{
    /// <summary>
    /// Decides when to read the FIFO and how much. Transfers are dear, so once the clock is sharp the depth is predicted instead
    /// of read; what was read is trusted only after <see cref="Confirm"/>.
    /// </summary>
    internal sealed class FifoReader
    {
        private const int FrameBytes = ChipFacts.FrameBytes;
        private const int ProbeEveryMicros = 190000;
        private const int SilenceMicros = 150000;
        private const int ConfirmAttempts = 3;

        // A sleep may end a tick late, and a garbage collection may follow.
        private const int HeadroomNanos = 22000000;

        // Closing a window takes the longest; a FIFO that lasts this long need not be emptied first.
        private const int RoomyNanos = 60000000;
        private const int DeepBatchNanos = 30000000;
        private const int ShallowBatchNanos = 20000000;

        public readonly byte[] Frames = new byte[Setting.MaxBurstFrames * FrameBytes];
        public readonly SampleClock Clock = new();

        /// <summary>Frames in <see cref="Frames"/>.</summary>
        public int Count;

        /// <summary>Frames read since the FIFO restarted, those in <see cref="Frames"/> included.</summary>
        public int Consumed;

        public int PeakFrames;

        /// <summary>Time spent waiting for the right moment, since the reader of this field last cleared it.</summary>
        public long WaitedMicros;

        private readonly IClock _board;
        private readonly ChipDetector _detector;
        private readonly Configuration _config;
        private int _capacityFrames;
        private int _shallowFrames;
        private int _batchFrames;
        private int _lastBatchFrames;
        private bool _roomy;
        private bool _drainEarly;
        private long _nextProbeMicros;
        private long _progressMicros;

        // The last count, and the middle of its transfer.
        private int _bytes;
        private long _countedMicros;
        private bool _countUndisturbed;

        // Learnt, since they scale with the speed of the board: a count's transfer, and from the end of the wait to its middle.
        private int _transferMicros = 500;
        private int _leadMicros = 250;

        public FifoReader(IClock board, ChipDetector detector, Configuration config)
        {
            _board = board;
            _detector = detector;
            _config = config;
        }

        /// <summary>The FIFO has just restarted.</summary>
        public void Start(long nowMicros)
        {
            int periodNanos = _config.NominalPeriodNanos;
            Clock.Restart(nowMicros, periodNanos);
            Count = Consumed = 0;
            _progressMicros = nowMicros;
            _capacityFrames = (_config.Chip.FifoBytes - 1) / FrameBytes;
            _roomy = RoomyNanos / periodNanos <= _capacityFrames;

            int safeFrames = _capacityFrames - (HeadroomNanos / periodNanos);
            _shallowFrames = Scalar.Clamp(ShallowBatchNanos / periodNanos, 1, safeFrames);
            _batchFrames = _drainEarly ? _shallowFrames : Scalar.Clamp(DeepBatchNanos / periodNanos, 1, safeFrames);
            _lastBatchFrames = _drainEarly ? _batchFrames : Scalar.Clamp(_batchFrames + (_batchFrames / 3), 1, safeFrames);
        }

        /// <summary>Some parts are reported to garble a backlog of over 32 frames, so after garbage it is kept below that.</summary>
        public void DrainEarly() => _drainEarly = true;

        /// <summary>When the next read is due, for a window that lacks <paramref name="lacking"/> frames.</summary>
        public long DueMicros(int lacking) => (Clock.ArrivalNanos(Consumed + Wanted(lacking) - 1) / 1000) + 1;

        /// <summary>Fills <see cref="Frames"/> with what has come, if that is enough to be worth a transfer.</summary>
        public Fault Read(long nowMicros, int lacking)
        {
            Count = 0;
            int ready = Clock.FramesBy(nowMicros) - Consumed;
            if (ready < Wanted(lacking))
            {
                return Fault.None;
            }

            if (!Clock.Sharp || _nextProbeMicros <= nowMicros || _capacityFrames <= ready)
            {
                Fault fault = Probe(nowMicros, ready);
                if (fault != Fault.None)
                {
                    return fault;
                }

                ready = _bytes / FrameBytes;
            }

            if (PeakFrames < ready)
            {
                PeakFrames = ready;
            }

            int count = ready < _config.BurstFrames ? ready : _config.BurstFrames;
            if (lacking <= count)
            {
                count = _roomy ? lacking : count;
            }
            else
            {
                // Whole blocks are the core's fast path.
                int partial = (_config.WindowSamples - lacking + count) % _config.Block;
                count -= partial < count ? partial : 0;
            }

            if (count != 0 && !_detector.Driver.ReadFifo(Frames, count * FrameBytes))
            {
                return Fault.BusError;
            }

            Count = count;
            Consumed += count;
            return Fault.None;
        }

        /// <summary>
        /// Vouches for every frame read so far. The chip writes whole frames and we read whole frames, so any byte lost or
        /// gained leaves a remainder in the count for good; and whole frames lost leave it short of the clock.
        /// </summary>
        public Fault Confirm()
        {
            // One odd count proves nothing: a frame may be half written, or a pause may have blurred the time.
            for (int attempt = 0; attempt < ConfirmAttempts; attempt++)
            {
                long nowMicros = _board.NowMicros();
                Fault fault = CountAt(Clock.AimBetweenArrivals(nowMicros + (_transferMicros / 4) + _leadMicros), nowMicros);
                if (fault != Fault.None
                    || (_bytes % FrameBytes == 0 && Clock.Agrees(Consumed + (_bytes / FrameBytes), _countedMicros)))
                {
                    return fault;
                }

                // While the phase is unknown, aiming cannot avoid the chip's writing; a step of a third of a period does.
                _board.SpinUntil(_countedMicros + (Clock.PeriodNanos / 3000));
            }

            // An overflow just before the last read has been drained below the brim since.
            bool wasFull = _capacityFrames < Clock.FramesBy(_countedMicros) - Consumed + Count;
            return wasFull ? Fault.Overflow : _bytes % FrameBytes != 0 ? Fault.Misaligned : Fault.ClockSlip;
        }

        private int Wanted(int lacking)
        {
            // An unsettled clock learns from every read, so reads come more often.
            int wanted = !Clock.Sharp && _shallowFrames < lacking ? _shallowFrames
                : lacking <= _lastBatchFrames ? lacking
                : _batchFrames;
            return wanted < _config.BurstFrames ? wanted : _config.BurstFrames;
        }

        private Fault Probe(long nowMicros, int predictedFrames)
        {
            // With the FIFO nearly full there is no time to aim.
            bool aimed = predictedFrames + 4 < _capacityFrames;
            long earliestMicros = nowMicros + (_transferMicros * 3 / 4) + _leadMicros;
            Fault fault = CountAt(aimed ? Clock.AimAtArrival(earliestMicros) : nowMicros, nowMicros);
            if (fault != Fault.None)
            {
                return fault;
            }

            if (_bytes < FrameBytes)
            {
                return Clock.Sharp || SilenceMicros < nowMicros - _progressMicros ? Confirm() : Fault.None;
            }

            _progressMicros = nowMicros;
            if (aimed && _countUndisturbed)
            {
                _nextProbeMicros = nowMicros + ProbeEveryMicros;
                Clock.Observe(Consumed + (_bytes / FrameBytes), _countedMicros);
            }

            return Fault.None;
        }

        private Fault CountAt(long micros, long nowMicros)
        {
            long startMicros = micros - _leadMicros;
            _board.SpinUntil(startMicros);
            long beforeMicros = _board.NowMicros();
            _bytes = _detector.Driver.ReadFifoCount();
            int tookMicros = (int)(_board.NowMicros() - beforeMicros);
            if (_bytes < 0)
            {
                return Fault.BusError;
            }

            _countedMicros = beforeMicros + (tookMicros / 2);
            _countUndisturbed = tookMicros < _transferMicros + (_transferMicros / 2);
            _transferMicros = _countUndisturbed ? (_transferMicros + tookMicros) / 2 : _transferMicros + (_transferMicros / 4);
            if (_transferMicros < startMicros - nowMicros)
            {
                WaitedMicros += startMicros - nowMicros - _transferMicros;
                if (_countUndisturbed && _countedMicros - startMicros < _transferMicros)
                {
                    _leadMicros = (int)(_countedMicros - startMicros);
                }
            }

            if (_bytes < _config.Chip.FifoBytes)
            {
                return Fault.None;
            }

            PeakFrames = _capacityFrames + 1;
            return Fault.Overflow;
        }
    }
}

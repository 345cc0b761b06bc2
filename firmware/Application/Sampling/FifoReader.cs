using System;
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
        private const int ConfirmAttempts = 5;
        private const int FrameTransferNanos = FrameBytes * 22500;

        // A sleep may end a tick late, and a garbage collection may follow.
        private const int HeadroomNanos = 19000000;

        // How much to let gather between reads: on a board short of time, usually, and when reading often has a use.
        private const int ThriftyBatchNanos = 50000000;
        private const int DeepBatchNanos = 30000000;
        private const int ShallowBatchNanos = 20000000;

        // A burst, behind the part of a block that was left over.
        private const int BufferFrames = Setting.MaxBurstFrames + Setting.MaxBlock - 1;

        public readonly byte[] Frames = new byte[BufferFrames * FrameBytes];
        public readonly SampleClock Clock = new();

        /// <summary>Where the frames that no window has yet start in <see cref="Frames"/>; their user moves it on.</summary>
        public int UnusedAt;

        public int Unused;

        /// <summary>Frames read since the FIFO restarted.</summary>
        public int Consumed;

        public int PeakFrames;

        /// <summary>The FIFO is too small for the batches that would be cheapest.</summary>
        public bool Tight;

        /// <summary>Time spent waiting for the right moment, since the reader of this field last cleared it.</summary>
        public long WaitedMicros;

        private readonly IClock _board;
        private readonly ChipDetector _detector;
        private readonly Configuration _config;
        private int _capacityFrames;
        private int _batchFrames;
        private int _leastBatchFrames;
        private int _mostBatchFrames;
        private int _leastPredictedFrames;
        private int _lastReadFrames;
        private bool _drainEarly;
        private bool _sizedForSharp;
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
            Clock.Restart(nowMicros, _config.NominalPeriodNanos);
            Unused = UnusedAt = Consumed = _lastReadFrames = 0;
            _progressMicros = nowMicros;
            _capacityFrames = (_config.Chip.FifoBytes - 1) / FrameBytes;
            SizeBatches();
        }

        /// <summary>
        /// Some parts are reported to garble a backlog of over 32 frames, so after garbage it is kept below that.
        /// </summary>
        public void DrainEarly() => _drainEarly = true;

        /// <summary>When to read next, for a window that lacks <paramref name="lacking"/> frames beyond the unused.</summary>
        public long DueMicros(int lacking)
        {
            int wanted = _mostBatchFrames < lacking ? _batchFrames : lacking < _leastBatchFrames ? _leastBatchFrames : lacking;
            return (Clock.ArrivalNanos(Consumed + wanted - 1) / 1000) + 1;
        }

        /// <summary>Adds what has come to the unused frames.</summary>
        public Fault Read(long nowMicros)
        {
            int ready = Clock.FramesBy(nowMicros) - Consumed;
            bool probe = !Clock.Sharp || _nextProbeMicros <= nowMicros || _capacityFrames <= ready;
            if (probe || ready < _leastPredictedFrames)
            {
                Fault fault = probe ? Probe(nowMicros, ready) : CountAt(nowMicros, nowMicros);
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

            int unused = Unused;
            int count = ready < _config.BurstFrames ? ready : _config.BurstFrames;
            count = count < BufferFrames - unused ? count : BufferFrames - unused;
            if (count <= 0)
            {
                return Fault.None;
            }

            if (unused != 0)
            {
                Array.Copy(Frames, UnusedAt, Frames, 0, unused * FrameBytes);
            }

            UnusedAt = 0;
            if (!_detector.Driver.ReadFifo(Frames, unused * FrameBytes, count * FrameBytes))
            {
                return Fault.BusError;
            }

            Unused = unused + count;
            Consumed += count;
            _lastReadFrames = count;
            return Fault.None;
        }

        /// <summary>
        /// Vouches for every frame read so far. The chip writes whole frames and we read whole frames, so any byte lost or
        /// gained leaves a remainder in the count for good; and whole frames lost leave it short of the clock.
        /// </summary>
        public Fault Confirm()
        {
            // One odd count proves nothing: a frame may be half written, or a pause may have blurred the time. Each
            // retry looks at another part of the period's middle.
            for (int attempt = 0; attempt < ConfirmAttempts; attempt++)
            {
                long nowMicros = _board.NowMicros();
                long earliestMicros = nowMicros + (_transferMicros / 4) + _leadMicros;
                long aimMicros = attempt == 0
                    ? Clock.AimBetweenArrivals(earliestMicros)
                    : Clock.AimAfterArrival(earliestMicros + _transferMicros, Clock.PeriodNanos / 10 * (4 + (attempt % 3)));
                Fault fault = CountAt(aimMicros, nowMicros);
                if (fault != Fault.None
                    || (_bytes % FrameBytes == 0 && (_countUndisturbed || !Clock.Sharp)
                        && Clock.Agrees(Consumed + (_bytes / FrameBytes), _countedMicros)))
                {
                    return fault;
                }
            }

            // An overflow just before the last read has been drained below the brim since. One that went on into the read
            // can leave any remainder.
            int remainder = _bytes % FrameBytes;
            int excess = Clock.FramesBy(_countedMicros) - Consumed - _capacityFrames;
            bool wasFull = 0 < excess + (_lastReadFrames / 3)
                && (1 < excess || remainder == 0 || remainder == _config.Chip.FifoBytes % FrameBytes);
            return wasFull ? Fault.Overflow : remainder != 0 ? Fault.Misaligned : Fault.ClockSlip;
        }

        /// <summary>Follows a change of configuration.</summary>
        public void SizeBatches()
        {
            // Until it is measured, the sensor may run 10% fast.
            int periodNanos = Clock.PeriodKnown ? Clock.PeriodNanos : _config.NominalPeriodNanos / 10 * 9;
            int safeFrames = Scalar.Clamp(_capacityFrames - (HeadroomNanos / periodNanos), 1, _config.BurstFrames);

            // A clock that is not sharp learns from every read.
            bool shallow = _drainEarly || !Clock.Sharp;
            int batchNanos = _config.Reduced ? ThriftyBatchNanos : shallow ? ShallowBatchNanos : DeepBatchNanos;
            int wanted = (batchNanos + (periodNanos / 2)) / periodNanos;
            _batchFrames = Scalar.Clamp(wanted, 1, safeFrames);

            // A read is moved to meet the end of a window, unless the FIFO is so small that reads are too many already.
            _mostBatchFrames = shallow ? _batchFrames : Scalar.Clamp(wanted + (wanted / 3), 1, safeFrames);
            Tight = safeFrames < wanted;
            _leastBatchFrames = Tight ? _batchFrames : 1;
            _sizedForSharp = Clock.Sharp;

            // Reading past the end of a FIFO that has lost bytes would realign it, and so hide the loss. A read goes by
            // prediction only if it lasts long enough for two more frames to arrive.
            _leastPredictedFrames = 2 + (2 * periodNanos / FrameTransferNanos);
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
                return Clock.Sharp ? Confirm() : SilenceMicros < nowMicros - _progressMicros ? Fault.ClockSlip : Fault.None;
            }

            _progressMicros = nowMicros;
            if (aimed && _countUndisturbed)
            {
                if (!Clock.Observe(Consumed + (_bytes / FrameBytes), _countedMicros))
                {
                    return Fault.ClockSlip;
                }

                _nextProbeMicros = Clock.InDoubt ? 0 : nowMicros + ProbeEveryMicros;
                if (_sizedForSharp != Clock.Sharp)
                {
                    SizeBatches();
                }
            }

            return Fault.None;
        }

        private Fault CountAt(long micros, long nowMicros)
        {
            long startMicros = micros - _leadMicros;
            _board.SpinUntil(startMicros);
            long beforeMicros = _board.FineMicros();
            _bytes = _detector.Driver.ReadFifoCount();
            int tookMicros = (int)(_board.FineMicros() - beforeMicros);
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
                    _leadMicros = ((3 * _leadMicros) + (int)(_countedMicros - startMicros)) / 4;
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

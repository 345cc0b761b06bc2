using Upsilon.Core;
using Upsilon.Firmware.Configuring;
using Upsilon.Firmware.Linking;
using Upsilon.Hal.Sensors;
using Upsilon.Protocol;

namespace Upsilon.Firmware.Sampling
{
    /// <summary>
    /// Moves frames from the FIFO into windows. A window leaves unflagged only if, after its last frame was read, the FIFO was
    /// found aligned and in step with the clock, and the chip's ranges and rate read back unchanged.
    /// </summary>
    internal sealed class Streamer
    {
        private const int FrameBytes = ChipFacts.FrameBytes;

        // About 1.2 °C. No die changes so fast; a misaligned frame has another channel in that place.
        private const int MaxTemperatureStep = 400;
        private const int NoTemperature = int.MinValue;

        // A freeze that lasts this long may need a reset to end.
        private const int FreezePatienceMicros = 200000;

        public readonly FifoReader Reader;
        public readonly WindowBuilder Window;

        /// <summary>Frames that the last turn dealt with.</summary>
        public int Handled;

        /// <summary>The last turn closed a window.</summary>
        public bool Closed;

        /// <summary>A window has closed without a fault since the reader of this field last cleared it.</summary>
        public bool HasBeenSound;

        /// <summary>When the next turn has work to do.</summary>
        public long DueMicros;

        private readonly Configuration _config;
        private readonly ChipDetector _detector;
        private readonly Counters _counters;
        private readonly FreezeDetector _freezes;
        private readonly PulseFinder _pulses;
        private long _readDueMicros;

        // Everything read so far has been vouched for.
        private bool _confirmed;
        private int _temperature = NoTemperature;
        private long _frozenSinceMicros;

        public Streamer(FifoReader reader, WindowBuilder window, Configuration config, ChipDetector detector, Outlet outlet)
        {
            Reader = reader;
            Window = window;
            _config = config;
            _detector = detector;
            _counters = outlet.Counters;
            _freezes = new FreezeDetector(config);
            _pulses = new PulseFinder(config);
        }

        public int TemperatureCentiCelsius =>
            _temperature == NoTemperature
                ? 0
                : (100 * _temperature / _config.Chip.TemperatureCountsPerCelsius) + _config.Chip.TemperatureZeroCentiCelsius;

        /// <summary>The FIFO has just restarted.</summary>
        public void Start(long nowMicros)
        {
            Reader.Start(nowMicros);
            _pulses.Restart();
            _temperature = NoTemperature;
            _frozenSinceMicros = 0;
            DueMicros = _readDueMicros = Reader.DueMicros(_config.WindowSamples);
        }

        public void FollowConfiguration()
        {
            _freezes.Tune();
            Reader.SizeBatches();
        }

        /// <summary>
        /// Ends the open window early, because of a fault or, with none, because the sensor is no longer wanted.
        /// </summary>
        public void Stop(Fault fault)
        {
            if (fault == Fault.Misaligned)
            {
                Reader.DrainEarly();
            }

            bool garbled = fault is not (Fault.None or Fault.BusError or Fault.Frozen);
            Window.Abandon(garbled ? WindowBits.Corrupt : WindowBits.None, Reader.Frames);
        }

        /// <summary>Reads if it is time to, and goes no further than the end of the window.</summary>
        public Fault Turn(long nowMicros)
        {
            FifoReader reader = Reader;
            Configuration config = _config;
            Fault fault = Fault.None;
            Closed = false;
            Handled = 0;
            if (_readDueMicros <= nowMicros)
            {
                _confirmed = false;
                fault = reader.Read(nowMicros);
                if (_temperature == NoTemperature && reader.Unused != 0)
                {
                    SetAsideFirstFrame();
                }
            }

            // Whole blocks are the core's fast path, so the rest waits for the next read unless it ends the window.
            int samples = Window.Samples;
            int lacking = config.WindowSamples - samples;
            int count = reader.Unused;
            if (lacking <= count && reader.Tight && 2 * config.Block < lacking)
            {
                // A whole batch and a closing together make the longest turn, so the last block gets a turn of its own.
                count = lacking - 1;
            }

            count = lacking <= count ? lacking : count - ((samples + count) % config.Block);
            if (0 < count && fault == Fault.None)
            {
                fault = Take(count, count == lacking, nowMicros);
            }

            lacking = config.WindowSamples - Window.Samples - reader.Unused;
            _readDueMicros = reader.DueMicros(lacking);
            DueMicros = lacking <= 0 || (Closed && config.Setup.FsyncCode != 0) ? 0 : _readDueMicros;
            return fault;
        }

        // Nothing could show that the first frame is stale, so it serves only to judge the next.
        private void SetAsideFirstFrame()
        {
            FifoReader reader = Reader;
            _freezes.Restart(reader.Frames, reader.UnusedAt);
            _temperature = ChipFacts.CountsAt(reader.Frames, reader.UnusedAt + _config.Chip.TemperatureOffset);
            reader.UnusedAt += FrameBytes;
            reader.Unused--;
        }

        private Fault Take(int count, bool ends, long nowMicros)
        {
            FifoReader reader = Reader;
            byte[] frames = reader.Frames;
            int at = reader.UnusedAt;
            int toPulse = _config.Setup.FsyncCode == 0 ? 0 : _pulses.Find(frames, at, count);
            if (toPulse != 0)
            {
                count = toPulse;
                ends = true;
            }

            int lastAt = at + ((count - 1) * FrameBytes);
            FrameHints hints = Window.Add(frames, at, count, reader.Consumed - reader.Unused);
            reader.Unused -= count;
            reader.UnusedAt = lastAt + FrameBytes;
            Handled = count;

            Fault fault = _freezes.IsFrozen(frames, at, count, (hints & (FrameHints.Repeated | FrameHints.Zero)) != 0, ends)
                ? OnFrozen(nowMicros)
                : CheckTemperature(ChipFacts.CountsAt(frames, lastAt + _config.Chip.TemperatureOffset));
            if (fault != Fault.None || !ends || (fault = Confirm()) != Fault.None)
            {
                return fault;
            }

            if (toPulse != 0)
            {
                Window.Flag(WindowBits.EndsAtPulse);
            }

            Closed = true;
            HasBeenSound |= (Window.Finish(frames, lastAt) & (WindowBits.Frozen | WindowBits.ClockUnsettled)) == 0;
            return Fault.None;
        }

        private Fault OnFrozen(long nowMicros)
        {
            // An empty FIFO repeats itself too, and that is another fault.
            Fault fault = _frozenSinceMicros == 0 ? Confirm() : Fault.None;
            if (fault != Fault.None)
            {
                return fault;
            }

            Window.Flag(WindowBits.Frozen);
            if (_frozenSinceMicros == 0)
            {
                _frozenSinceMicros = nowMicros;
                _counters.Add(Counter.Frozen);
            }

            return nowMicros - _frozenSinceMicros < FreezePatienceMicros ? Fault.None : Fault.Frozen;
        }

        private Fault CheckTemperature(int temperature)
        {
            int last = _temperature;
            _frozenSinceMicros = 0;
            if (last - MaxTemperatureStep < temperature && temperature < last + MaxTemperatureStep)
            {
                _temperature = temperature;
                return Fault.None;
            }

            Fault cause = Confirm();
            return cause == Fault.None ? Fault.Misaligned : cause;
        }

        private Fault Confirm()
        {
            if (_confirmed)
            {
                return Fault.None;
            }

            Fault fault = Reader.Confirm();
            if (fault == Fault.None)
            {
                fault = SensorSupervisor.FaultOf(_detector.Driver.VerifyScale());
            }

            _confirmed = fault == Fault.None;
            return fault;
        }
    }
}

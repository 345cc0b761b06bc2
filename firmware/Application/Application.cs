using System;
using Upsilon.Core;
using Upsilon.Firmware.Configuring;
using Upsilon.Firmware.Linking;
using Upsilon.Firmware.Sampling;
using Upsilon.Hal;
using Upsilon.Protocol;

namespace Upsilon.Firmware
{
    /// <summary>
    /// The whole firmware: one loop, no threads, and no allocation once built. A head calls <see cref="Step"/> for ever.
    /// </summary>
    internal sealed class Application
    {
        // Commands are answered within about this long.
        private const int LongestIdleMicros = 30000;

        // Closing a window is the longest step, so other work waits for the next, up to this long.
        private const int ChoresPatienceMicros = 60000;

        // A tick's sleep moves one FIFO's worth. More backlog than this is worth staying awake for.
        private const int UrgentBacklogBytes = 640;
        private const int UrgentRawBacklogBytes = 128;

        private readonly IClock _clock;
        private readonly Pipeline _pipeline;
        private readonly Streamer _streamer;
        private readonly Configuration _config;
        private readonly Transmitter _transmitter;
        private readonly WindowRing _ring;
        private readonly Counters _counters;
        private readonly CommandReceiver _receiver;
        private readonly CommandHandler _commands;
        private readonly StatusReporter _status;
        private long _choresMicros;

        // Since frames were last handled.
        private long _busyMicros;
        private int _failures;

        public Application(IBoard board)
            : this(board, 0)
        {
        }

        /// <summary>
        /// Starts the sequence and the counters at <paramref name="firstCount"/>, so that their wrap can be tested.
        /// </summary>
        public Application(IBoard board, uint firstCount)
        {
            var core = new Preintegrator();

            // Through an array, so that the interpreter forgets that it was unsigned.
            int[] first = { (int)firstCount };
            var outlet = new Outlet(board, core, first[0]);
            _clock = board.Clock;
            _transmitter = outlet.Transmitter;
            _ring = outlet.Ring;
            _counters = outlet.Counters;
            _pipeline = new Pipeline(board, core, outlet);
            _streamer = _pipeline.Streamer;
            _config = _pipeline.Configurator.InForce;

            var file = new SettingsFile(board.Store, outlet.Framer);
            var editor = new SettingsEditor(_pipeline.Configurator, file, _transmitter.BaudRate);
            _status = new StatusReporter(board, _pipeline, editor, outlet);
            _receiver = new CommandReceiver(board.Serial, outlet.Framer, _counters);
            var injector = new Injector(core, _pipeline.Configurator, outlet);
            _commands = new CommandHandler(_pipeline, editor, injector, _status, outlet);
        }

        /// <summary>One turn: sensor, commands, link, then sleep until the sensor is due again. Never throws.</summary>
        public void Step()
        {
            try
            {
                if (_failures != 0)
                {
                    RecoverFromException();
                }

                Turn();
                _failures = 0;
            }
            catch (Exception)
            {
                // Anything more could throw again; the next step recovers.
                _failures = _failures == 0 ? 1 : 2;
                _counters.Add(Counter.Exceptions);
            }
        }

        private void RecoverFromException()
        {
            _pipeline.Recover(Fault.None, 0);
            if (1 < _failures)
            {
                // It keeps failing. Leave the sensor alone for a while, so that the host at least hears of it.
                _pipeline.Supervisor.DueMicros = _clock.NowMicros() + SensorSupervisor.MaxBackOffMicros;
                _clock.Sleep(1);
            }
        }

        private void Turn()
        {
            long startMicros = _clock.NowMicros();
            if (_transmitter.TimeOverdueMicros <= startMicros)
            {
                _transmitter.SendTime(startMicros);
            }

            long dueMicros = _pipeline.Turn(startMicros);
            Streamer streamer = _streamer;
            if (!streamer.Closed || _choresMicros + ChoresPatienceMicros < startMicros)
            {
                _choresMicros = startMicros;
                dueMicros = DoChores(startMicros) ? 0 : dueMicros;
            }

            if (_commands.Unfinished)
            {
                _commands.Continue(startMicros);
            }

            long nowMicros = _clock.NowMicros();
            if (_transmitter.TimeDueMicros <= nowMicros)
            {
                _transmitter.SendTime(nowMicros);
            }

            _busyMicros = _pipeline.Supervisor.State == StateCode.Streaming ? _busyMicros + nowMicros - startMicros : 0;
            if (streamer.Handled != 0)
            {
                FifoReader reader = streamer.Reader;
                _pipeline.Governor.Account(
                    _busyMicros - reader.WaitedMicros, streamer.Handled * (reader.Clock.PeriodNanos / 1000), reader.Clock.Sharp);
                _busyMicros = reader.WaitedMicros = 0;
            }

            Idle(nowMicros, dueMicros < nowMicros + LongestIdleMicros ? dueMicros : nowMicros + LongestIdleMicros);
        }

        // True after a command, since another may be waiting behind it.
        private bool DoChores(long nowMicros)
        {
            int end = _receiver.Receive(nowMicros);
            if (end != 0)
            {
                _commands.Handle(_receiver.Packet, end, nowMicros);
            }
            else if (_status.DueMicros <= nowMicros)
            {
                _status.Send(nowMicros);
            }

            return end != 0;
        }

        // Feeds the UART until there is nothing left to send or the sensor is due.
        private void Idle(long nowMicros, long dueMicros)
        {
            Transmitter transmitter = _transmitter;
            while (true)
            {
                if (_ring.Waiting != 0)
                {
                    _ring.Flush();
                }

                if (transmitter.Backlog != 0)
                {
                    transmitter.Pump(nowMicros);
                }

                if (dueMicros <= nowMicros)
                {
                    return;
                }

                if (transmitter.Backlog == 0)
                {
                    _clock.Sleep((int)(dueMicros - nowMicros + 999) / 1000);
                    return;
                }

                long refillMicros = transmitter.Backlog < (_config.RawStreaming ? UrgentRawBacklogBytes : UrgentBacklogBytes)
                    ? long.MaxValue
                    : transmitter.RefillAtMicros(nowMicros);
                if (refillMicros == long.MaxValue)
                {
                    _clock.Sleep(1);
                }
                else
                {
                    _clock.SpinUntil(refillMicros < dueMicros ? refillMicros : dueMicros);
                }

                nowMicros = _clock.NowMicros();
            }
        }
    }
}

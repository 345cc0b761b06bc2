using Upsilon.Firmware.Configuring;

namespace Upsilon.Firmware.Sampling
{
    /// <summary>Measures how busy the board is, and steps the configuration down when it cannot keep up.</summary>
    internal sealed class LoadGovernor
    {
        private const int IntervalMicros = 250000;
        private const int OverloadPermille = 930;
        private const int OverloadedIntervals = 2;

        // Probing for a clock that is not yet sharp is a load that passes.
        private const int SettlingOverloadPermille = 1000;

        // A longer turn is a stall, which says nothing of the board's speed.
        private const int LongestTurnMicros = 120000;

        // A board can keep up on average, and still overflow at its longest step.
        private const int OverflowsInARow = 3;
        private const int OverflowSpacingMicros = 700000;

        // On a busy board even rare ones are more likely its own doing than a stall's.
        private const int BusyPermille = 780;
        private const int BusyOverflowSpacingMicros = 60000000;

        // One step up at most doubles the load.
        private const int SparePermille = 450;
        private const int FirstPatienceIntervals = 40;
        private const int MaxReductions = 12;

        public int LoadPermille;

        private readonly Configurator _configurator;
        private int _busyMicros;
        private int _sampledMicros;
        private int _overloaded;
        private int _spare;
        private int _patienceIntervals = FirstPatienceIntervals;
        private int _overflows;
        private long _overflowMicros;

        public LoadGovernor(Configurator configurator) => _configurator = configurator;

        /// <summary>One turn of the loop was busy this long, and dealt with this much of the sensor's time.</summary>
        public void Account(long busyMicros, int sampledMicros, bool clockSharp)
        {
            if (busyMicros < LongestTurnMicros)
            {
                _busyMicros += (int)busyMicros;
                _sampledMicros += sampledMicros;
                if (IntervalMicros <= _sampledMicros)
                {
                    Judge(clockSharp ? OverloadPermille : SettlingOverloadPermille);
                }
            }
        }

        public void Overflowed(long nowMicros)
        {
            int spacingMicros = BusyPermille < LoadPermille ? BusyOverflowSpacingMicros : OverflowSpacingMicros;
            _overflows = nowMicros - _overflowMicros < spacingMicros ? _overflows + 1 : 1;
            _overflowMicros = nowMicros;
            if (OverflowsInARow <= _overflows)
            {
                Step(1);
            }
        }

        /// <summary>The user has asked for a different amount of work, so it is judged afresh.</summary>
        public void Reset()
        {
            _patienceIntervals = FirstPatienceIntervals;
            _configurator.Reductions = 0;
            _overloaded = _spare = _overflows = 0;
        }

        private void Judge(int limitPermille)
        {
            LoadPermille = Scalar.Clamp(_busyMicros / (_sampledMicros / 1000), 0, 0xFFFF);
            _busyMicros = _sampledMicros = 0;
            _overloaded = limitPermille < LoadPermille ? _overloaded + 1 : 0;
            _spare = LoadPermille < SparePermille && 0 < _configurator.Reductions ? _spare + 1 : 0;
            if (OverloadedIntervals <= _overloaded)
            {
                Step(1);
            }
            else if (_patienceIntervals <= _spare)
            {
                // Each try waits twice as long, so a board on the edge does not keep restarting its sensor.
                _patienceIntervals = Scalar.Clamp(2 * _patienceIntervals, 0, 1 << 24);
                Step(-1);
            }
        }

        private void Step(int reductions)
        {
            // Until the last change is in force, the load is still that of the configuration before it.
            if (!_configurator.Pending)
            {
                _configurator.Reductions = Scalar.Clamp(_configurator.Reductions + reductions, 0, MaxReductions);
                _configurator.Pending = true;
            }

            _busyMicros = _sampledMicros = _overloaded = _spare = _overflows = 0;
        }
    }
}

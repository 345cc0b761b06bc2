namespace Upsilon.Hal
{
    internal enum BusCondition
    {
        Idle,

        /// <summary>SDA was held low, and clocking released it.</summary>
        Freed,

        Stuck,
    }

    /// <summary>
    /// Frees a bus whose slave was interrupted mid-byte and still holds SDA low (I2C specification, "bus clear").
    /// </summary>
    internal static class BusRecovery
    {
        // The rest of a byte and its acknowledge.
        private const int MaxClockPulses = 9;

        // A pin call takes an interpreter microseconds, so the pulses need no delays.
        public static BusCondition Clear(IBusPins pins)
        {
            if (!pins.Take())
            {
                return BusCondition.Idle;
            }

            try
            {
                if (pins.ReadData())
                {
                    return BusCondition.Idle;
                }

                // Every pulse ends in a STOP, which takes effect as soon as the slave lets go. A STOP sent only after SDA
                // is seen high would clock out one more bit, and that bit may be a zero.
                for (int pulse = 0; pulse < MaxClockPulses; pulse++)
                {
                    pins.SetClock(false);
                    pins.SetData(false);
                    pins.SetClock(true);
                    pins.SetData(true);
                    if (pins.ReadData())
                    {
                        return BusCondition.Freed;
                    }
                }

                return BusCondition.Stuck;
            }
            finally
            {
                pins.GiveBack();
            }
        }
    }
}

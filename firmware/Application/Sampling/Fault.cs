using Upsilon.Protocol;

namespace Upsilon.Firmware.Sampling
{
    /// <summary>Why streaming had to stop. Each has the number of the counter that it raises.</summary>
    internal enum Fault
    {
        None = -1,
        Overflow = Counter.Overflows,
        Misaligned = Counter.Misalignments,
        BusError = Counter.BusErrors,
        SetupLost = Counter.SensorResets,
        Frozen = Counter.Frozen,

        /// <summary>Fewer or more frames came than the clock allows.</summary>
        ClockSlip = Counter.ClockSlips,
    }
}

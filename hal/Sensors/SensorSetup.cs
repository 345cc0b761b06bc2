namespace Upsilon.Hal.Sensors
{
    /// <summary>What a chip is told to do, in the codes that all supported chips share.</summary>
    internal sealed class SensorSetup
    {
        public const int WidestFilter = 1;
        public const int NarrowestFilter = 4;

        /// <summary>Rate = base rate / (1 + divider).</summary>
        public int Divider;

        public int Filter;

        /// <summary>±250 °/s × 2^code.</summary>
        public int GyroRangeCode;

        /// <summary>±2 g × 2^code.</summary>
        public int AccelRangeCode;

        /// <summary>1 latches the FSYNC pin into the temperature's lowest bit.</summary>
        public int FsyncCode;

        /// <summary>Equal for equal setups.</summary>
        public int Fingerprint() => (Divider << 8) | (Filter << 5) | (GyroRangeCode << 3) | (AccelRangeCode << 1) | FsyncCode;
    }
}

namespace Upsilon.Hal.Sensors
{
    internal enum ChipFamily
    {
        Mpu6050 = 1,
        Mpu6500 = 2,
        Icm20948 = 3,
    }

    /// <summary>Data sheet figures of one family of chips.</summary>
    internal sealed class ChipFacts
    {
        /// <summary>Accelerometer, gyro and temperature: seven big-endian 16-bit values, the accelerometer first.</summary>
        public const int FrameBytes = 14;

        public ChipFamily Family;
        public int BaseRateHz;
        public int FifoBytes;
        public int GyroOffset;
        public int TemperatureOffset;
        public float GyroNoiseRadPerSecPerRootHz;
        public float AccelNoiseMetresPerSec2PerRootHz;
        public int TemperatureCountsPerCelsius;
        public int TemperatureZeroCentiCelsius;

        /// <summary>The widest filter at which gyro and accelerometer match.</summary>
        public int BestFilter;

        // Of the gyro, by filter code.
        private readonly short[] _filterHz;
        private readonly short[] _filterDelayMicros;

        private ChipFacts(short[] filterHz, short[] filterDelayMicros)
        {
            _filterHz = filterHz;
            _filterDelayMicros = filterDelayMicros;
        }

        public static ChipFacts Mpu6050() => new(new short[] { 188, 98, 42, 20 }, new short[] { 1900, 2800, 4800, 8300 })
        {
            Family = ChipFamily.Mpu6050,
            BaseRateHz = 1000,
            FifoBytes = 1024,
            GyroOffset = 8,
            TemperatureOffset = 6,
            GyroNoiseRadPerSecPerRootHz = 8.73e-5f,
            AccelNoiseMetresPerSec2PerRootHz = 3.92e-3f,
            TemperatureCountsPerCelsius = 340,
            TemperatureZeroCentiCelsius = 3653,
            BestFilter = 1,
        };

        public static ChipFacts Mpu6500() => new(new short[] { 184, 92, 41, 20 }, new short[] { 2900, 3900, 5900, 9900 })
        {
            Family = ChipFamily.Mpu6500,
            BaseRateHz = 1000,
            FifoBytes = 512,
            GyroOffset = 8,
            TemperatureOffset = 6,
            GyroNoiseRadPerSecPerRootHz = 1.75e-4f,
            AccelNoiseMetresPerSec2PerRootHz = 2.94e-3f,
            TemperatureCountsPerCelsius = 334,
            TemperatureZeroCentiCelsius = 2100,
            BestFilter = 1,
        };

        // Its data sheet gives no delays; these are estimates from the bandwidths.
        public static ChipFacts Icm20948() => new(new short[] { 152, 120, 51, 24 }, new short[] { 2100, 2500, 4800, 9000 })
        {
            Family = ChipFamily.Icm20948,
            BaseRateHz = 1125,
            FifoBytes = 512,
            GyroOffset = 6,
            TemperatureOffset = 12,
            GyroNoiseRadPerSecPerRootHz = 2.62e-4f,
            AccelNoiseMetresPerSec2PerRootHz = 2.26e-3f,
            TemperatureCountsPerCelsius = 334,
            TemperatureZeroCentiCelsius = 2100,
            BestFilter = 2,
        };

        /// <summary>One value of a frame.</summary>
        public static int CountsAt(byte[] frames, int at) => (short)((frames[at] << 8) | frames[at + 1]);

        public int FilterHz(int filter) => _filterHz[filter - SensorSetup.WidestFilter];

        public int FilterDelayMicros(int filter) => _filterDelayMicros[filter - SensorSetup.WidestFilter];
    }
}

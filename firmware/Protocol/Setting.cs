namespace Upsilon.Protocol
{
    /// <summary>Keys and limits of the settings. Each is one 32-bit word: a float32 below <see cref="FirstInteger"/>.</summary>
    internal static class Setting
    {
        public const int GyroBias = 0;
        public const int AccelBias = 3;
        public const int GyroNoise = 6;
        public const int AccelNoise = 7;
        public const int GyroMatrix = 8;
        public const int AccelMatrix = 17;
        public const int WindowMicros = 26;
        public const int Block = 27;
        public const int GyroRangeDegPerSec = 28;
        public const int AccelRangeG = 29;
        public const int RateHz = 30;
        public const int FilterHz = 31;
        public const int MeanOnly = 32;
        public const int RawStreaming = 33;
        public const int Fsync = 34;
        public const int BurstFrames = 35;

        public const int FirstInteger = WindowMicros;
        public const int Count = 36;

        public const float MaxGyroBiasRadPerSec = 2f;
        public const float MaxAccelBiasMetresPerSec2 = 10f;
        public const float MinNoise = 1e-7f;
        public const float MaxNoise = 1f;

        /// <summary>Largest entry of MᵀM − I: a calibration matrix is a rotation but for scale and misalignment.</summary>
        public const float MaxMatrixDistortion = 0.25f;

        public const int MinWindowMicros = 5000;
        public const int MaxWindowMicros = 2000000;
        public const int MaxBlock = 10;
        public const int MinRateHz = 100;
        public const int MaxRateHz = 1125;
        public const int MinFilterHz = 20;
        public const int MaxFilterHz = 250;
        public const int MaxBurstFrames = 40;
    }
}

using System;
using Upsilon.Core;
using Upsilon.Protocol;

namespace Upsilon.Firmware.Configuring
{
    /// <summary>What the user asked for, whatever the chip, as the words that the wire and the flash carry.</summary>
    internal sealed class Settings
    {
        public const int Valid = -1;

        private const int FloatOneBits = 0x3F800000;
        private const int FloatExponentBits = 0x7F800000;

        public readonly byte[] Words = new byte[4 * Setting.Count];

        public Settings() => SetDefaults();

        public int Integer(int key) => LittleEndian.Read32(Words, 4 * key);

        public float Real(int key) => BitConverter.ToSingle(Words, 4 * key);

        public void SetDefaults()
        {
            Array.Clear(Words, 0, Words.Length);
            for (int diagonal = 0; diagonal < 9; diagonal += 4)
            {
                Set(Setting.GyroMatrix + diagonal, FloatOneBits);
                Set(Setting.AccelMatrix + diagonal, FloatOneBits);
            }

            Set(Setting.WindowMicros, 100000);
            Set(Setting.Block, Preintegrator.DefaultBlock);
            Set(Setting.GyroRangeDegPerSec, 2000);
            Set(Setting.AccelRangeG, 16);
            Set(Setting.BurstFrames, Setting.MaxBurstFrames);
        }

        public void Set(int key, int word) => LittleEndian.Write32(Words, 4 * key, word);

        public void CopyFrom(Settings other) => Array.Copy(other.Words, 0, Words, 0, Words.Length);

        public bool SameAs(Settings other)
        {
            for (int at = 0; at < Words.Length; at += 8)
            {
                if (BitConverter.ToInt64(Words, at) != BitConverter.ToInt64(other.Words, at))
                {
                    return false;
                }
            }

            return true;
        }

        /// <summary>Whether one setting is within its limits; a matrix is judged whole by <see cref="FirstBadMatrix"/>.</summary>
        public bool InRange(int key)
        {
            int word = Integer(key);
            if (key < Setting.FirstInteger)
            {
                // The interpreter compares NaN and infinity wrongly, so they are caught as bits.
                return (word & FloatExponentBits) != FloatExponentBits && RealInRange(key, Real(key));
            }

            return key switch
            {
                Setting.WindowMicros => word is >= Setting.MinWindowMicros and <= Setting.MaxWindowMicros,
                Setting.Block => word is >= 1 and <= Setting.MaxBlock,
                Setting.GyroRangeDegPerSec => word is 250 or 500 or 1000 or 2000,
                Setting.AccelRangeG => word is 2 or 4 or 8 or 16,
                Setting.RateHz => word is 0 or (>= Setting.MinRateHz and <= Setting.MaxRateHz),
                Setting.FilterHz => word is 0 or (>= Setting.MinFilterHz and <= Setting.MaxFilterHz),
                Setting.BurstFrames => word is >= 2 and <= Setting.MaxBurstFrames,
                _ => word is 0 or 1,
            };
        }

        /// <summary>The first key of a matrix that is not nearly a rotation, or <see cref="Valid"/>.</summary>
        public int FirstBadMatrix() =>
            !IsNearRotation(Setting.GyroMatrix) ? Setting.GyroMatrix
            : !IsNearRotation(Setting.AccelMatrix) ? Setting.AccelMatrix
            : Valid;

        private static bool RealInRange(int key, float value) =>
            key < Setting.AccelBias ? Scalar.Within(value, Setting.MaxGyroBiasRadPerSec)
            : key < Setting.GyroNoise ? Scalar.Within(value, Setting.MaxAccelBiasMetresPerSec2)
            : key < Setting.GyroMatrix ? value == 0f || (Setting.MinNoise <= value && value <= Setting.MaxNoise)
            : Scalar.Within(value, 2f);

        private bool IsNearRotation(int key)
        {
            const float limit = Setting.MaxMatrixDistortion;
            float xx = Real(key), xy = Real(key + 1), xz = Real(key + 2);
            float yx = Real(key + 3), yy = Real(key + 4), yz = Real(key + 5);
            float zx = Real(key + 6), zy = Real(key + 7), zz = Real(key + 8);
            return 0f < (xx * ((yy * zz) - (yz * zy))) - (xy * ((yx * zz) - (yz * zx))) + (xz * ((yx * zy) - (yy * zx)))
                && Scalar.Within((xx * xx) + (yx * yx) + (zx * zx) - 1f, limit)
                && Scalar.Within((xy * xy) + (yy * yy) + (zy * zy) - 1f, limit)
                && Scalar.Within((xz * xz) + (yz * yz) + (zz * zz) - 1f, limit)
                && Scalar.Within((xx * xy) + (yx * yy) + (zx * zy), limit)
                && Scalar.Within((xx * xz) + (yx * yz) + (zx * zz), limit)
                && Scalar.Within((xy * xz) + (yy * yz) + (zy * zz), limit);
        }
    }
}

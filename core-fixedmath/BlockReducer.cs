namespace Upsilon.Core
{
    /// <summary>Corrects a sample or a block for calibration and bias, and reduces it to the held steps that equal it.</summary>
    internal sealed partial class BlockReducer
    {
        /// <summary>The square of the angle of a block, rad², up to which coning and sculling terms are all it needs.</summary>
        public const float SlowAngleSquared = 0.1f * 0.1f;

        // The expansion for fast turns takes the input as smooth, which a staircase of fewer samples is not.
        private const int FewestForFastTurn = 5;

        // A longer turn is cut up, for Σ and J to follow it.
        private const float SampleAngleSquared = 0.32f * 0.32f;

        private readonly Accumulator _accumulator;
        private readonly float[] _gyroMatrix = new float[9], _accelMatrix = new float[9];
        private bool _gyroCalibrated, _accelCalibrated;
        private float _biasWx, _biasWy, _biasWz, _biasFx, _biasFy, _biasFz;

        public BlockReducer(Accumulator accumulator) => _accumulator = accumulator;

        public void SetBias(float wx, float wy, float wz, float fx, float fy, float fz)
        {
            _biasWx = wx;
            _biasWy = wy;
            _biasWz = wz;
            _biasFx = fx;
            _biasFy = fy;
            _biasFz = fz;
        }

        public void SetCalibration(float[] gyroMatrix, float[] accelMatrix)
        {
            _gyroCalibrated = CopyUnlessIdentity(gyroMatrix, _gyroMatrix);
            _accelCalibrated = CopyUnlessIdentity(accelMatrix, _accelMatrix);
        }

        /// <summary>The squared length of a measured rate once corrected.</summary>
        public float RateSquared(float wx, float wy, float wz)
        {
            if (_gyroCalibrated)
            {
                Apply(_gyroMatrix, ref wx, ref wy, ref wz);
            }

            wx -= _biasWx;
            wy -= _biasWy;
            wz -= _biasWz;
            return wx * wx + wy * wy + wz * wz;
        }

        /// <summary>Holds a measured rate and force for h seconds.</summary>
        public void AddSample(float wx, float wy, float wz, float fx, float fy, float fz, float h)
        {
            if (_gyroCalibrated)
            {
                Apply(_gyroMatrix, ref wx, ref wy, ref wz);
            }

            if (_accelCalibrated)
            {
                Apply(_accelMatrix, ref fx, ref fy, ref fz);
            }

            wx -= _biasWx;
            wy -= _biasWy;
            wz -= _biasWz;
            float angle2 = (wx * wx + wy * wy + wz * wz) * h * h;
            int steps = 1;
            while (SampleAngleSquared < angle2)
            {
                angle2 *= 0.25f;
                h *= 0.5f;
                steps += steps;
            }

            do
            {
                _accumulator.Step(wx, wy, wz, fx - _biasFx, fy - _biasFy, fz - _biasFz, 0f, 0f, 0f, h, angle2);
            }
            while (--steps != 0);
        }

        /// <summary>
        /// Adds a block of h seconds. With c running from −½ to ½ over it, w and f are the means of the measured rate and force,
        /// w1 and f1 the integrals of c times them, and a and b their means under the weight 6 (¼ − c²).
        /// </summary>
        public BlockResult AddBlock(
            float w1x, float wx, float ax, float w1y, float wy, float ay, float w1z, float wz, float az,
            float f1x, float fx, float bx, float f1y, float fy, float by, float f1z, float fz, float bz,
            float h, int samples, bool marked)
        {
            // Tested here so that the caller can build all its sums on the stack, without a local for each.
            if (marked)
            {
                return BlockResult.Marked;
            }

            if (_gyroCalibrated)
            {
                Apply(_gyroMatrix, ref wx, ref wy, ref wz);
                Apply(_gyroMatrix, ref w1x, ref w1y, ref w1z);
                Apply(_gyroMatrix, ref ax, ref ay, ref az);
            }

            if (_accelCalibrated)
            {
                Apply(_accelMatrix, ref fx, ref fy, ref fz);
                Apply(_accelMatrix, ref f1x, ref f1y, ref f1z);
                Apply(_accelMatrix, ref bx, ref by, ref bz);
            }

            ax -= _biasWx;
            ay -= _biasWy;
            az -= _biasWz;
            bx -= _biasFx;
            by -= _biasFy;
            bz -= _biasFz;

            // Coning is a × w1, and sculling a × f1 + b × w1. Plain means in place of a and b would miss over half of both under
            // a vibration of about one cycle per block.
            float x = wx - _biasWx + (ay * w1z - az * w1y);
            float y = wy - _biasWy + (az * w1x - ax * w1z);
            float z = wz - _biasWz + (ax * w1y - ay * w1x);
            float angle2 = (x * x + y * y + z * z) * h * h;
            if (angle2 < SlowAngleSquared)
            {
                _accumulator.Step(
                    x, y, z,
                    fx - _biasFx + (ay * f1z - az * f1y + by * w1z - bz * w1y),
                    fy - _biasFy + (az * f1x - ax * f1z + bz * w1x - bx * w1z),
                    fz - _biasFz + (ax * f1y - ay * f1x + bx * w1y - by * w1x),
                    f1x, f1y, f1z, h, angle2);
                if (_accumulator.EarlyBlocksLeft != 0)
                {
                    _accumulator.AddEarlyCurve(fx - _biasFx - bx, fy - _biasFy - by, fz - _biasFz - bz, h * h * h * (1f / 6));
                }

                return BlockResult.Added;
            }

            if (samples < FewestForFastTurn || Accumulator.MaxAngleSquared < angle2)
            {
                return BlockResult.TooFast;
            }

            AddFastTurn(
                wx - _biasWx, wy - _biasWy, wz - _biasWz, fx - _biasFx, fy - _biasFy, fz - _biasFz,
                w1x, w1y, w1z, f1x, f1y, f1z, ax, ay, az, bx, by, bz, h);
            return BlockResult.Added;
        }

        /// <summary>The same, from an array in the same order.</summary>
        public BlockResult AddBlock(float[] s, float h, int samples) => AddBlock(
            s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7], s[8], s[9], s[10], s[11], s[12], s[13], s[14], s[15], s[16], s[17],
            h, samples, false);

        private static void Apply(float[] matrix, ref float x, ref float y, ref float z)
        {
            float a = x, b = y, c = z;
            x = matrix[0] * a + matrix[1] * b + matrix[2] * c;
            y = matrix[3] * a + matrix[4] * b + matrix[5] * c;
            z = matrix[6] * a + matrix[7] * b + matrix[8] * c;
        }

        private static bool CopyUnlessIdentity(float[] from, float[] to)
        {
            bool differs = false;
            for (int i = 0; i < 9; i++)
            {
                to[i] = from[i];
                differs |= from[i] != (i % 4 == 0 ? 1f : 0f);
            }

            return differs;
        }
    }
}

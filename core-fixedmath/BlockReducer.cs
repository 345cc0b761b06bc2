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
        /// w1 and f1 the integrals of c times them, and w2 and f2 the means of (6c² − ½) times them. False, with nothing added,
        /// if it turns so far that its samples must be added one by one.
        /// </summary>
        public bool AddBlock(
            float wx, float w1x, float w2x, float wy, float w1y, float w2y, float wz, float w1z, float w2z,
            float fx, float f1x, float f2x, float fy, float f1y, float f2y, float fz, float f1z, float f2z,
            float h, int samples)
        {
            if (_gyroCalibrated)
            {
                Apply(_gyroMatrix, ref wx, ref wy, ref wz);
                Apply(_gyroMatrix, ref w1x, ref w1y, ref w1z);
                Apply(_gyroMatrix, ref w2x, ref w2y, ref w2z);
            }

            if (_accelCalibrated)
            {
                Apply(_accelMatrix, ref fx, ref fy, ref fz);
                Apply(_accelMatrix, ref f1x, ref f1y, ref f1z);
                Apply(_accelMatrix, ref f2x, ref f2y, ref f2z);
            }

            // Coning and sculling go by the means weighted toward the block's middle, a and b. Plain means would miss over half
            // of both under a vibration of about one cycle per block.
            float ax = (wx -= _biasWx) - w2x, ay = (wy -= _biasWy) - w2y, az = (wz -= _biasWz) - w2z;
            float bx = (fx -= _biasFx) - f2x, by = (fy -= _biasFy) - f2y, bz = (fz -= _biasFz) - f2z;
            float x = wx + (ay * w1z - az * w1y), y = wy + (az * w1x - ax * w1z), z = wz + (ax * w1y - ay * w1x);
            float angle2 = (x * x + y * y + z * z) * h * h;
            if (angle2 < SlowAngleSquared)
            {
                _accumulator.Step(
                    x, y, z,
                    fx + (ay * f1z - az * f1y + by * w1z - bz * w1y),
                    fy + (az * f1x - ax * f1z + bz * w1x - bx * w1z),
                    fz + (ax * f1y - ay * f1x + bx * w1y - by * w1x),
                    f1x, f1y, f1z, h, angle2);
                return true;
            }

            if (samples < FewestForFastTurn || Accumulator.MaxAngleSquared < angle2)
            {
                return false;
            }

            AddFastTurn(wx, wy, wz, fx, fy, fz, w1x, w1y, w1z, f1x, f1y, f1z, w2x, w2y, w2z, f2x, f2y, f2z, h);
            return true;
        }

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

namespace Upsilon.Firmware
{
    /// <summary>
    /// The little of Math that is needed; nanoFramework's is a separate package, and rounds unlike the desktop's.
    /// </summary>
    internal static class Scalar
    {
        public static int Clamp(int value, int low, int high) => value < low ? low : high < value ? high : value;

        public static bool Within(float value, float limit) => -limit <= value && value <= limit;

        /// <summary>To about 1e-7 between 1e-30 and 1e30; 0 outside.</summary>
        public static float Sqrt(float square)
        {
            if (!(1e-30f < square && square < 1e30f))
            {
                return 0f;
            }

            float scale = 1f;
            for (; square < 0.25f; square *= 16f)
            {
                scale *= 0.25f;
            }

            for (; 4f < square; square *= 0.0625f)
            {
                scale *= 4f;
            }

            float root = 0.45f * (1f + square);
            root = 0.5f * (root + (square / root));
            root = 0.5f * (root + (square / root));
            return 0.5f * (root + (square / root)) * scale;
        }
    }
}

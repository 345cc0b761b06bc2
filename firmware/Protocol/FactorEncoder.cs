namespace Upsilon.Protocol
{
    /// <summary>
    /// Writes a window's Υ, Σ and J into its packet, as docs/factor-encoding.md describes. Σ and J travel as the integrals that
    /// they are made of, which is smaller than the matrices and lets the host build a Σ that cannot be indefinite.
    /// </summary>
    internal sealed partial class FactorEncoder
    {
        /// <summary>What 1 becomes in a 24-bit field. No value exceeds 1 by more than rounding.</summary>
        public const float FineUnit = 8000000f;

        /// <summary>What 1 becomes in a 16-bit field. The integrals of R may exceed 1 by their quadrature error.</summary>
        public const float CoarseUnit = 30000f;

        /// <summary>For a window so brief and smooth that its ends and two means settle the other integrals.</summary>
        public const byte ShortForm = 0;

        /// <summary>For any window.</summary>
        public const byte LongForm = 1;

        private const int SmallestExponent = -30;

        // Between these, no scale factor overflows.
        private const float ShortestSeconds = 1e-10f;
        private const float Largest = 1e24f;

        // The interpreter yields a float's bits only through an array.
        private readonly int[] _bits = new int[1];

        /// <summary>Fills bytes 32 to 71 from the core's Rotation, Velocity and Position.</summary>
        public void WriteMean(byte[] packet, float[] rotation, float[] velocity, float[] position) =>
            PutMean(packet, _bits, rotation, velocity, position);

        /// <summary>
        /// Writes the core's Moments from byte 72, and returns how many bytes they took: at most <see cref="UncertaintyBytes"/>,
        /// or 0, with nothing written, if the window is empty or not finite.
        /// </summary>
        public int WriteUncertainty(byte[] packet, float[] moments)
        {
            float seconds = moments[SecondsAt];
            if (!(ShortestSeconds < seconds))
            {
                return 0;
            }

            // Whatever is not finite in the motion reaches u.
            if (moments[IsShortAt] != 0f)
            {
                float lever = LeverSum(moments);
                if (!(seconds + lever * lever < Largest))
                {
                    return 0;
                }

                PutHead(packet, _bits, moments, ShortForm);
                PutShortForm(packet, _bits, moments);
                return ShortUncertaintyBytes;
            }

            float vPower = VelocityPower(moments), uPower = LeverPower(moments);
            if (!(seconds + vPower + uPower < Largest))
            {
                return 0;
            }

            int vExponent = RootExponent(vPower / seconds, out float v), uExponent = RootExponent(uPower / seconds, out float u);
            PutHead(packet, _bits, moments, LongForm);
            PutLongForm(packet, moments, vExponent, uExponent, v, u);
            return UncertaintyBytes;
        }

        // The smallest power of two whose square is at least meanSquare.
        private static int RootExponent(float meanSquare, out float root)
        {
            int exponent = 0;
            float scale = 1f;
            while (scale * scale < meanSquare)
            {
                scale *= 2f;
                exponent++;
            }

            while (4f * meanSquare < scale * scale && exponent > SmallestExponent)
            {
                scale *= 0.5f;
                exponent--;
            }

            root = scale;
            return exponent;
        }
    }
}

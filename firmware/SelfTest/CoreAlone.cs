using System;
using Upsilon.Core;
using Upsilon.Hal;

namespace Upsilon.SelfTest
{
    /// <summary>What the core offers beyond the firmware's needs: samples in SI units, and the full Σ and J.</summary>
    internal static class CoreAlone
    {
        /// <summary>Sends the bits of every result.</summary>
        public static void Run(ISerialLink link)
        {
            var core = new Preintegrator();
            core.SetBias(0.01f, -0.02f, 0.03f, -0.1f, 0.2f, 0.3f);
            for (int block = 1; block <= Preintegrator.MaxBlock; block += 9)
            {
                core.SetBlock(block);
                for (int k = -100; k < 100; k++)
                {
                    // Each of these must be refused, and leave no trace.
                    core.AddSample(float.NaN, 0f, 0f, 0f, 0f, 0f, 1e-3f);
                    core.AddSample(0f, 0f, 0f, 0f, float.NegativeInfinity, 0f, 1e-3f);
                    core.AddSample(0f, 0f, 0f, 0f, 0f, 0f, k < 0 ? float.NaN : 0f);

                    core.AddSample(0.3f * k, 1f, -0.01f * k, 2f, 0.05f * k, 9.8f, 1e-3f + (1e-5f * (k % 7)));
                }

                Close(core, link);
            }

            // An empty window.
            Close(core, link);
        }

        private static void Close(Preintegrator core, ISerialLink link)
        {
            core.Close();
            foreach (float[] result in new[] { core.Rotation, core.Velocity, core.Position, core.Covariance, core.BiasJacobian })
            {
                foreach (float value in result)
                {
                    link.Write(BitConverter.GetBytes(value), 0, sizeof(float));
                }
            }
        }
    }
}

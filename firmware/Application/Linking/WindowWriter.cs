using Upsilon.Core;
using Upsilon.Protocol;

namespace Upsilon.Firmware.Linking
{
    /// <summary>Closes the core's window into a packet.</summary>
    internal sealed class WindowWriter
    {
        // The open window, as its header will have it.
        public WindowBits Flags;
        public int PeriodNanos;
        public long StartNanos;

        private readonly Preintegrator _core;
        private readonly Framer _framer;
        private readonly FactorEncoder _encoder = new();
        private int _samples;

        public WindowWriter(Preintegrator core, Framer framer)
        {
            _core = core;
            _framer = framer;
        }

        public void Open(int periodNanos)
        {
            PeriodNanos = periodNanos;
            _core.SetSamplePeriod(periodNanos * 1e-9f);
        }

        public void Close(bool meanOnly)
        {
            _samples = _core.Samples;
            if (meanOnly)
            {
                _core.CloseMeanOnly();
            }
            else
            {
                _core.CloseToMoments();
            }
        }

        /// <summary>Encodes the window last closed, and returns the packet's length.</summary>
        public int Write(byte[] packet, PacketType type, int sequence, int configId)
        {
            Preintegrator core = _core;
            _encoder.WriteMean(packet, core.Rotation, core.Velocity, core.Position);
            int end = WindowLayout.MeanEnd;
            if (type != PacketType.MeanWindow)
            {
                // The buffer still holds an older window's Σ and J, which must not pass for this one's.
                end += _encoder.WriteUncertainty(packet, core.Moments);
                if (end == WindowLayout.MeanEnd)
                {
                    Flags |= WindowBits.Corrupt;
                    type = PacketType.MeanWindow;
                }
            }

            LittleEndian.Write32(packet, WindowLayout.BootId, (_framer.BootId & 0xFFFF) | ((int)Flags << 16));
            LittleEndian.Write16(packet, WindowLayout.Samples, _samples);
            LittleEndian.Write32(packet, WindowLayout.Sequence, sequence);
            LittleEndian.Write32(packet, WindowLayout.ConfigId, configId);
            LittleEndian.Write32(packet, WindowLayout.PeriodNanos, PeriodNanos);
            LittleEndian.Write64(packet, WindowLayout.StartNanos, StartNanos);
            return _framer.Seal(packet, type, end);
        }
    }
}

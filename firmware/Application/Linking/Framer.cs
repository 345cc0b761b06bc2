using Upsilon.Hal;
using Upsilon.Protocol;

namespace Upsilon.Firmware.Linking
{
    /// <summary>Puts header and CRC around a payload, and checks them.</summary>
    internal sealed class Framer
    {
        public const int ScratchRawFrames = 20;

        /// <summary>For any packet that is built and passed on within one call.</summary>
        public readonly byte[] Scratch = new byte[RawLayout.Frames + (ScratchRawFrames * RawLayout.FrameBytes) + Frame.CrcBytes];

        public readonly int BootId;

        private readonly IChecksum _checksum;

        // The interpreter takes a cast uint for unsigned until it has been through a signed field.
        private int _crc;

        public Framer(IChecksum checksum, int bootId)
        {
            _checksum = checksum;
            BootId = bootId;
        }

        public int Crc(byte[] bytes, int offset, int count)
        {
            _crc = (int)_checksum.Crc32(bytes, offset, count);
            return _crc;
        }

        /// <summary>Finishes a packet whose payload ends at <paramref name="end"/>, and returns its length.</summary>
        public int Seal(byte[] packet, PacketType type, int end)
        {
            Frame.WriteHeader(packet, type, end);
            LittleEndian.Write32(packet, end, Crc(packet, 0, end));
            return end + Frame.CrcBytes;
        }

        public bool IsSound(byte[] packet, int end) => LittleEndian.Read32(packet, end) == Crc(packet, 0, end);
    }
}

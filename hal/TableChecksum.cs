namespace Upsilon.Hal
{
    /// <summary>CRC-32 for boards without a native routine. Too slow for an interpreter at full rate: 13 units a byte.</summary>
    internal sealed class TableChecksum : IChecksum
    {
        private const uint ReflectedPolynomial = 0xEDB88320;

        private readonly uint[] _table = new uint[256];

        public TableChecksum()
        {
            for (int i = 0; i < _table.Length; i++)
            {
                uint crc = (uint)i;
                for (int bit = 0; bit < 8; bit++)
                {
                    crc = (crc & 1) == 0 ? crc >> 1 : (crc >> 1) ^ ReflectedPolynomial;
                }

                _table[i] = crc;
            }
        }

        public uint Crc32(byte[] buffer, int offset, int count)
        {
            uint[] table = _table;
            uint crc = uint.MaxValue;
            for (int end = offset + count; offset < end; offset++)
            {
                crc = table[(byte)(crc ^ buffer[offset])] ^ (crc >> 8);
            }

            return ~crc;
        }
    }
}

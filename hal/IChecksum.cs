namespace Upsilon.Hal
{
    /// <summary>The standard (zlib) CRC-32. An interface because the ESP32 has it in ROM.</summary>
    internal interface IChecksum
    {
        uint Crc32(byte[] buffer, int offset, int count);
    }
}

namespace Upsilon.Protocol
{
    /// <summary>Integer fields, without the allocations of BitConverter.GetBytes.</summary>
    internal static class LittleEndian
    {
        public static void Write16(byte[] bytes, int at, int value)
        {
            bytes[at] = (byte)value;
            bytes[at + 1] = (byte)(value >> 8);
        }

        public static void Write32(byte[] bytes, int at, int value)
        {
            bytes[at] = (byte)value;
            bytes[at + 1] = (byte)(value >> 8);
            bytes[at + 2] = (byte)(value >> 16);
            bytes[at + 3] = (byte)(value >> 24);
        }

        public static void Write64(byte[] bytes, int at, long value)
        {
            Write32(bytes, at, (int)value);
            Write32(bytes, at + 4, (int)(value >> 32));
        }

        public static int Read16(byte[] bytes, int at) => bytes[at] | (bytes[at + 1] << 8);

        public static int Read32(byte[] bytes, int at) =>
            bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
    }
}

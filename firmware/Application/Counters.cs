using Upsilon.Protocol;

namespace Upsilon.Firmware
{
    /// <summary>The fault counters, kept as a status packet carries them.</summary>
    internal sealed class Counters
    {
        public readonly byte[] Bytes = new byte[4 * (int)Counter.Count];

        public Counters(int firstCount)
        {
            for (int at = 0; at < Bytes.Length; at += 4)
            {
                LittleEndian.Write32(Bytes, at, firstCount);
            }
        }

        public void Add(Counter counter)
        {
            int at = 4 * (int)counter;
            LittleEndian.Write32(Bytes, at, LittleEndian.Read32(Bytes, at) + 1);
        }
    }
}

using System;
using System.IO;
using Upsilon.Hal;

namespace Upsilon.Esp32
{
    /// <summary>A file for each slot, on the internal flash drive.</summary>
    internal sealed class Esp32Store : ISettingsStore
    {
        public int Read(int slot, byte[] buffer)
        {
            byte[] record = File.Exists(PathOf(slot)) ? File.ReadAllBytes(PathOf(slot)) : new byte[0];
            int count = record.Length < buffer.Length ? record.Length : buffer.Length;
            Array.Copy(record, buffer, count);
            return count;
        }

        public void Write(int slot, byte[] buffer, int count)
        {
            byte[] record = new byte[count];
            Array.Copy(buffer, record, count);
            File.WriteAllBytes(PathOf(slot), record);
        }

        private static string PathOf(int slot) => slot == 0 ? @"I:\upsilon0.bin" : @"I:\upsilon1.bin";
    }
}

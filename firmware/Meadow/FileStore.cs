using System;
using System.IO;
using Upsilon.Hal;

namespace Upsilon.MeadowF7
{
    /// <summary>A file for each slot.</summary>
    internal sealed class FileStore : ISettingsStore
    {
        private readonly string _folder;

        public FileStore(string folder) => _folder = folder;

        public int Read(int slot, byte[] buffer)
        {
            try
            {
                using FileStream file = File.OpenRead(PathOf(slot));
                return file.Read(buffer, 0, buffer.Length);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                return 0;
            }
        }

        public void Write(int slot, byte[] buffer, int count)
        {
            using FileStream file = File.Create(PathOf(slot));
            file.Write(buffer, 0, count);
            file.Flush(flushToDisk: true);
        }

        private string PathOf(int slot) => Path.Combine(_folder, $"upsilon{slot}.bin");
    }
}

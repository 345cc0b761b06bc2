namespace Upsilon.Hal
{
    /// <summary>Two independent records, 0 and 1, that outlast power. A write cut short may leave anything in its own.</summary>
    internal interface ISettingsStore
    {
        /// <summary>Copies what fits of the record and returns that length; 0 if there is none. Throws if it fails.</summary>
        int Read(int slot, byte[] buffer);

        /// <summary>Replaces the record. May stall for tens of milliseconds, and throws if it fails.</summary>
        void Write(int slot, byte[] buffer, int count);
    }
}

using Upsilon.Hal;

namespace Upsilon.Simulation;

/// <summary>What a write that loses power leaves after the bytes that it finished.</summary>
internal enum TornWrite
{
    Nothing,
    OldBytes,
    Garbage,
}

/// <summary>The settings flash, which outlasts reboots.</summary>
internal sealed class VirtualStore(BoardOptions options, Timeline time, Processor processor, Action cutPower) : ISettingsStore
{
    private readonly SeededRandom _random = new(options.Seed, "flash");
    private (int Bytes, TornWrite Leaves)? _cut;

    /// <summary>The two records. A write replaces the array, and never changes it.</summary>
    public byte[][] Slots { get; } = [options.Flash.First, options.Flash.Second];

    public int Writes { get; private set; }

    /// <summary>Makes every write throw, as a worn-out flash would.</summary>
    public bool FailsWrites { get; set; }

    /// <summary>The board loses power once the next write has stored this many bytes, and then boots again.</summary>
    public void CutNextWriteAfter(int bytes, TornWrite leaves = TornWrite.Nothing) => _cut = (bytes, leaves);

    public int Read(int slot, byte[] buffer)
    {
        processor.Enter();
        int length = Math.Min(buffer.Length, Slots[slot].Length);
        Slots[slot].AsSpan(0, length).CopyTo(buffer);
        return length;
    }

    public void Write(int slot, byte[] buffer, int count)
    {
        if (!processor.Enter())
        {
            return;
        }

        if (FailsWrites)
        {
            throw new IOException("The simulated flash refused a write.");
        }

        Writes++;
        long from = time.NowNanos, stall = Nanos.FromMillis(options.StoreStallMillis);
        var (stored, leaves) = _cut ?? (count, TornWrite.Nothing);
        stored = Math.Min(stored, count);
        time.Pass(stall * stored / Math.Max(count, 1));
        if (time.Halted && stall > 0)
        {
            stored = (int)(count * (time.NowNanos - from) / stall);
        }

        Slots[slot] = [.. buffer[..stored], .. Remains(Slots[slot], stored, count, leaves)];
        if (_cut is not null)
        {
            _cut = null;
            cutPower();
        }
    }

    private IEnumerable<byte> Remains(byte[] old, int stored, int count, TornWrite leaves) => leaves switch
    {
        TornWrite.OldBytes => old.Skip(stored),
        TornWrite.Garbage => Enumerable.Range(0, count - stored).Select(_ => (byte)_random.Integer(0, 255)),
        _ => [],
    };
}

using Upsilon.Navigation;

namespace Upsilon.Simulation;

/// <summary>What set a sample apart.</summary>
[Flags]
internal enum SampleMarks
{
    None = 0,

    /// <summary>It does not continue its predecessor: the chip was stopped or set differently in between.</summary>
    Restarted = 1,

    /// <summary>The chip had just woken.</summary>
    Settling = 2,
    Frozen = 4,
    Zero = 8,
    Clipped = 16,

    /// <summary>The FSYNC pin was high at some time since the previous sample.</summary>
    Pulse = 32,
}

/// <summary>One sample, with its noise, bias and quantisation, but before any fault spoiled or clipped it.</summary>
/// <param name="StartNanos">Virtual time at which the motion that it measures begins; the filter's delay is not in it.</param>
/// <param name="PeriodNanos">The true sample period.</param>
/// <param name="Rate">rad/s.</param>
/// <param name="Force">m/s².</param>
/// <param name="Marks">What then happened to it.</param>
internal readonly record struct SensorSample(long StartNanos, long PeriodNanos, Vec3 Rate, Vec3 Force, SampleMarks Marks)
{
    public long EndNanos => StartNanos + PeriodNanos;
}

/// <summary>The latest samples that a sensor produced, whether or not anything read them, numbered from its first.</summary>
internal sealed class SampleRecord(int capacity)
{
    private readonly SensorSample[] _ring = new SensorSample[capacity];

    /// <summary>Samples produced so far, which is the index of the next.</summary>
    public long Count { get; private set; }

    /// <summary>Index of the oldest sample still held.</summary>
    public long Oldest => Math.Max(0, Count - _ring.Length);

    public ref readonly SensorSample this[long index]
    {
        get
        {
            ArgumentOutOfRangeException.ThrowIfLessThan(index, Oldest);
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(index, Count);
            return ref _ring[index % _ring.Length];
        }
    }

    public void Add(in SensorSample sample) => _ring[Count++ % _ring.Length] = sample;

    /// <summary>The held sample whose middle is the first after a virtual time; <see cref="Count"/> if none is.</summary>
    public long IndexAt(long nanos)
    {
        long low = Oldest, high = Count;
        while (low < high)
        {
            long middle = (low + high) / 2;
            (low, high) = this[middle].StartNanos + (this[middle].PeriodNanos / 2) > nanos ? (low, middle) : (middle + 1, high);
        }

        return low;
    }
}

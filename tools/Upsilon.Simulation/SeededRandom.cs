namespace Upsilon.Simulation;

/// <summary>SplitMix64. Unlike <see cref="Random"/> with a seed, it is fast and cannot change with the runtime.</summary>
internal sealed class SeededRandom
{
    private ulong _state;
    private double _spareNormal = double.NaN;

    /// <summary>Each purpose has its own stream, so that adding a fault does not change the noise.</summary>
    public SeededRandom(long seed, string purpose)
    {
        _state = (ulong)seed;
        foreach (char letter in purpose)
        {
            _state = NextBits() + letter;
        }
    }

    /// <summary>Uniform on [0, 1).</summary>
    public double Uniform() => (long)(NextBits() >> 11) * (1.0 / (1L << 53));

    public double Uniform(double min, double max) => min + ((max - min) * Uniform());

    /// <summary>Uniform on <paramref name="min"/> to <paramref name="max"/>, both included.</summary>
    public int Integer(int min, int max) => min + (int)(Uniform() * (max - min + 1L));

    /// <summary>A standard normal, by Marsaglia's polar method.</summary>
    public double Normal()
    {
        double spare = _spareNormal;
        if (!double.IsNaN(spare))
        {
            _spareNormal = double.NaN;
            return spare;
        }

        double x, y, squared;
        do
        {
            (x, y) = (Uniform(-1, 1), Uniform(-1, 1));
            squared = (x * x) + (y * y);
        }
        while (squared is >= 1 or 0);

        double scale = Math.Sqrt(-2 * Math.Log(squared) / squared);
        _spareNormal = y * scale;
        return x * scale;
    }

    private ulong NextBits()
    {
        ulong z = _state += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}

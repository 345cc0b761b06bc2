namespace Upsilon.Hal
{
    /// <summary>The board's monotonic clock.</summary>
    internal interface IClock
    {
        /// <summary>The time, at once. It may be up to 1 ms ahead.</summary>
        long NowMicros();

        /// <summary>
        /// The moment of this call, to about 0.1 ms, for timing a transfer. It may take 1 ms to find out, but not after a spin.
        /// </summary>
        long FineMicros();

        /// <summary>Idles for about this long. Waking happens on the runtime's 10 ms tick, so it is up to a tick off.</summary>
        void Sleep(int millis);

        /// <summary>Busy-waits for a few milliseconds at most, where the tick is too coarse.</summary>
        void SpinUntil(long micros);
    }
}

namespace Upsilon.Hal
{
    /// <summary>The board's monotonic clock.</summary>
    internal interface IClock
    {
        long NowMicros();

        /// <summary>Idles for about this long. Waking happens on the runtime's 10 ms tick, so it is up to a tick off.</summary>
        void Sleep(int millis);

        /// <summary>Busy-waits for a few milliseconds at most, where the tick is too coarse.</summary>
        void SpinUntil(long micros);
    }
}

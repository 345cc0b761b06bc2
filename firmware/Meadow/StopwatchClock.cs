using System.Diagnostics;
using System.Threading;
using Upsilon.Hal;

namespace Upsilon.MeadowF7
{
    /// <summary>The runtime's monotonic clock.</summary>
    internal sealed class StopwatchClock : IClock
    {
        private const long TicksPerMicro = 10;

        private readonly Stopwatch _sinceStart = Stopwatch.StartNew();

        public long NowMicros() => _sinceStart.Elapsed.Ticks / TicksPerMicro;

        public void Sleep(int millis) => Thread.Sleep(millis);

        public void SpinUntil(long micros)
        {
            while (NowMicros() < micros)
            {
            }
        }
    }
}

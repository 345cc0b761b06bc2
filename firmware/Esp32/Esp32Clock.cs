using System.Threading;
using nanoFramework.Hardware.Esp32;
using Upsilon.Hal;

namespace Upsilon.Esp32
{
    /// <summary>The chip's 64-bit microsecond timer.</summary>
    internal sealed class Esp32Clock : IClock
    {
        // nanoCLR keeps a value unsigned through a cast, and through every difference taken from it. A signed field converts it.
        private long _nowMicros;

        public long NowMicros()
        {
            _nowMicros = (long)HighResTimer.GetCurrent();
            return _nowMicros;
        }

        // Calling NowMicros would cost more than repeating it.
        public long FineMicros()
        {
            _nowMicros = (long)HighResTimer.GetCurrent();
            return _nowMicros;
        }

        public void Sleep(int millis) => Thread.Sleep(millis);

        public void SpinUntil(long micros)
        {
            while ((long)HighResTimer.GetCurrent() < micros)
            {
            }
        }
    }
}

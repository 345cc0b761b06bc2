namespace Upsilon.SelfTest
{
    /// <summary>The application at its default settings, warmed up and ready to be timed.</summary>
    internal sealed class SteadyRun
    {
        private const int WarmUpMillis = 12000;
        private const int TimedMillis = 10000;

        // A real board has its checksum in ROM, so the fake one must not be timed working one out.
        private readonly Tour _tour = new(new FakeBoard { SkipsChecksums = true });

        public SteadyRun() => _tour.Run(WarmUpMillis);

        /// <summary>Returns the number of samples integrated.</summary>
        public long Run()
        {
            long before = _tour.Board.Chip.SamplesRead;
            _tour.Run(TimedMillis);
            return _tour.Board.Chip.SamplesRead - before;
        }
    }
}

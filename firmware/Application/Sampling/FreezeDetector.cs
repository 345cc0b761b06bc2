using System;
using Upsilon.Firmware.Configuring;
using Upsilon.Hal.Sensors;

namespace Upsilon.Firmware.Sampling
{
    /// <summary>
    /// Tells a sensor that repeats itself from one that does so by chance. How long a run must be depends on how many counts
    /// of noise lie between one sample and the next.
    /// </summary>
    internal sealed class FreezeDetector
    {
        private const int FrameBytes = ChipFacts.FrameBytes;
        private const int ChannelCount = 6;
        private const float FalseAlarmChance = 1e-7f;
        private const int LongestRun = 250;

        // Enough to tell a stuck axis at the default settings, however few frames a window's last batch has.
        private const int RecentFrames = 24;
        private const int RecentBytes = RecentFrames * FrameBytes;
        private const int PreviousAt = RecentBytes - FrameBytes;

        // An axis at the end of its range is clipped, and no reset will help it.
        private const int RailCounts = 32768 - 256;

        // Parts may be quieter than their data sheet.
        private const float NoiseMargin = 0.7f;

        // Three big-endian values, out of the eight bytes that one read gives.
        private const long TripleMask = 0xFFFFFFFFFFFF;

        private readonly Configuration _config;

        // The last frames seen, and how many of them no look at the axes has covered.
        private readonly byte[] _recent = new byte[RecentBytes];
        private int _fresh;
        private int _gyroOffset;

        // The core has not seen the frame before these, so it cannot hint at a repeat of it.
        private bool _restarted;

        // Repeats in a row, and how many are too many: of all six channels, and of one sensor's three.
        private int _run;
        private int _runLimit;
        private int _gyroRun;
        private int _gyroLimit;
        private int _accelRun;
        private int _accelLimit;

        // The same for single channels, with the value each was stuck on. They are looked at where a window ends, and then
        // for as long as one is stuck.
        private readonly short[] _axisRun = new short[ChannelCount];
        private readonly short[] _axisCounts = new short[ChannelCount];
        private bool _axisStuck;
        private int _gyroAxisLimit;
        private int _accelAxisLimit;

        // Steps that noise cannot explain, in counts.
        private int _gyroJump;
        private int _accelJump;

        public FreezeDetector(Configuration config) => _config = config;

        /// <summary>Follows a change of configuration.</summary>
        public void Tune()
        {
            ChipFacts chip = _config.Chip;
            float gyroStep = StepCounts(_config.GyroSensorNoise, chip.GyroNoiseRadPerSecPerRootHz, _config.GyroRadPerSecPerCount);
            float accelStep = StepCounts(
                _config.AccelSensorNoise, chip.AccelNoiseMetresPerSec2PerRootHz, _config.AccelMetresPerSec2PerCount);
            float gyroChance = RepeatChance(gyroStep);
            float accelChance = RepeatChance(accelStep);
            _gyroAxisLimit = RunLimit(gyroChance);
            _accelAxisLimit = RunLimit(accelChance);
            gyroChance *= gyroChance * gyroChance;
            accelChance *= accelChance * accelChance;
            _runLimit = RunLimit(gyroChance * accelChance);
            _gyroLimit = RunLimit(gyroChance);
            _accelLimit = RunLimit(accelChance);
            _gyroJump = 3 + (int)(12f * gyroStep);
            _accelJump = 3 + (int)(12f * accelStep);
            _gyroOffset = chip.GyroOffset;
        }

        /// <summary>Starts again from a frame that no window will use.</summary>
        public void Restart(byte[] frames, int at)
        {
            Array.Copy(frames, at, _recent, PreviousAt, FrameBytes);
            _run = _gyroRun = _accelRun = 0;
            _restarted = true;
            Array.Clear(_axisRun, 0, ChannelCount);
        }

        /// <summary>Whether any of these frames is stale or zero. <paramref name="suspect"/> is the core's hint.</summary>
        public bool IsFrozen(byte[] frames, int at, int count, bool suspect, bool endsWindow)
        {
            int last = at + ((count - 1) * FrameBytes);

            // A run that was too long reaches into these frames, or ended just before them.
            bool frozen = (_axisStuck && !_restarted) || _gyroLimit <= _gyroRun || _accelLimit <= _accelRun;
            _gyroRun = TrailingRun(frames, at, last, _gyroOffset, _gyroRun);
            _accelRun = TrailingRun(frames, at, last, 0, _accelRun);
            frozen |= _gyroLimit <= _gyroRun || _accelLimit <= _accelRun;
            if (suspect || _run != 0 || _restarted)
            {
                _restarted = false;

                // The window leaves before the next frame can tell chance from the start of a freeze.
                frozen |= Scan(frames, at, last) || (endsWindow && _run != 0 && _runLimit <= 3);
            }

            byte[] recent = _recent;
            if (count < RecentFrames)
            {
                int newBytes = count * FrameBytes;
                Array.Copy(recent, newBytes, recent, 0, RecentBytes - newBytes);
                Array.Copy(frames, at, recent, RecentBytes - newBytes, newBytes);
            }
            else
            {
                Array.Copy(frames, last - PreviousAt, recent, 0, RecentBytes);
            }

            _fresh += count;
            if (endsWindow || _axisStuck)
            {
                frozen |= _axisStuck = HasStuckAxis();
            }

            return frozen;
        }

        // Of one channel, when a step has this σ.
        private static float RepeatChance(float stepCounts) =>
            NoiseMargin * stepCounts < 0.4f ? 1f : 0.4f / (NoiseMargin * stepCounts);

        private static int RunLimit(float chance)
        {
            // Near certainty, runs say nothing.
            if (0.9f < chance)
            {
                return int.MaxValue;
            }

            int run = 1;
            for (float all = chance; FalseAlarmChance < all && run < LongestRun; all *= chance)
            {
                run++;
            }

            return run;
        }

        private static int LargestStep(byte[] before, int beforeAt, byte[] after, int afterAt)
        {
            int largest = 0;
            for (int axis = 0; axis < 6; axis += 2)
            {
                int step = ChipFacts.CountsAt(after, afterAt + axis) - ChipFacts.CountsAt(before, beforeAt + axis);
                step = step < 0 ? -step : step;
                largest = largest < step ? step : largest;
            }

            return largest;
        }

        private static bool SameTriple(byte[] one, int oneAt, byte[] other, int otherAt) =>
            one[oneAt + 1] == other[otherAt + 1] && one[oneAt + 3] == other[otherAt + 3] && one[oneAt + 5] == other[otherAt + 5]
            && one[oneAt] == other[otherAt] && one[oneAt + 2] == other[otherAt + 2] && one[oneAt + 4] == other[otherAt + 4];

        // σ of the difference between neighbouring samples, which a narrow filter makes alike.
        private float StepCounts(float density, float dataSheetDensity, float unitsPerCount)
        {
            float likeness = 7e-9f * _config.FilterHz * _config.NominalPeriodNanos;
            return (density < dataSheetDensity ? density : dataSheetDensity) * Scalar.Sqrt(_config.FilterHz)
                * (likeness < 1.4f ? likeness : 1.4f) / unitsPerCount;
        }

        // Looks back from the last frame, which on a live sensor ends at once.
        private int TrailingRun(byte[] frames, int first, int last, int offset, int earlierRun)
        {
            int run = 0;
            for (int at = last + offset; first + offset < at; at -= FrameBytes)
            {
                if (frames[at + 1] != frames[at + 1 - FrameBytes] || !SameTriple(frames, at, frames, at - FrameBytes))
                {
                    return run;
                }

                run++;
            }

            return SameTriple(frames, first + offset, _recent, PreviousAt + offset)
                ? Scalar.Clamp(earlierRun + run + 1, 0, 1000000)
                : run;
        }

        private bool HasStuckAxis()
        {
            byte[] frames = _recent;
            bool stuck = false;
            for (int channel = 0; channel < ChannelCount; channel++)
            {
                int end = PreviousAt + (channel < 3 ? 2 * channel : _gyroOffset + (2 * channel) - 6);
                if (frames[end + 1] == frames[end + (1 - FrameBytes)])
                {
                    stuck |= IsStuck(channel, end);
                }
                else
                {
                    _axisRun[channel] = 0;
                }
            }

            _fresh = 0;
            return stuck;
        }

        private bool IsStuck(int channel, int end)
        {
            byte[] frames = _recent;
            int counts = ChipFacts.CountsAt(frames, end);
            int run = 0;
            int at = end - FrameBytes;
            for (; 0 <= at && frames[at + 1] == frames[end + 1] && frames[at] == frames[end]; at -= FrameBytes)
            {
                run++;
            }

            // Constant as far back as can be seen: looks that find the same value add up.
            if (at < 0 && counts == _axisCounts[channel])
            {
                run = Scalar.Clamp(_axisRun[channel] + (_fresh < RecentFrames ? _fresh : RecentFrames), run, LongestRun);
            }

            _axisRun[channel] = (short)run;
            _axisCounts[channel] = (short)counts;
            return (channel < 3 ? _accelAxisLimit : _gyroAxisLimit) <= run && -RailCounts <= counts && counts < RailCounts;
        }

        private bool Scan(byte[] frames, int first, int last)
        {
            bool frozen = false;
            byte[] before = _recent;
            int beforeAt = PreviousAt;
            for (int at = first; at <= last; at += FrameBytes)
            {
                if (SameTriple(frames, at, before, beforeAt)
                    && SameTriple(frames, at + _gyroOffset, before, beforeAt + _gyroOffset))
                {
                    _run = _run < LongestRun ? _run + 1 : _run;
                    frozen |= _runLimit <= _run;
                }
                else if (_run != 0)
                {
                    // A short run is chance if the signal was still, and stale if it has moved on meanwhile.
                    _run = 0;
                    frozen |= _accelJump < LargestStep(before, beforeAt, frames, at)
                        || _gyroJump < LargestStep(before, beforeAt + _gyroOffset, frames, at + _gyroOffset);
                }

                frozen |= frames[at + 5] == 0 && IsZero(frames, at);
                before = frames;
                beforeAt = at;
            }

            return frozen;
        }

        private bool IsZero(byte[] frames, int at) =>
            (BitConverter.ToInt64(frames, at) & TripleMask) == 0
            && (BitConverter.ToInt64(frames, at + _gyroOffset - 2) & (TripleMask << 16)) == 0;
    }
}

using System;

namespace Upsilon.Core
{
    /// <summary>
    /// Turns FIFO frames into blocks by exact integer sums, so that the result cannot depend on how the frames arrive. It is
    /// the only code that runs once per sample.
    /// </summary>
    internal sealed partial class FrameSummer
    {
        public const int MaxFrameBytes = 16;

        // A clipped count has this added, far above any sum of counts, so that one test per block finds it.
        private const int ClipMark = 1 << 24;
        private const int MarkBits = 8;

        private readonly BlockReducer _reducer;

        // The frame before the block, then the block's frames.
        private readonly byte[] _frames = new byte[(1 + Preintegrator.MaxBlock) * MaxFrameBytes];

        // What a count's high byte is worth: one lookup does the sign, the shift and the clip test.
        private readonly int[] _high = new int[256];

        private int _frameBytes, _gyroOffset, _block, _unrolledBlock;
        private float _gyroScale, _accelScale, _period;

        // The frames so far of an unfinished block: per channel, the total s and the sum u of the totals before each frame.
        private int _pending;
        private int _sWx, _sWy, _sWz, _sFx, _sFy, _sFz, _uWx, _uWy, _uWz, _uFx, _uFy, _uFz;

        public FrameSummer(BlockReducer reducer)
        {
            _reducer = reducer;
            for (int i = 0; i < 256; i++)
            {
                _high[i] = (i < 128 ? i : i - 256) * 256 + (i == 127 || i == 128 ? ClipMark : 0);
            }

            // Unlike any real frame, so that the first is not a repeat.
            _frames[0] = _frames[2] = _frames[4] = 0x80;
            _frames[1] = _frames[3] = _frames[5] = 0x5A;
        }

        public void SetFormat(int frameBytes, int gyroOffset, float gyroScale, float accelScale)
        {
            _frameBytes = frameBytes;
            _gyroOffset = gyroOffset;
            _gyroScale = gyroScale;
            _accelScale = accelScale;
            SetBlock(_block);
        }

        public void SetBlock(int block)
        {
            _block = block;
            _unrolledBlock = _frameBytes == UnrolledFrameBytes && IsUnrolled(block) ? block : 0;
        }

        public void SetPeriod(float seconds) => _period = seconds;

        public FrameHints Add(byte[] source, int offset, int count)
        {
            FrameHints hints = FrameHints.None;
            byte[] frames = _frames;
            int size = _frameBytes, whole = _unrolledBlock;
            while (count != 0)
            {
                if (whole != 0 && whole <= count && _pending == 0)
                {
                    int bytes = whole * size;
                    Array.Copy(source, offset, frames, size, bytes);
                    hints |= whole == 10 ? AddBlockOf10(frames, _high) : whole == 5 ? AddBlockOf5(frames, _high) : AddBlockOf2(frames, _high);
                    Array.Copy(frames, bytes, frames, 0, size);
                    offset += bytes;
                    count -= whole;
                }
                else
                {
                    int room = _block - _pending, taken = count < room ? count : room, at = (1 + _pending) * size;
                    Array.Copy(source, offset, frames, at, taken * size);
                    hints |= Scan(at, taken) | Sum(at, taken);
                    if (taken == room)
                    {
                        Flush();
                    }

                    offset += taken * size;
                    count -= taken;
                }
            }

            return hints;
        }

        /// <summary>Ends the block where it is.</summary>
        public void Flush()
        {
            if (_pending == 0)
            {
                return;
            }

            if (_pending == 1)
            {
                AddOneByOne(1);
            }
            else
            {
                int gyro = _gyroOffset;
                AddSums(
                    _pending,
                    _uWx, _sWx, _sWx - Ends(gyro), _uWy, _sWy, _sWy - Ends(gyro + 2), _uWz, _sWz, _sWz - Ends(gyro + 4),
                    _uFx, _sFx, _sFx - Ends(0), _uFy, _sFy, _sFy - Ends(2), _uFz, _sFz, _sFz - Ends(4));
            }

            Discard();
        }

        /// <summary>Forgets the unfinished block, but for its last frame, which the next may repeat.</summary>
        public void Discard()
        {
            if (_pending != 0)
            {
                Array.Copy(_frames, _pending * _frameBytes, _frames, 0, _frameBytes);
                _pending = _sWx = _sWy = _sWz = _sFx = _sFy = _sFz = _uWx = _uWy = _uWz = _uFx = _uFy = _uFz = 0;
            }
        }

        private static int Unmark(int sum) => (sum << MarkBits) >> MarkBits;

        private FrameHints Sum(int at, int count)
        {
            byte[] f = _frames;
            int[] high = _high;
            int wx = _sWx, wy = _sWy, wz = _sWz, fx = _sFx, fy = _sFy, fz = _sFz, before = wx + wy + wz + fx + fy + fz;
            for (int end = at + count * _frameBytes; at < end; at += _frameBytes)
            {
                _uWx += wx;
                _uWy += wy;
                _uWz += wz;
                _uFx += fx;
                _uFy += fy;
                _uFz += fz;
                int gyro = at + _gyroOffset;
                wx += high[f[gyro]] + f[gyro + 1];
                wy += high[f[gyro + 2]] + f[gyro + 3];
                wz += high[f[gyro + 4]] + f[gyro + 5];
                fx += high[f[at]] + f[at + 1];
                fy += high[f[at + 2]] + f[at + 3];
                fz += high[f[at + 4]] + f[at + 5];
            }

            _sWx = wx;
            _sWy = wy;
            _sWz = wz;
            _sFx = fx;
            _sFy = fy;
            _sFz = fz;
            _pending += count;
            return wx + wy + wz + fx + fy + fz - before > ClipMark / 2 ? FrameHints.Clipped : FrameHints.None;
        }

        // One channel of the first frame plus that of the last.
        private int Ends(int channel)
        {
            byte[] f = _frames;
            int first = _frameBytes + channel, last = _pending * _frameBytes + channel;
            return _high[f[first]] + f[first + 1] + _high[f[last]] + f[last + 1];
        }

        // For each channel of n frames: u as above, the total s, and the total m without the first and last frames.
        private FrameHints AddSums(
            int n,
            int uWx, int sWx, int mWx, int uWy, int sWy, int mWy, int uWz, int sWz, int mWz,
            int uFx, int sFx, int mFx, int uFy, int sFy, int mFy, int uFz, int sFz, int mFz)
        {
            if (sWx + sWy + sWz + sFx + sFy + sFz > ClipMark / 2)
            {
                return FrameHints.Clipped | AddSums(
                    n,
                    Unmark(uWx), Unmark(sWx), Unmark(mWx), Unmark(uWy), Unmark(sWy), Unmark(mWy), Unmark(uWz), Unmark(sWz), Unmark(mWz),
                    Unmark(uFx), Unmark(sFx), Unmark(mFx), Unmark(uFy), Unmark(sFy), Unmark(mFy), Unmark(uFz), Unmark(sFz), Unmark(mFz));
            }

            // The first moment, Σ (k − (n − 1)/2) x_k = c1 s − u, is exact. The second is judged by how far the two ends stand
            // from the mean, which is exact for a quadratic.
            float count = n, period = _period, c1 = 0.5f * count - 0.5f, c2 = 1f - 2f / count, bend = (count + 2f) / (20f * c1);
            float w = _gyroScale / count, w1 = w * period, w2 = _gyroScale * bend;
            float f = _accelScale / count, f1 = f * period, f2 = _accelScale * bend;
            if (!_reducer.AddBlock(
                w * sWx, w1 * (c1 * sWx - uWx), w2 * (c2 * sWx - mWx),
                w * sWy, w1 * (c1 * sWy - uWy), w2 * (c2 * sWy - mWy),
                w * sWz, w1 * (c1 * sWz - uWz), w2 * (c2 * sWz - mWz),
                f * sFx, f1 * (c1 * sFx - uFx), f2 * (c2 * sFx - mFx),
                f * sFy, f1 * (c1 * sFy - uFy), f2 * (c2 * sFy - mFy),
                f * sFz, f1 * (c1 * sFz - uFz), f2 * (c2 * sFz - mFz),
                count * period, n))
            {
                AddOneByOne(n);
            }

            return FrameHints.None;
        }

        private void AddOneByOne(int count)
        {
            byte[] f = _frames;
            float w = _gyroScale, a = _accelScale;
            for (int at = _frameBytes; count != 0; count--, at += _frameBytes)
            {
                int gyro = at + _gyroOffset;
                _reducer.AddSample(
                    w * (short)(f[gyro] << 8 | f[gyro + 1]),
                    w * (short)(f[gyro + 2] << 8 | f[gyro + 3]),
                    w * (short)(f[gyro + 4] << 8 | f[gyro + 5]),
                    a * (short)(f[at] << 8 | f[at + 1]),
                    a * (short)(f[at + 2] << 8 | f[at + 3]),
                    a * (short)(f[at + 4] << 8 | f[at + 5]),
                    _period);
            }
        }

        private FrameHints Scan(int at, int count)
        {
            FrameHints hints = FrameHints.None;
            byte[] f = _frames;
            for (int size = _frameBytes; count != 0; count--, at += size)
            {
                // The noisiest byte settles nearly every frame.
                int low = f[at + 5];
                if (low == f[at + 5 - size] && (hints & FrameHints.Repeated) == 0 && Repeats(at) && Repeats(at + _gyroOffset))
                {
                    hints |= FrameHints.Repeated;
                }

                if (low == 0 && (hints & FrameHints.Zero) == 0 && IsZero(at))
                {
                    hints |= FrameHints.Zero;
                }
            }

            return hints;
        }

        // Whether one sensor's six bytes are those of the frame before.
        private bool Repeats(int at)
        {
            int i = at + 5;
            while (i >= at && _frames[i] == _frames[i - _frameBytes])
            {
                i--;
            }

            return i < at;
        }

        private bool IsZero(int at)
        {
            int i = at + _frameBytes - 1;
            while (i >= at && _frames[i] == 0)
            {
                i--;
            }

            return i < at;
        }
    }
}

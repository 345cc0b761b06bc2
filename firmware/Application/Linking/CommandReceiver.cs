using System;
using Upsilon.Hal;
using Upsilon.Protocol;

namespace Upsilon.Firmware.Linking
{
    /// <summary>Finds sound packets among the received bytes, doing a bounded amount of work per call.</summary>
    internal sealed class CommandReceiver
    {
        // A floating RX pin can deliver noise at line rate; scanning more at once would hold up sampling.
        private const int ScanBytes = 64;
        private const int PatienceMicros = 100000;

        /// <summary>After <see cref="Receive"/> has found one, a command starts at 0.</summary>
        public readonly byte[] Packet = new byte[Frame.MaxCommandBytes];

        private readonly ISerialLink _serial;
        private readonly Framer _framer;
        private readonly Counters _counters;
        private int _count;
        private int _handled;
        private bool _inDamage;
        private long _giveUpMicros;

        public CommandReceiver(ISerialLink serial, Framer framer, Counters counters)
        {
            _serial = serial;
            _framer = framer;
            _counters = counters;
        }

        /// <summary>Where the payload of the next command ends, or 0 if there is none yet.</summary>
        public int Receive(long nowMicros)
        {
            if (_count == 0)
            {
                _count = _serial.Read(Packet, 0, ScanBytes);
                if (_count == 0)
                {
                    return 0;
                }
            }

            Discard(_handled);
            _handled = 0;
            Fill(ScanBytes);
            SkipToHeader(0);
            if (_count == 0)
            {
                return 0;
            }

            Fill(Frame.HeaderBytes);
            int end = Frame.HeaderBytes + (_count < Frame.HeaderBytes ? 0 : LittleEndian.Read16(Packet, Frame.PayloadLengthAt));
            int length = end + Frame.CrcBytes;
            if (length <= Packet.Length)
            {
                Fill(length);
                if (_count < length)
                {
                    if (KeepWaiting(nowMicros, length))
                    {
                        return 0;
                    }
                }
                else if (CommandLayout.Arguments <= end && _framer.IsSound(Packet, end))
                {
                    _inDamage = false;
                    _handled = length;
                    return end;
                }
            }

            SkipToHeader(1);
            return 0;
        }

        // Timed from the header: a damaged length would otherwise swallow the host's retries for as long as they came.
        private bool KeepWaiting(long nowMicros, int length)
        {
            if (_giveUpMicros == 0)
            {
                _giveUpMicros = nowMicros + PatienceMicros + (10000000L * length / _serial.BaudRate);
            }

            return nowMicros < _giveUpMicros;
        }

        private void Fill(int count)
        {
            if (_count < count)
            {
                _count += _serial.Read(Packet, _count, count - _count);
            }
        }

        private void SkipToHeader(int at)
        {
            byte[] bytes = Packet;
            int count = _count;
            while (at < count && (bytes[at] != Frame.Sync0 || (at + 1 < count && bytes[at + 1] != Frame.Sync1)))
            {
                at++;
            }

            if (at != 0 && !_inDamage)
            {
                _inDamage = true;
                _counters.Add(Counter.DamagedCommands);
            }

            Discard(at);
        }

        private void Discard(int count)
        {
            if (count != 0)
            {
                _count -= count;
                _giveUpMicros = 0;
                if (_count != 0)
                {
                    Array.Copy(Packet, count, Packet, 0, _count);
                }
            }
        }
    }
}

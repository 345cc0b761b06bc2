using System;
using Upsilon.Hal.Sensors;
using Upsilon.Protocol;

namespace Upsilon.SelfTest
{
    /// <summary>Builds one command at a time: <see cref="Begin"/>, its arguments, then <see cref="Send"/>.</summary>
    internal sealed class FakeHost
    {
        private readonly FakeBoard _board;
        private readonly byte[] _packet = new byte[Frame.MaxCommandBytes];
        private readonly int[] _bits = new int[1];
        private PacketType _type;
        private int _token = 0xFFF0;
        private int _end;

        public FakeHost(FakeBoard board) => _board = board;

        public FakeHost Begin(PacketType type)
        {
            _type = type;
            LittleEndian.Write16(_packet, CommandLayout.Token, _token++);
            _end = CommandLayout.Arguments;
            return this;
        }

        public FakeHost Byte(int value)
        {
            _packet[_end++] = (byte)value;
            return this;
        }

        public FakeHost Word(int value)
        {
            LittleEndian.Write32(_packet, _end, value);
            _end += 4;
            return this;
        }

        public FakeHost Pair(int key, int value) => Byte(key).Word(value);

        public unsafe FakeHost Pair(int key, float value)
        {
            _bits[0] = *(int*)&value;
            return Pair(key, _bits[0]);
        }

        public FakeHost Frames(int first, int count)
        {
            Array.Copy(_board.Chip.Frames, first * ChipFacts.FrameBytes, _packet, _end, count * ChipFacts.FrameBytes);
            _end += count * ChipFacts.FrameBytes;
            return this;
        }

        public void Send(int flippedCrcBits, int lostBytes)
        {
            Frame.WriteHeader(_packet, _type, _end);
            LittleEndian.Write32(_packet, _end, (int)_board.Crc32(_packet, 0, _end) ^ flippedCrcBits);
            _board.Receive(_packet, _end + Frame.CrcBytes - lostBytes);
        }
    }
}

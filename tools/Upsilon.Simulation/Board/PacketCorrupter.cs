using Upsilon.Protocol;

namespace Upsilon.Simulation;

/// <summary>Follows the packets in one direction of the link, and damages a share of them at one random place each.</summary>
internal sealed class PacketCorrupter(double share, SeededRandom random)
{
    public const int MaxBytesOut = 8;

    private const double HeaderShare = 0.1;
    private const int InPayload = int.MaxValue;

    private int _position;
    private int _length;
    private int _damageAt = -1;
    private int _dropping;

    /// <summary>May be changed while running.</summary>
    public double Share { get; set; } = share;

    public long Damaged { get; private set; }

    /// <summary>Takes the next byte, and returns how many it has put in its place.</summary>
    public int Pass(byte value, Span<byte> output)
    {
        output[0] = value;
        if (_position == 0 && !BeginPacket(value))
        {
            return 1;
        }

        ReadHeader(value);
        int count = _position == _damageAt ? Damage(output) : 1;
        if (_dropping > 0)
        {
            (count, _dropping) = (0, _dropping - 1);
        }

        if (++_position >= _length)
        {
            Restart();
        }

        return count;
    }

    public void Restart() => (_position, _dropping) = (0, 0);

    private bool BeginPacket(byte value)
    {
        if (value != Frame.Sync0)
        {
            return false;
        }

        _length = Frame.HeaderBytes;
        _damageAt = Share == 0 || random.Uniform() >= Share ? -1
            : random.Uniform() < HeaderShare ? random.Integer(0, Frame.HeaderBytes - 1)
            : InPayload;
        return true;
    }

    private void ReadHeader(byte value)
    {
        if (_position == 1 && value != Frame.Sync1)
        {
            _length = 0;
        }
        else if (_position == Frame.PayloadLengthAt)
        {
            _length += Frame.CrcBytes + value;
        }
        else if (_position == Frame.PayloadLengthAt + 1)
        {
            _length = Math.Min(_length + (value << 8), Frame.MaxPacketBytes);
            _damageAt = _damageAt == InPayload ? random.Integer(Frame.HeaderBytes, _length - 1) : _damageAt;
        }
    }

    // Flips a bit, with or without noise after it; or loses a byte, or the rest of the packet.
    private int Damage(Span<byte> output)
    {
        Damaged++;
        output[0] ^= (byte)(1 << random.Integer(0, 7));
        int kind = random.Integer(0, 4);
        _dropping = kind switch { 0 => 1, 1 => int.MaxValue, _ => 0 };
        int count = kind == 2 ? random.Integer(2, MaxBytesOut) : 1;
        foreach (ref byte noise in output[1..count])
        {
            noise = (byte)random.Integer(0, 255);
        }

        return count;
    }
}

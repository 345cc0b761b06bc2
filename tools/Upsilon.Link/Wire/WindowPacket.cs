using Upsilon.Navigation;
using Upsilon.Protocol;

namespace Upsilon.Link.Wire;

/// <summary>A Window, Mean window or Injected window, as the board sent it.</summary>
internal sealed class WindowPacket
{
    public const int FullEnd = WindowLayout.MeanEnd + FactorEncoder.UncertaintyBytes;

    private const int ShortEnd = WindowLayout.MeanEnd + FactorEncoder.ShortUncertaintyBytes;
    private const int SecondsAt = WindowLayout.MeanEnd + 1;
    private const WindowBits FlagBits = (WindowBits)0x01FF;

    // Far beyond any sensor, so that only nonsense is refused.
    private const long MaxPeriodNanos = 1_000_000_000;
    private const double MaxForceMetresPerSec2 = 1e4;

    private readonly ExtendedPose _increment;
    private readonly ReadOnlyMatrix? _covariance, _biasJacobian;

    /// <summary>Reads a packet, given without its checksum.</summary>
    /// <exception cref="InvalidDataException">Its contents are impossible.</exception>
    public WindowPacket(ReadOnlySpan<byte> packet)
    {
        Type = (PacketType)packet[Frame.TypeAt];
        packet.RequireLength(Type == PacketType.MeanWindow ? WindowLayout.MeanEnd : ShortEnd);
        Bytes = packet.ToArray();
        BootId = packet.U16(WindowLayout.BootId);
        Bits = (WindowBits)packet.U16(WindowLayout.Flags);
        Samples = packet.U16(WindowLayout.Samples);
        Sequence = packet.U32(WindowLayout.Sequence);
        ConfigId = packet.U32(WindowLayout.ConfigId);
        PeriodNanos = packet.U32(WindowLayout.PeriodNanos);
        StartNanos = packet.Nanos(WindowLayout.StartNanos, 1);
        Fields.Require(Samples > 0, "it has no samples");
        Fields.Require(PeriodNanos is > 0 and <= MaxPeriodNanos, "its sample period is out of range");

        double seconds = Samples * PeriodNanos / 1e9, speed = MaxForceMetresPerSec2 * seconds;
        Fields.Require(FactorDecoder.TryReadMean(packet, out _increment), "its increment is not a rotation and finite numbers");
        Fields.Require(
            _increment.Velocity.Norm <= speed && _increment.Position.Norm <= speed * seconds, "its motion is beyond any sensor");
        if (Type != PacketType.MeanWindow)
        {
            Span<double> covariance = stackalloc double[81], biasJacobian = stackalloc double[54];
            Fields.Require(
                FactorDecoder.TryReadUncertainty(packet, _increment, covariance, biasJacobian), "its covariance is impossible");
            Fields.Require(Math.Abs(packet.F32(SecondsAt) / seconds - 1) < 1e-3, "its two durations disagree");
            (_covariance, _biasJacobian) = (new ReadOnlyMatrix(9, 9, covariance), new ReadOnlyMatrix(9, 6, biasJacobian));
        }
    }

    public PacketType Type { get; }

    /// <summary>The packet without its checksum.</summary>
    public byte[] Bytes { get; }

    public int BootId { get; }

    public WindowBits Bits { get; }

    public int Samples { get; }

    public uint Sequence { get; }

    public uint ConfigId { get; }

    public long PeriodNanos { get; }

    public long StartNanos { get; }

    /// <summary>The window, with the bias and noise of its configuration and any flags that the host adds.</summary>
    public ImuWindow ToWindow(DeviceConfiguration config, long? sequence = null, WindowFlags hostFlags = WindowFlags.None)
    {
        // A flag from later firmware may mean that the numbers are bad.
        bool unknownFlag = (Bits & ~(FlagBits | WindowBits.EndsAtPulse)) != 0;
        return new ImuWindow(_increment, Samples * PeriodNanos, config.Settings.Bias, config.Noise, _covariance, _biasJacobian)
        {
            Sequence = sequence ?? Sequence,
            StartNanos = StartNanos,
            Samples = Samples,
            Flags = (WindowFlags)(Bits & FlagBits) | hostFlags | (unknownFlag ? WindowFlags.Corrupt : WindowFlags.None),
            EndsAtPulse = Bits.HasFlag(WindowBits.EndsAtPulse),
        };
    }
}

namespace Upsilon.Simulation;

/// <summary>The registers of the MPU-6050 and of the MPU-6500 family.</summary>
internal sealed class MpuChip : VirtualImu
{
    private const int SampleRateDivider = 0x19;
    private const int Config = 0x1A;
    private const int GyroConfig = 0x1B;
    private const int AccelConfig = 0x1C;
    private const int AccelConfig2 = 0x1D;
    private const int FifoEnable = 0x23;
    private const int InterruptPin = 0x37;
    private const int InterruptEnable = 0x38;
    private const int InterruptStatus = 0x3A;
    private const int Reading = 0x3B;
    private const int SignalPathReset = 0x68;
    private const int UserControl = 0x6A;
    private const int Power1 = 0x6B;
    private const int Power2 = 0x6C;
    private const int FifoCountHigh = 0x72;
    private const int FifoCountLow = 0x73;
    private const int FifoData = 0x74;
    private const int WhoAmI = 0x75;

    private const byte DataReadyBit = 0x01;
    private const byte OverflowBit = 0x10;

    private static readonly double[] DelayMillis6050 = [0.98, 1.9, 2.8, 4.8, 8.3, 13.4, 18.6, 0.98];
    private static readonly double[] DelayMillis6500 = [0.97, 2.9, 3.9, 5.9, 9.9, 17.85, 33.48, 0.17];

    private readonly byte[] _registers = new byte[128];
    private readonly bool _is6500;

    public MpuChip(SensorOptions options, Motion motion, long seed)
        : base(options, motion, seed, options.Kind == SensorKind.Mpu6500 ? 512 : 1024, FifoData, [0, 1, 2, 6, 3, 4, 5])
    {
        _is6500 = options.Kind == SensorKind.Mpu6500;
        LoadDefaults();
    }

    public override byte Peek(int register, int bank = 0) => _registers[register];

    protected override void ResetRegisters()
    {
        Array.Clear(_registers);
        _registers[0] = Quirks.MpuRegister0;
        _registers[Power1] = _is6500 ? Quirks.Mpu6500PowerAfterReset : (byte)0x40;
        _registers[WhoAmI] = (byte)(Options.WhoAmI ?? (_is6500 ? 0x70 : 0x68));
    }

    protected override (ChipSetup Chip, FifoSetup Fifo) DecodeRegisters()
    {
        int filter = _registers[Config] & 7, power = _registers[Power1], divisor = 1 + _registers[SampleRateDivider];
        bool bypassed = _is6500 && (_registers[GyroConfig] & 3) != 0;
        var chip = new ChipSetup
        {
            // Neither asleep nor cycling, and on a clock that runs: the external ones are not wired.
            Awake = !IsSet(power, 6) && !IsSet(power, 5) && (power & 7) != 7 && (_is6500 || (power & 7) < 4),
            OnInternalOscillator = (power & 7) is 0 or 6,
            RateHz = bypassed ? 32000 : filter is not (0 or 7) ? 1000.0 / divisor : _is6500 ? 8000 : 8000.0 / divisor,
            AccelRateHz = _is6500 && IsSet(_registers[AccelConfig2], 3) ? 4000 : 1000,
            FilterDelayMillis = bypassed ? 0 : (_is6500 ? DelayMillis6500 : DelayMillis6050)[filter],
            GyroRangeCode = (_registers[GyroConfig] >> 3) & 3,
            AccelRangeCode = (_registers[AccelConfig] >> 3) & 3,
            Standby = StandbyChannels(power, _registers[Power2]),
            FsyncRoute = (_registers[Config] >> 3) & 7,
        };
        int enabled = IsSet(_registers[UserControl], 6) ? _registers[FifoEnable] : 0;
        var channels = Pick(enabled, 7, Channels.Temperature) | Pick(enabled, 3, Channels.Accel)
            | Pick(enabled, 6, Channels.GyroX) | Pick(enabled, 5, Channels.GyroY) | Pick(enabled, 4, Channels.GyroZ);
        return (chip, new FifoSetup(channels, StopsWhenFull: _is6500 && IsSet(_registers[Config], 6)));
    }

    protected override byte ReadRegister(int register)
    {
        byte stored = _registers[register];
        if (register == InterruptStatus)
        {
            _registers[register] = 0;
        }

        return register switch
        {
            >= Reading and < Reading + ReadingBytes => ReadingByte(register - Reading),
            FifoCountHigh or FifoCountLow => FifoCountByte(register == FifoCountHigh),
            Power1 when Resetting => (byte)(stored | 0x80),
            _ => stored,
        };
    }

    protected override void WriteRegister(int register, byte value)
    {
        switch (register)
        {
            case Power1 when IsSet(value, 7):
                StartReset();
                break;
            case UserControl:
                if (IsSet(value, 2) && !(Quirks.FifoResetNeedsDisable && IsSet(value | _registers[UserControl], 6)))
                {
                    Fifo.Clear();
                }

                I2cDisabled = IsSet(value, 4);
                _registers[register] = (byte)(value & 0xF0);
                break;
            case SignalPathReset:
                break;
            case (>= SampleRateDivider and <= AccelConfig2) or FifoEnable or InterruptPin or InterruptEnable or Power1 or Power2:
                _registers[register] = value;
                break;
            default:
                UndefinedWrites++;
                break;
        }
    }

    protected override void OnSample() => _registers[InterruptStatus] |= DataReadyBit;

    protected override void OnOverflow() => _registers[InterruptStatus] |=
        (byte)(OverflowBit & (Quirks.OverflowFlagNeedsEnable ? _registers[InterruptEnable] : 0xFF));
}

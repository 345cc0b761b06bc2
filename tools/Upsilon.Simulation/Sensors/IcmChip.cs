namespace Upsilon.Simulation;

/// <summary>The registers of the ICM-20948. Addresses here are bank × 0x100 + register.</summary>
internal sealed class IcmChip : VirtualImu
{
    private const int WhoAmI = 0x000;
    private const int UserControl = 0x003;
    private const int LowPowerConfig = 0x005;
    private const int Power1 = 0x006;
    private const int Power2 = 0x007;
    private const int InterruptPin = 0x00F;
    private const int OverflowEnable = 0x012;
    private const int WatermarkEnable = 0x013;
    private const int DataReadyStatus = 0x01A;
    private const int OverflowStatus = 0x01B;
    private const int Reading = 0x02D;
    private const int FifoEnable1 = 0x066;
    private const int FifoEnable2 = 0x067;
    private const int FifoReset = 0x068;
    private const int FifoMode = 0x069;
    private const int FifoCountHigh = 0x070;
    private const int FifoCountLow = 0x071;
    private const int FifoData = 0x072;
    private const int Undocumented75 = 0x075;
    private const int FifoConfig = 0x076;
    private const int TimebaseCorrection = 0x128;
    private const int GyroDivider = 0x200;
    private const int GyroConfig1 = 0x201;
    private const int GyroConfig2 = 0x202;
    private const int AlignRates = 0x209;
    private const int AccelDividerHigh = 0x210;
    private const int AccelDividerLow = 0x211;
    private const int AccelConfig = 0x214;
    private const int AccelConfig2 = 0x215;
    private const int FsyncConfig = 0x252;
    private const int TemperatureConfig = 0x253;
    private const int BankSelect = 0x7F;

    // Estimates from the bandwidths: no delays are published.
    private static readonly double[] DelayMillis = [1.7, 2.1, 2.5, 4.8, 9.0, 17.5, 35, 1.0];

    private readonly byte[] _registers = new byte[0x400];
    private int _bank;

    public IcmChip(SensorOptions options, Motion motion, long seed)
        : base(options, motion, seed, 512, FifoData, [0, 1, 2, 3, 4, 5, 6])
    {
        LoadDefaults();
        _bank = Quirks.IcmStartBank;
    }

    protected override int Bank => _bank;

    public override byte Peek(int register, int bank = 0) =>
        register == BankSelect ? (byte)(_bank << 4) : _registers[(bank << 8) + register];

    protected override void ResetRegisters()
    {
        Array.Clear(_registers);
        _bank = 0;
        _registers[WhoAmI] = (byte)(Options.WhoAmI ?? 0xEA);
        _registers[LowPowerConfig] = 0x40;
        _registers[Power1] = 0x41;
        _registers[Undocumented75] = Quirks.IcmRegister75;
        _registers[GyroConfig1] = Quirks.IcmGyroConfigAfterReset;
        _registers[AccelConfig] = 0x01;

        // Sign and magnitude, in steps of 1/1270.
        int steps = (int)Math.Round(Options.ClockError * 1270) * (Quirks.IcmTimebaseSignReversed ? -1 : 1);
        _registers[TimebaseCorrection] = (byte)(Math.Min(Math.Abs(steps), 127) | (steps < 0 ? 0x80 : 0));
    }

    protected override (ChipSetup Chip, FifoSetup Fifo) DecodeRegisters()
    {
        int power = _registers[Power1], gyro = _registers[GyroConfig1], accel = _registers[AccelConfig];
        int filter = (gyro >> 3) & 7;
        int gyroDivisor = filter is not (0 or 7) || Quirks.IcmDividerAlwaysApplies ? 1 + _registers[GyroDivider] : 1;
        int accelDivisor = 1 + ((_registers[AccelDividerHigh] & 0x0F) << 8) + _registers[AccelDividerLow];
        var chip = new ChipSetup
        {
            // Duty cycling is not modelled: it stops the chip, so that a driver which asks for it fails.
            Awake = !IsSet(power, 6) && (power & 7) != 7 && (_registers[LowPowerConfig] & 0x30) == 0,
            OnInternalOscillator = (power & 7) is 0 or 6,
            RateHz = IsSet(gyro, 0) ? Quirks.IcmBaseRateHz / gyroDivisor : 9000,
            AccelRateHz = IsSet(accel, 0) ? 1125.0 / accelDivisor : 4500,
            FilterDelayMillis = IsSet(gyro, 0) ? DelayMillis[filter] : 0,
            GyroRangeCode = (gyro >> 1) & 3,
            AccelRangeCode = (accel >> 1) & 3,
            Standby = StandbyChannels(power, _registers[Power2]),
            FsyncRoute = (_registers[FsyncConfig] & 0x0F) is < 8 and int route ? route : 0,
        };
        int enabled = IsSet(_registers[UserControl], 6) && !IsSet(_registers[FifoReset], 0) ? _registers[FifoEnable2] : 0;
        var channels = Pick(enabled, 0, Channels.Temperature) | Pick(enabled, 4, Channels.Accel)
            | Pick(enabled, 1, Channels.GyroX) | Pick(enabled, 2, Channels.GyroY) | Pick(enabled, 3, Channels.GyroZ);
        return (chip, new FifoSetup(channels, StopsWhenFull: IsSet(_registers[FifoMode], 0)));
    }

    protected override byte ReadRegister(int register)
    {
        int address = (_bank << 8) + register;
        byte stored = Peek(register, _bank);
        if (address == DataReadyStatus || (address == OverflowStatus && Quirks.IcmOverflowFlagClearsOnRead))
        {
            _registers[address] = 0;
        }

        return address switch
        {
            >= Reading and < Reading + ReadingBytes => ReadingByte(address - Reading),
            FifoCountHigh or FifoCountLow => FifoCountByte(address == FifoCountHigh),
            Power1 when Resetting => (byte)(stored | 0x80),
            _ => stored,
        };
    }

    protected override void WriteRegister(int register, byte value)
    {
        int address = (_bank << 8) + register;
        switch (address)
        {
            case var _ when register == BankSelect:
                _bank = (value >> 4) & 3;
                break;
            case Power1 when IsSet(value, 7):
                StartReset();
                break;
            case UserControl:
                I2cDisabled = IsSet(value, 4);
                _registers[address] = (byte)(value & 0xF0);
                break;
            case FifoReset when IsSet(value, 0):
                Fifo.Clear();
                (_registers[address], _registers[OverflowStatus]) = (value, 0);
                break;
            case (>= LowPowerConfig and <= Power2) or (>= InterruptPin and <= WatermarkEnable):
            case (>= FifoEnable1 and <= FifoMode) or FifoConfig:
            case (>= GyroDivider and <= GyroConfig2) or AlignRates or AccelDividerHigh or AccelDividerLow:
            case AccelConfig or AccelConfig2 or FsyncConfig or TemperatureConfig:
                _registers[address] = value;
                break;
            default:
                UndefinedWrites++;
                break;
        }
    }

    protected override void OnSample() => _registers[DataReadyStatus] = 1;

    protected override void OnOverflow() =>
        _registers[OverflowStatus] |= (byte)(1 & (Quirks.OverflowFlagNeedsEnable ? _registers[OverflowEnable] : 1));
}

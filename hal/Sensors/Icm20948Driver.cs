namespace Upsilon.Hal.Sensors
{
    /// <summary>The gyro and accelerometer of the ICM-20948.</summary>
    internal sealed class Icm20948Driver : ImuDriver
    {
        public const int WhoAmIRegister = 0x00;
        public const int Identity = 0xEA;
        public const int PowerManagement1 = 0x06;

        private const int UserControl = 0x03;
        private const int PowerManagement2 = 0x07;
        private const int FifoEnable2 = 0x67;
        private const int FifoReset = 0x68;
        private const int FifoCount = 0x70;

        private const int GyroDivider = (2 * Bank) + 0x00;
        private const int GyroConfig1 = (2 * Bank) + 0x01;
        private const int AlignSampling = (2 * Bank) + 0x09;
        private const int AccelDividerHigh = (2 * Bank) + 0x10;
        private const int AccelDividerLow = (2 * Bank) + 0x11;
        private const int AccelConfig = (2 * Bank) + 0x14;
        private const int FsyncConfig = (2 * Bank) + 0x52;

        private const int AsleepAfterReset = 0x41;
        private const int FilterOn = 0x01;
        private const int FifoOn = 0x40;
        private const int AllFifos = 0x1F;
        private const int AllSevenChannels = 0x1F;

        public Icm20948Driver(II2cBus bus)
            : base(bus, ChipFacts.Icm20948(), PowerManagement1, FifoCount)
        {
        }

        public static bool IsUsualPower(int power) => power is AsleepAfterReset or PllClock;

        // Unlike the MPU's, this reset does not clear itself.
        public override bool RestartFifo() =>
            Write(FifoEnable2, 0)
            && Write(UserControl, 0)
            && Write(FifoReset, AllFifos)
            && Write(FifoReset, 0)
            && Write(UserControl, FifoOn)
            && Write(FifoEnable2, AllSevenChannels);

        protected override bool IsResetValue(int power) => power == AsleepAfterReset;

        protected override void AddPowerRows()
        {
            AddRow(PowerManagement1, PllClock);
            AddRow(PowerManagement2, 0);
        }

        protected override void AddScaleRows(SensorSetup setup)
        {
            AddRow(GyroDivider, setup.Divider);
            AddRow(GyroConfig1, (setup.Filter << 3) | (setup.GyroRangeCode << 1) | FilterOn);
            AddRow(AccelDividerHigh, 0);
            AddRow(AccelDividerLow, setup.Divider);
            AddRow(AccelConfig, (setup.Filter << 3) | (setup.AccelRangeCode << 1) | FilterOn);
        }

        protected override void AddOtherRows(SensorSetup setup)
        {
            AddRow(FsyncConfig, setup.FsyncCode);

            // Alignment acts when a divider is written, so the gyro's is written once more.
            AddRow(AlignSampling, 1);
            AddRow(GyroDivider, setup.Divider);
        }
    }
}

namespace Upsilon.Hal.Sensors
{
    /// <summary>The MPU-6050, and the MPU-6500 family that is often sold as one.</summary>
    internal sealed class MpuDriver : ImuDriver
    {
        public const int WhoAmIRegister = 0x75;

        private const int SampleRateDivider = 0x19;
        private const int Config = 0x1A;
        private const int GyroConfig = 0x1B;
        private const int AccelConfig = 0x1C;
        private const int AccelConfig2 = 0x1D;
        private const int FifoEnable = 0x23;
        private const int UserControl = 0x6A;
        private const int PowerManagement1 = 0x6B;
        private const int PowerManagement2 = 0x6C;
        private const int FifoCount = 0x72;

        private const int FifoReset = 0x04;
        private const int FifoOn = 0x40;
        private const int AllSevenChannels = 0xF8;

        public MpuDriver(II2cBus bus, ChipFacts facts)
            : base(bus, facts, PowerManagement1, FifoCount)
        {
        }

        public static bool IsMpu6050(int whoAmI) => whoAmI == 0x68;

        // MPU-6500, 9250, a common clone, 9255, 6515; ICM-20689 and its clones, 20608, 20602.
        public static bool IsMpu6500(int whoAmI) => whoAmI is (>= 0x70 and <= 0x74) or 0x98 or 0xAF or 0x12;

        // The reset bit acts only while the FIFO is off.
        public override bool RestartFifo() =>
            Write(FifoEnable, 0)
            && Write(UserControl, 0)
            && Write(UserControl, FifoReset)
            && Write(UserControl, FifoOn)
            && Write(FifoEnable, AllSevenChannels);

        protected override void AddPowerRows()
        {
            AddRow(PowerManagement1, PllClock);
            AddRow(PowerManagement2, 0);
        }

        protected override void AddScaleRows(SensorSetup setup)
        {
            AddRow(SampleRateDivider, setup.Divider);
            AddRow(Config, (setup.FsyncCode << 3) | setup.Filter);
            AddRow(GyroConfig, setup.GyroRangeCode << 3);
            AddRow(AccelConfig, setup.AccelRangeCode << 3);
            if (Facts.Family == ChipFamily.Mpu6500)
            {
                // At equal codes the accelerometer is 1 ms ahead of the gyro; its code 2 (2.88 ms) matches the gyro's 1 (2.9 ms).
                AddRow(AccelConfig2, setup.Filter == 1 ? 2 : setup.Filter);
            }
        }
    }
}

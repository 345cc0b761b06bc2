namespace Upsilon.Hal.Sensors
{
    internal enum Detection
    {
        Found,
        NoAnswer,
        UnknownChip,
    }

    /// <summary>Finds the chip and its address. All drivers are made in advance, so detecting allocates nothing.</summary>
    internal sealed class ChipDetector
    {
        private const int FirstAddress = 0x68;
        private const int LastAddress = 0x69;

        /// <summary>Of the last chip found; the MPU-6050's until there is one.</summary>
        public ImuDriver Driver;

        /// <summary>The last identity seen, known or not.</summary>
        public int WhoAmI;

        private readonly II2cBus _bus;
        private readonly ImuDriver _mpu6050;
        private readonly ImuDriver _mpu6500;
        private readonly ImuDriver _icm20948;
        private readonly byte[] _value = new byte[1];

        public ChipDetector(II2cBus bus)
        {
            _bus = bus;
            _mpu6050 = new MpuDriver(bus, ChipFacts.Mpu6050());
            _mpu6500 = new MpuDriver(bus, ChipFacts.Mpu6500());
            _icm20948 = new Icm20948Driver(bus);
            Driver = _mpu6050;
        }

        public Detection Detect()
        {
            Detection result = Detection.NoAnswer;

            // An unknown chip does not end the search: real-time clocks live at 0x68 too.
            for (int address = FirstAddress; address <= LastAddress && result != Detection.Found; address++)
            {
                Detection here = Identify(address);
                result = here == Detection.NoAnswer ? result : here;
            }

            return result;
        }

        // The MPU's register comes first, because the ICM's holds arbitrary trim data on an MPU.
        private Detection Identify(int address)
        {
            int mpuId = Read(address, MpuDriver.WhoAmIRegister);
            if (mpuId < 0)
            {
                return Detection.NoAnswer;
            }

            if (MpuDriver.IsMpu6050(mpuId) || MpuDriver.IsMpu6500(mpuId))
            {
                return Choose(MpuDriver.IsMpu6050(mpuId) ? _mpu6050 : _mpu6500, address, mpuId);
            }

            // An ICM keeps its bank while the board restarts. Write the register only if it reads like a bank.
            int bank = Read(address, ImuDriver.BankSelect);
            if (bank < 0 || ((bank is 0x10 or 0x20 or 0x30) && !_bus.Write(address, ImuDriver.BankSelect, 0)))
            {
                return Detection.NoAnswer;
            }

            int icmId = Read(address, Icm20948Driver.WhoAmIRegister);
            if (icmId < 0)
            {
                return Detection.NoAnswer;
            }

            // Something in the MPU's register may be an unknown MPU's identity, so then the ICM must show a second sign.
            bool blank = mpuId is 0x00 or 0xFF;
            if (icmId == Icm20948Driver.Identity
                && (blank || Icm20948Driver.IsUsualPower(Read(address, Icm20948Driver.PowerManagement1))))
            {
                return Choose(_icm20948, address, icmId);
            }

            WhoAmI = blank ? icmId : mpuId;
            return Detection.UnknownChip;
        }

        private Detection Choose(ImuDriver driver, int address, int whoAmI)
        {
            Driver = driver;
            driver.Address = address;
            driver.WhoAmI = WhoAmI = whoAmI;
            return Detection.Found;
        }

        private int Read(int address, int register) => _bus.Read(address, register, _value, 0, 1) ? _value[0] : -1;
    }
}

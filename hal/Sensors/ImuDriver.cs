namespace Upsilon.Hal.Sensors
{
    internal enum Readback
    {
        Matches,
        Differs,
        NoAnswer,
    }

    /// <summary>
    /// What the InvenSense chips share. One table of register values feeds both set-up and read-back. No method waits: the
    /// caller leaves <see cref="SettleMillis"/> after <see cref="Reset"/> and after <see cref="Configure"/>, and
    /// <see cref="WakeMillis"/> after <see cref="Wake"/>.
    /// </summary>
    internal abstract class ImuDriver
    {
        public const int SettleMillis = 100;
        public const int WakeMillis = 10;
        public const int BankSelect = 0x7F;

        /// <summary>A register is its bank times this, plus its address.</summary>
        protected const int Bank = 0x100;

        /// <summary>In the power register: awake, and clocked from the gyro.</summary>
        protected const int PllClock = 0x01;

        private const int ResetBit = 0x80;
        private const int MaxRows = 12;
        private const int MaxSpanBytes = 24;

        public readonly ChipFacts Facts;

        // Both 0 until the chip has been found.
        public int Address;
        public int WhoAmI;

        private readonly II2cBus _bus;
        private readonly int _powerRegister;
        private readonly int _fifoCountRegister;
        private readonly byte[] _scratch = new byte[MaxSpanBytes];

        // The table: power rows, then the rows that decide what a sample means, then the rest.
        private readonly short[] _registers = new short[MaxRows];
        private readonly byte[] _values = new byte[MaxRows];
        private int _rows;
        private int _powerEnd;
        private int _scaleEnd;

        protected ImuDriver(II2cBus bus, ChipFacts facts, int powerRegister, int fifoCountRegister)
        {
            _bus = bus;
            Facts = facts;
            _powerRegister = powerRegister;
            _fifoCountRegister = fifoCountRegister;
        }

        public bool Reset() => Write(_powerRegister, ResetBit);

        /// <summary>
        /// Whether the chip has come out of reset as this kind of chip does. While it is still busy, no answer.
        /// </summary>
        public Readback VerifyReset() =>
            !_bus.Read(Address, _powerRegister, _scratch, 0, 1) || (_scratch[0] & ResetBit) != 0 ? Readback.NoAnswer
            : IsResetValue(_scratch[0]) ? Readback.Matches
            : Readback.Differs;

        /// <summary>A chip that is waking may acknowledge writes and ignore them.</summary>
        public bool Wake() => Write(_powerRegister, PllClock);

        public bool Configure(SensorSetup setup)
        {
            _rows = 0;
            AddPowerRows();
            _powerEnd = _rows;
            AddScaleRows(setup);
            _scaleEnd = _rows;
            AddOtherRows(setup);
            for (int row = 0; row < _rows; row++)
            {
                int register = _registers[row];
                if (!EnterBank(register) || !Write(register % Bank, _values[row]) || !LeaveBank(register))
                {
                    return false;
                }
            }

            return true;
        }

        /// <summary>Reads back rate, filter and ranges.</summary>
        public Readback VerifyScale() => Verify(_powerEnd, _scaleEnd);

        /// <summary>Reads back clock source, sleep and standby.</summary>
        public Readback VerifyPower() => Verify(0, _powerEnd);

        public Readback VerifyAll()
        {
            Readback result = VerifyPower();
            if (result == Readback.Matches)
            {
                result = VerifyScale();
            }

            for (int row = _scaleEnd; row < _rows && result == Readback.Matches; row++)
            {
                result = Verify(row, row + 1);
            }

            return result;
        }

        /// <summary>Empties the FIFO, and starts it on a frame boundary.</summary>
        public abstract bool RestartFifo();

        /// <summary>Bytes in the FIFO, or −1 if the chip did not answer.</summary>
        public int ReadFifoCount()
        {
            byte[] count = _scratch;
            return _bus.Read(Address, _fifoCountRegister, count, 0, 2) ? ((count[0] & 0x1F) << 8) | count[1] : -1;
        }

        /// <summary>After a failure, an unknown number of bytes has left the FIFO: restart it.</summary>
        public bool ReadFifo(byte[] frames, int at, int bytes) => _bus.Read(Address, _fifoCountRegister + 2, frames, at, bytes);

        // The MPU's relatives differ in whether they start asleep.
        protected virtual bool IsResetValue(int power) => true;

        /// <summary>Rows of one bank, in rising order, close enough for one burst.</summary>
        protected abstract void AddPowerRows();

        /// <inheritdoc cref="AddPowerRows"/>
        protected abstract void AddScaleRows(SensorSetup setup);

        protected virtual void AddOtherRows(SensorSetup setup)
        {
        }

        protected void AddRow(int register, int value)
        {
            _registers[_rows] = (short)register;
            _values[_rows++] = (byte)value;
        }

        protected bool Write(int register, int value) => _bus.Write(Address, register, value);

        private Readback Verify(int firstRow, int endRow)
        {
            short[] registers = _registers;
            int first = registers[firstRow];
            bool banked = first >= Bank;
            if ((banked && !EnterBank(first))
                || !_bus.Read(Address, first % Bank, _scratch, 0, registers[endRow - 1] - first + 1)
                || (banked && !LeaveBank(first)))
            {
                return Readback.NoAnswer;
            }

            for (int row = firstRow; row < endRow; row++)
            {
                if (_scratch[registers[row] - first] != _values[row])
                {
                    return Readback.Differs;
                }
            }

            return Readback.Matches;
        }

        // Bank 0 is selected between calls. After a failure it may not be, so start again from detection.
        private bool EnterBank(int register) => register < Bank || Write(BankSelect, (register / Bank) << 4);

        private bool LeaveBank(int register) => register < Bank || Write(BankSelect, 0);
    }
}

using System;
using System.Device.Gpio;
using System.Device.I2c;
using nanoFramework.Hardware.Esp32;
using Upsilon.Hal;

namespace Upsilon.Esp32
{
    /// <summary>The sensor's two lines. Either the I2C controller holds them or GPIO does: each refuses the other's.</summary>
    internal sealed class Esp32Bus : II2cBus, IBusPins
    {
        private const int BusId = 1;
        private const int NoAddress = -1;

        private readonly GpioController _gpio = new();
        private readonly byte[] _register = new byte[1];
        private readonly byte[] _registerAndValue = new byte[2];

        private I2cDevice? _device;
        private int _address = NoAddress;
        private GpioPin? _clock;
        private GpioPin? _data;

        public Esp32Bus()
        {
            Configuration.SetPinFunction(Wiring.SensorSda, DeviceFunction.I2C1_DATA);
            Configuration.SetPinFunction(Wiring.SensorScl, DeviceFunction.I2C1_CLOCK);
        }

        public bool Write(int address, int register, int value)
        {
            if (address != _address)
            {
                Open(address);
            }

            _registerAndValue[0] = (byte)register;
            _registerAndValue[1] = (byte)value;
            return _device!.Write(_registerAndValue).Status == I2cTransferStatus.FullTransfer;
        }

        public bool Read(int address, int register, byte[] buffer, int offset, int count)
        {
            if (address != _address)
            {
                Open(address);
            }

            _register[0] = (byte)register;
            return _device!.WriteRead(_register, new SpanByte(buffer, offset, count)).Status == I2cTransferStatus.FullTransfer;
        }

        public bool Take()
        {
            Release();
            _clock = _gpio.OpenPin(Wiring.SensorScl, PinMode.InputPullUp);
            _data = _gpio.OpenPin(Wiring.SensorSda, PinMode.InputPullUp);
            return true;
        }

        public void SetClock(bool high) => Drive(_clock!, high);

        public void SetData(bool high) => Drive(_data!, high);

        public bool ReadData() => _data!.Read() == PinValue.High;

        // The next transfer installs a fresh driver, which also clears whatever state the controller was stuck in.
        public void GiveBack() => Release();

        // An open-drain output cannot be read, so a released line is an input.
        private static void Drive(GpioPin pin, bool high)
        {
            pin.SetPinMode(high ? PinMode.InputPullUp : PinMode.OutputOpenDrain);
            if (!high)
            {
                pin.Write(PinValue.Low);
            }
        }

        // A device object is bound to one address, which changes only while the driver is probing.
        private void Open(int address)
        {
            Release();
            _device = new I2cDevice(new I2cConnectionSettings(BusId, address, I2cBusSpeed.FastMode));
            _address = address;
        }

        // Copes with any mixture, since an exception may have cut a hand-over short.
        private void Release()
        {
            _address = NoAddress;
            _device?.Dispose();
            _device = null;
            if (_clock != null)
            {
                _clock = null;
                _gpio.ClosePin(Wiring.SensorScl);
            }

            if (_data != null)
            {
                _data = null;
                _gpio.ClosePin(Wiring.SensorSda);
            }
        }
    }
}

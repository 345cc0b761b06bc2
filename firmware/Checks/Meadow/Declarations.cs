// The signatures of Meadow.F7 2.1 that the Meadow head uses.

using System;
using System.Threading.Tasks;
using Meadow.Hardware;

namespace Meadow
{
    public interface IPlatformOS
    {
        SerialPortName? GetSerialPortName(string portName);
    }

    public interface IMeadowDevice
    {
        IPlatformOS PlatformOS { get; }

        II2cBus CreateI2cBus(int busNumber = 1, I2cBusSpeed busSpeed = I2cBusSpeed.Standard);

        ISerialPort CreateSerialPort(
            SerialPortName portName,
            int baudRate = 9600,
            int dataBits = 8,
            Parity parity = Parity.None,
            StopBits stopBits = StopBits.One,
            int readBufferSize = 1024);

        void WatchdogEnable(TimeSpan timeout);

        void WatchdogReset();
    }

    public abstract class App<TDevice>
        where TDevice : class, IMeadowDevice
    {
        protected static extern TDevice Device { get; }

        public abstract Task Run();
    }

    public static class MeadowOS
    {
        public static class FileSystem
        {
            public static extern string DataDirectory { get; }
        }
    }

    public class NativeException : Exception
    {
    }
}

namespace Meadow.Devices
{
#pragma warning disable CA1715 // A class in Meadow; as an interface it need not repeat the members.
    public interface F7FeatherV2 : IMeadowDevice
    {
    }
}

namespace Meadow.Hardware
{
    public enum I2cBusSpeed { Standard = 100000, Fast = 400000 }

    public enum Parity { None }

    public enum StopBits { One }

    public class SerialPortName
    {
    }

    public interface II2cBus
    {
        void Write(byte peripheralAddress, Span<byte> writeBuffer);

        void Exchange(byte peripheralAddress, Span<byte> writeBuffer, Span<byte> readBuffer);
    }

    public interface ISerialPort
    {
        int BytesToRead { get; }

        void Open();

        int Write(byte[] buffer, int offset, int count);

        int Read(byte[] buffer, int offset, int count);
    }
}

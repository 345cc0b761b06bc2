using System;
using Meadow;
using Meadow.Hardware;
using Upsilon.Hal;

namespace Upsilon.MeadowF7
{
    /// <summary>The data UART.</summary>
    internal sealed class MeadowSerial : ISerialLink
    {
        private const int ReceiveBufferBytes = 1024;

        private readonly ISerialPort _port;
        private readonly byte[] _chunk = new byte[128];

        public MeadowSerial(IMeadowDevice device, string portName, int baudRate)
        {
            SerialPortName name = device.PlatformOS.GetSerialPortName(portName)
                ?? throw new ArgumentException($"This Meadow has no {portName}. Change DataPort in MeadowBoard.cs.");
            BaudRate = baudRate;
            _port = device.CreateSerialPort(name, baudRate, readBufferSize: ReceiveBufferBytes);
            _port.Open();
        }

        public int BaudRate { get; }

        // Meadow OS buffers 512 bytes. The rest is slack for reckoning the room in it by a clock of 1 ms.
        public int TransmitFifoBytes => _chunk.Length;

        // Meadow's Write allocates for a nonzero offset, and sends the wrong bytes beyond 255.
        public void Write(byte[] buffer, int offset, int count)
        {
            for (int done = 0; done < count; done += _chunk.Length)
            {
                int length = Math.Min(_chunk.Length, count - done);
                Array.Copy(buffer, offset + done, _chunk, 0, length);
                _port.Write(_chunk, 0, length);
            }
        }

        public int Read(byte[] buffer, int offset, int count) =>
            _port.Read(buffer, offset, Math.Min(count, _port.BytesToRead));
    }
}

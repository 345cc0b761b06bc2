namespace Upsilon.Hal
{
    /// <summary>The data UART: 8N1, no flow control.</summary>
    internal interface ISerialLink
    {
        int BaudRate { get; }

        /// <summary>Size of the hardware transmit FIFO.</summary>
        int TransmitFifoBytes { get; }

        /// <summary>Returns at once if the bytes fit the transmit FIFO, and blocks if they do not.</summary>
        void Write(byte[] buffer, int offset, int count);

        /// <summary>Takes up to <paramref name="count"/> bytes that have already arrived; never waits.</summary>
        int Read(byte[] buffer, int offset, int count);
    }
}

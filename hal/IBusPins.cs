namespace Upsilon.Hal
{
    /// <summary>The two I2C lines as open-drain pins, for freeing a stuck bus.</summary>
    internal interface IBusPins
    {
        /// <summary>Takes the lines from the I2C controller and releases both. False on a board that cannot.</summary>
        bool Take();

        /// <summary>Releases SCL, or pulls it low.</summary>
        void SetClock(bool high);

        /// <summary>Releases SDA, or pulls it low.</summary>
        void SetData(bool high);

        /// <summary>The level on SDA while it is released.</summary>
        bool ReadData();

        /// <summary>Gives the lines back to the I2C controller.</summary>
        void GiveBack();
    }
}

using Upsilon.Protocol;

namespace Upsilon.Esp32
{
    /// <summary>The one place to change for a differently wired board. Pins are GPIO numbers.</summary>
    internal static class Wiring
    {
        public const int SensorSda = 21;
        public const int SensorScl = 22;

        /// <summary>To the serial adapter's RX.</summary>
        public const int DataTx = 32;

        /// <summary>From the serial adapter's TX.</summary>
        public const int DataRx = 33;

        public const int BaudRate = Frame.DefaultBaudRate;

        /// <summary>Decides which pins are refused. The default is safe on every module with the original ESP32.</summary>
        public const ModuleKind Module = ModuleKind.Esp32WithPsram;
    }
}

namespace Upsilon.Esp32
{
    internal enum ModuleKind
    {
        /// <summary>The original ESP32 with PSRAM (WROVER), or when in doubt.</summary>
        Esp32WithPsram,

        /// <summary>The original ESP32 without PSRAM (WROOM), where GPIO 16 and 17 are free.</summary>
        Esp32WithoutPsram,

        /// <summary>An S2, S3, C3 or later chip. Their pins differ, and only a pin used twice is refused.</summary>
        OtherChip,
    }

    /// <summary>Names a wiring mistake, which the runtime would report as a bare exception or a crash.</summary>
    internal static class PinRules
    {
        private const int DataRxIndex = 3;

        /// <summary>What is wrong with these pins and how to mend it, or null if nothing is.</summary>
        public static string? FindConflict(int sensorSda, int sensorScl, int dataTx, int dataRx, ModuleKind module)
        {
            int[] pins = { sensorSda, sensorScl, dataTx, dataRx };
            string[] names = { nameof(Wiring.SensorSda), nameof(Wiring.SensorScl), nameof(Wiring.DataTx), nameof(Wiring.DataRx) };
            for (int i = 0; i < pins.Length; i++)
            {
                string? reason = module == ModuleKind.OtherChip ? null : WhyUnusable(pins[i], i != DataRxIndex, module);
                for (int earlier = 0; earlier < i; earlier++)
                {
                    if (pins[earlier] == pins[i])
                    {
                        reason = "is also " + names[earlier];
                    }
                }

                if (reason != null)
                {
                    return names[i] + " is GPIO " + pins[i] + ", which " + reason + ". Change it in firmware/Esp32/Wiring.cs.";
                }
            }

            return null;
        }

        private static string? WhyUnusable(int pin, bool drives, ModuleKind module) => pin switch
        {
            < 0 or 20 or 24 or (>= 28 and <= 31) or > 39 => "does not exist on an ESP32",
            1 or 3 => "belongs to the USB bridge and the debugger",
            >= 6 and <= 11 => "is wired to the flash chip",
            0 or 2 or 12 => "is a strapping pin: a device on it can stop the board from booting or flashing",
            16 or 17 when module == ModuleKind.Esp32WithPsram => "is wired to the PSRAM (if the module has none, set Module)",
            >= 34 when drives => "can only be an input",
            _ => null,
        };
    }
}

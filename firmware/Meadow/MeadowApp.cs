using System;
using System.Threading.Tasks;
using Meadow;
using Meadow.Devices;
using Upsilon.Firmware;

namespace Upsilon.MeadowF7
{
    /// <summary>The program that Meadow OS starts. For a Core-Compute module, change the device type.</summary>
    public sealed class MeadowApp : App<F7FeatherV2>
    {
        // Generous, because the first turns of the loop wait for the JIT.
        private static readonly TimeSpan WatchdogTimeout = TimeSpan.FromSeconds(20);

        /// <summary>Never returns. app.config.yaml restarts the board after an exception; the watchdog, after a hang.</summary>
        public override Task Run()
        {
            var application = new Application(new MeadowBoard(Device));
            Device.WatchdogEnable(WatchdogTimeout);
            while (true)
            {
                application.Step();
                Device.WatchdogReset();
            }
        }
    }
}

using Upsilon.Esp32;

namespace Upsilon.Nano.Tests;

public sealed class PinRulesTests
{
    [Fact]
    public void TheDefaultWiringIsSafeOnAModuleWithPsram() =>
        Assert.Null(
            PinRules.FindConflict(Wiring.SensorSda, Wiring.SensorScl, Wiring.DataTx, Wiring.DataRx, ModuleKind.Esp32WithPsram));

    [Theory]
    [InlineData(21, 22, 17, 16, "DataTx is GPIO 17, which is wired to the PSRAM")]
    [InlineData(6, 22, 32, 33, "SensorSda is GPIO 6, which is wired to the flash")]
    [InlineData(21, 11, 32, 33, "SensorScl is GPIO 11, which is wired to the flash")]
    [InlineData(21, 22, 32, 3, "DataRx is GPIO 3, which belongs to the USB bridge")]
    [InlineData(21, 22, 34, 33, "DataTx is GPIO 34, which can only be an input")]
    [InlineData(12, 22, 32, 33, "SensorSda is GPIO 12, which is a strapping pin")]
    [InlineData(21, 24, 32, 33, "SensorScl is GPIO 24, which does not exist")]
    [InlineData(21, 22, 32, 40, "DataRx is GPIO 40, which does not exist")]
    [InlineData(21, 22, 32, 21, "DataRx is GPIO 21, which is also SensorSda")]
    public void AConflictNamesThePinTheCauseAndTheFile(int sda, int scl, int tx, int rx, string expected)
    {
        string? conflict = PinRules.FindConflict(sda, scl, tx, rx, ModuleKind.Esp32WithPsram);

        Assert.StartsWith(expected, conflict, StringComparison.Ordinal);
        Assert.EndsWith("firmware/Esp32/Wiring.cs.", conflict, StringComparison.Ordinal);
    }

    [Fact]
    public void PinsThatAreFreeOnThisModulePass()
    {
        Assert.Null(PinRules.FindConflict(21, 22, 32, 35, ModuleKind.Esp32WithPsram));
        Assert.Null(PinRules.FindConflict(21, 22, 17, 16, ModuleKind.Esp32WithoutPsram));
        Assert.Null(PinRules.FindConflict(8, 9, 43, 44, ModuleKind.OtherChip));
        Assert.NotNull(PinRules.FindConflict(8, 8, 43, 44, ModuleKind.OtherChip));
    }
}

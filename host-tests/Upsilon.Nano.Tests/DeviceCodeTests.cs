using Mono.Cecil;
using Upsilon.Bench.Cost;
using Upsilon.Core;
using Upsilon.Firmware;
using Upsilon.Nano.Tests.Rules;

namespace Upsilon.Nano.Tests;

/// <summary>The IL rules, on the device sources as compiled against nanoFramework's mscorlib.</summary>
public sealed class DeviceCodeTests
{
    [Theory]
    [InlineData(NanoBuild.Device)]
    [InlineData(NanoBuild.Esp32)]
    [InlineData(NanoBuild.SelfTest)]
    public void NothingCrashesOrMisbehavesOnTheInterpreter(string assembly) =>
        AssertNone(ConstructRules.Check(new CodeSet(NanoBuild.Read(assembly).GetTypes())));

    [Fact]
    public void ThePortableCodeNeedsOnlyTheRealMscorlib() =>
        Assert.Equal(
            "mscorlib, Version=1.17.11.0, Culture=neutral, PublicKeyToken=c07d481e9758c731",
            Assert.Single(NanoBuild.Read(NanoBuild.Device).AssemblyReferences).FullName);

    [Fact]
    public void TheCoreIsSinglePrecision()
    {
        ModuleDefinition device = NanoBuild.Read(NanoBuild.Device);
        var core = new CodeSet(
            device.GetTypes().Where(type => type.FullName.StartsWith("Upsilon.Core.", StringComparison.Ordinal)));
        Assert.Contains(device.GetType(typeof(Preintegrator).FullName), core.Types);
        AssertNone(ConstructRules.CheckSinglePrecision(core));
    }

    [Fact]
    public void TheCoreAllocatesNothingAfterConstruction()
    {
        ModuleDefinition device = NanoBuild.Read(NanoBuild.Device);
        var entries = device.GetType(typeof(Preintegrator).FullName).Methods.Where(m => m.IsPublic && !m.IsConstructor);
        AssertNone(AllocationRules.Check(new CodeSet(device.GetTypes()), entries));
    }

    [Fact]
    public void NoPathFromTheLoopAllocates()
    {
        ModuleDefinition device = NanoBuild.Read(NanoBuild.Device);
        var code = new CodeSet(device.GetTypes());
        MethodDefinition step =
            device.GetType(typeof(Application).FullName).Methods.Single(m => m.Name == nameof(Application.Step));

        Assert.Contains(code.Reachable([step]), method => method.Name == nameof(Preintegrator.AddFrames));
        AssertNone(AllocationRules.Check(code, [step]));
    }

    private static void AssertNone(IEnumerable<Violation> violations)
    {
        string[] found = [.. violations.Select(violation => violation.ToString()).Distinct()];
        Assert.True(found.Length == 0, string.Join('\n', found));
    }
}

using Mono.Cecil;
using Mono.Cecil.Cil;

namespace Upsilon.Bench.Cost;

/// <summary>The assemblies that the ordinary build compiles against nanoFramework's mscorlib.</summary>
internal static class NanoBuild
{
    /// <summary>Core, drivers, protocol and application.</summary>
    public const string Device = "Upsilon.Device";

    /// <summary>The same with the ESP32 head.</summary>
    public const string Esp32 = "Upsilon.Esp32.Check";

    /// <summary>The same with the self-test.</summary>
    public const string SelfTest = "Upsilon.SelfTest.Check";

    public static Stream Open(string name) => typeof(NanoBuild).Assembly.GetManifestResourceStream(name + ".dll")!;

    /// <summary>A fresh copy, which the caller may rewrite.</summary>
    public static ModuleDefinition Read(string name) =>
        ModuleDefinition.ReadModule(
            Open(name),
            new ReaderParameters
            {
                AssemblyResolver = new Resolver(),
                SymbolReaderProvider = name is Device or Esp32 or SelfTest ? new EmbeddedPortablePdbReaderProvider() : null,
            });

    private sealed class Resolver : DefaultAssemblyResolver
    {
        private readonly Dictionary<string, AssemblyDefinition> _read = [];

        public override AssemblyDefinition Resolve(AssemblyNameReference name)
        {
            if (typeof(NanoBuild).Assembly.GetManifestResourceInfo(name.Name + ".dll") is null)
            {
                return base.Resolve(name);
            }

            return _read.TryGetValue(name.Name, out AssemblyDefinition? known)
                ? known
                : _read[name.Name] = Read(name.Name).Assembly;
        }
    }
}

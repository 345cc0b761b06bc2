using System.Reflection;

[assembly: AssemblyTitle("Upsilon.Esp32")]
[assembly: AssemblyVersion("0.1.0.0")]

using System.Reflection;

[assembly: AssemblyTitle("Upsilon.SelfTest")]
[assembly: AssemblyVersion("0.1.0.0")]

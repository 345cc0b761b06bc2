using System.CommandLine;

var root = new RootCommand("Upsilon's benchmarks. Each prints its figures to standard output.")
{
};
return root.Parse(args).Invoke();

using System.CommandLine;
using Upsilon.Bench.Cost;

var root = new RootCommand("Upsilon's benchmarks. Each prints its figures to standard output.")
{
    CostCommand.Create(),
};
return root.Parse(args).Invoke();

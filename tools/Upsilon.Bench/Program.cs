using System.CommandLine;
using Upsilon.Bench.Chain;
using Upsilon.Bench.Cost;

var root = new RootCommand("Upsilon's benchmarks. Each prints its figures to standard output.")
{
    CostCommand.Create(),
    FootprintCommand.Create(),
    EnduranceCommand.Create(),
    SelfTestCommand.Create(),
    ChainCommand.Create(),
    SoakCommand.Create(),
};
return root.Parse(args).Invoke();

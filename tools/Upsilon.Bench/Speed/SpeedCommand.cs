using System.CommandLine;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Perfolizer.Horology;

namespace Upsilon.Bench.Speed;

/// <summary><c>speed</c>: desktop time and allocation per sample.</summary>
internal static class SpeedCommand
{
    public static Command Create()
    {
        var command = new Command("speed", "Times the core and the reference beside a dense textbook step, per sample.");
        command.SetAction(_ =>
        {
            // In this process, to spare a second build of every project.
            Job job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance)
                .WithIterationTime(TimeInterval.FromMilliseconds(200)).WithWarmupCount(5).WithIterationCount(15);
            ManualConfig config = DefaultConfig.Instance.AddJob(job).WithOptions(ConfigOptions.DisableLogFile);
            var summary = BenchmarkRunner.Run<StepBenchmarks>(config);
            return summary.Reports.Length > 0 && summary.Reports.All(report => report.Success) ? 0 : 1;
        });
        return command;
    }
}

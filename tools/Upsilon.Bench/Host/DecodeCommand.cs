using System.CommandLine;
using System.Diagnostics;
using Upsilon.Link.Wire;
using Upsilon.Protocol;
using Upsilon.Simulation;

namespace Upsilon.Bench.Host;

/// <summary>Times the real <c>upsilon decode</c> in a process of its own, start-up included, at two sizes of input.</summary>
internal static class DecodeCommand
{
    public static Command Create()
    {
        var windows = new Option<int>("--windows") { Description = "The smaller size.", DefaultValueFactory = _ => 36_000 };
        var command = new Command("decode", "Speed and peak memory of 'upsilon decode' to JSON lines.") { windows };
        command.SetAction(parsed =>
        {
            int count = Math.Max(100, parsed.GetValue(windows));
            byte[] minute = new VirtualBoard(new BoardOptions { Motion = Motions.Agile }).Run(60).TakeOutput();
            JsonReport.Print(new[] { Measure(minute, count), Measure(minute, 10 * count) });
        });
        return command;
    }

    private static object Measure(byte[] minute, int windows)
    {
        string capture = Path.GetTempFileName();
        try
        {
            Repeat(minute, windows, capture);
            var start = new ProcessStartInfo("dotnet", [typeof(Cli.CliApp).Assembly.Location, "decode", capture])
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            };
            var watch = Stopwatch.StartNew();
            using var process = Process.Start(start)!;
            var error = process.StandardError.ReadToEndAsync();
            var (lines, peakBytes, cpu) = Drain(process);
            process.WaitForExit();
            return process.ExitCode != 0 || lines < windows
                ? throw new InvalidOperationException($"decode printed {lines} of {windows} windows: {error.Result}")
                : new
                {
                    Windows = lines,
                    CaptureMegabytes = Math.Round(new FileInfo(capture).Length / 1e6, 1),
                    WindowsPerSecond = Math.Round(lines / watch.Elapsed.TotalSeconds),
                    WindowsPerCpuSecond = Math.Round(lines / cpu.TotalSeconds),
                    PeakMegabytes = Math.Round(peakBytes / 1e6, 1),
                };
        }
        finally
        {
            File.Delete(capture);
        }
    }

    // A board that restarts every minute: simulating ten hours would take longer than decoding them.
    private static void Repeat(byte[] minute, int windows, string path)
    {
        using var file = File.Create(path);
        int count = 0;
        var scanner = new FrameScanner(packet => count += packet[Frame.TypeAt] == (byte)PacketType.Window ? 1 : 0, _ => { })
        {
            Recording = file,
        };
        var whole = minute.AsSpan(
            0, minute.AsSpan().LastIndexOf([Frame.Sync0, Frame.Sync1, Frame.Version, (byte)PacketType.Time]));
        while (count < windows)
        {
            scanner.Push(whole);
        }
    }

    // The figures of a process go with it, so they are read as its output comes.
    private static (long Lines, long PeakBytes, TimeSpan Cpu) Drain(Process process)
    {
        (long lines, long peakBytes, var cpu) = (0, 0, TimeSpan.Zero);
        var buffer = new byte[1 << 16];
        for (int reads = 0, count; (count = process.StandardOutput.BaseStream.Read(buffer)) > 0; reads++)
        {
            lines += buffer.AsSpan(0, count).Count((byte)'\n');
            try
            {
                if (reads % 32 == 0)
                {
                    process.Refresh();
                    (peakBytes, cpu) = (Math.Max(peakBytes, process.PeakWorkingSet64), process.TotalProcessorTime);
                }
            }
            catch (Exception error) when (error is InvalidOperationException or System.ComponentModel.Win32Exception)
            {
                // It has just ended.
            }
        }

        return (lines, peakBytes, cpu);
    }
}

using System.CommandLine;
using static Upsilon.Bench.Fuse.Simulations;

namespace Upsilon.Bench.Fuse;

/// <summary>The figures of docs/fuse.md.</summary>
internal static class FuseBench
{
    public static Command Create()
    {
        var data = new Option<DirectoryInfo>("--data") { Description = "The folder of public recordings.", Required = true };
        data.AcceptExistingOnly();
        return new Command("fuse", "The smoother's accuracy, consistency and speed.")
        {
            Part("recordings", "Errors on EuRoC, comma2k19 and psins_vehicle.", parsed => Recordings(Open(parsed)), data),
            Part("drift", "Position error after 1, 10 and 60 s on an IMU alone.", parsed => Drifts(Open(parsed)), data),
            Part("consistency", "Monte Carlo NEES of the 15 unknowns.", _ => Consistencies()),
            Part("tracks", "Feature tracks through an outage.", _ => Tracks(seconds: 40, newPerFrame: 4)),
            Part("hour", "Time to solve up to an hour at 10 windows a second.", _ => new[] { Timing(6), Timing(15), Timing(60) }),
        };

        PublicRecordings Open(ParseResult parsed) => new(parsed.GetRequiredValue(data).FullName);
    }

    private static Command Part(string name, string description, Func<ParseResult, object> run, params Option[] options)
    {
        var command = new Command(name, description);
        Array.ForEach(options, command.Add);
        command.SetAction(parsed => JsonReport.Print(run(parsed)));
        return command;
    }

    private static object Recordings(PublicRecordings recordings) => new
    {
        EurocFromLog = recordings.EurocFromLog(),
        EurocThroughFirmware = recordings.EurocThroughFirmware(),
        EurocFromLogWithNoiseScale10 = recordings.EurocFromLog(noiseScale: 10),
        EurocTruthHeadingOffsetDeg = recordings.EurocTruthHeadingOffsetDeg(),
        Comma2k19 = recordings.Comma(timeOffsetSeconds: 0),
        Comma2k19WithFixesEarlier = recordings.Comma(timeOffsetSeconds: -0.1),
        PsinsRotatingEarth = recordings.Psins(rotates: true),
        PsinsFlatEarth = recordings.Psins(rotates: false),
    };

    private static object Drifts(PublicRecordings recordings) => new
    {
        Mpu6050PerfectBiasM = Drift(0, 0, trials: 200),
        Mpu6050ResidualBiasM = Drift(double.DegreesToRadians(0.02), 0.02, trials: 200),
        EurocM = recordings.EurocDrift(),
    };

    private static object Consistencies() => new
    {
        Drone = MonteCarlo(Drone, 200),
        DroneWithPoses = MonteCarlo(Drone with { AttitudeSigma = 0.01 }, 200),
        DroneWithOutage = MonteCarlo(Drone with { Seconds = 40 }, 200, recording => recording.WithOutage(15, 25)),
        Car = MonteCarlo(Car, 200),
    };
}

namespace Upsilon.Smoothing.Tests;

public class AccuracyTests
{
    private static PublicRecordings Recordings => new(TestPaths.Data(""));

    [DataTheory]
    [InlineData(false)]
    [InlineData(true)]
    public void EurocIsWithinFiveCentimetresBetweenFixes(bool throughFirmware)
    {
        var result = throughFirmware ? Recordings.EurocThroughFirmware() : Recordings.EurocFromLog();
        Assert.True(result.Usable);
        Assert.InRange(result.PositionRmsM, 0, 0.05);
        Assert.InRange(result.WorstGyroBiasError, 0, 0.003);

        // The data sheet's noise leaves out the rotors, and the user must hear of it.
        Assert.Contains(result.Warnings, warning => warning.Contains("uncertainty is too small"));
    }

    [DataFact]
    public void WithTheNoiseRaisedEurocsHeadingIsOffByLittleMoreThanTheTruthsOwn()
    {
        var result = Recordings.EurocFromLog(noiseScale: 10);
        Assert.InRange(result.VarianceFactor, 0.7, 1.3);
        Assert.InRange(result.PositionRmsM / result.PositionSigmaM, 0.8, 1.25);
        Assert.Equal(
            Recordings.EurocTruthHeadingOffsetDeg(), result.AttitudeError.HeadingRmsDeg, 2 * result.AttitudeSigma.HeadingRmsDeg);
    }

    [DataFact]
    public void ACarCrossesATenSecondOutage()
    {
        var result = Recordings.Comma(timeOffsetSeconds: 0);
        Assert.True(result.Usable);
        Assert.InRange(result.InOutage.HorizontalWorstM, 0, 2);
        Assert.InRange(result.InOutageAgainstWithheldFixes.HorizontalRmsM, 0, 0.5);
        Assert.Contains(result.Warnings, warning => warning.Contains("GNSS"));
    }

    [DataFact]
    public void ANavigationGradeImuNeedsTheEarthsRotation()
    {
        var (rotating, flat) = (Recordings.Psins(rotates: true), Recordings.Psins(rotates: false));
        Assert.InRange(rotating.HorizontalErrorAfter45SecondsM, 0, Math.Min(10, flat.HorizontalErrorAfter45SecondsM / 3));
        Assert.Contains(flat.Warnings, warning => warning.Contains("implausibly"));
    }

    [Fact]
    public void ReportedUncertaintyIsConsistent()
    {
        var result = Simulations.MonteCarlo(Simulations.Drone with { Seconds = 8, FixInterval = 0.5 }, trials: 20);
        Assert.Equal(0, result.Unusable);
        Assert.InRange(result.MeanNees, result.Band[0], result.Band[1]);
    }

    [Fact]
    public void TracksCarryTheSolutionAfterTheLastFix()
    {
        var result = Simulations.Tracks(seconds: 16, newPerFrame: 1);
        Assert.True(result.Converged);
        Assert.InRange(result.EndErrorWithM, 0, Math.Min(3 * result.EndSigmaWithM, result.EndErrorWithoutM / 3));
    }

    [Fact]
    public void WhiteNoiseDriftsAsTheoryHasIt()
    {
        // Three axes of accelerometer noise, and two of gyro noise that tilts gravity.
        var (gyro, accel) = (Scenario.Mpu6050.GyroDensity.X, Scenario.Mpu6050.AccelDensity.X);
        double Expected(double t) => Math.Sqrt(accel * accel * Math.Pow(t, 3) + Math.Pow(9.81 * gyro, 2) * Math.Pow(t, 5) / 10);
        Assert.All(
            Simulations.Drift(0, 0, trials: 20).Zip([1.0, 10, 60]), pair =>
                Assert.InRange(pair.First / Expected(pair.Second), 0.7, 1.3));
    }
}

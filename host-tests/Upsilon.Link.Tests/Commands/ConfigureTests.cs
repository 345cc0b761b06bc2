using System.Text.Json;

namespace Upsilon.Link.Tests;

public class ConfigureTests
{
    [PtyFact]
    public async Task EverySettingIsChangedShownSavedAndReturnedToItsDefault()
    {
        using var server = Pty.Serve();
        string[] changes =
        [
            "--bias", "0.01,-0.02,0.03,0.1,0.2,-0.3", "--gyro-noise", "2e-4", "--accel-noise", "0.005",
            "--gyro-matrix", "0,-1,0,1,0,0,0,0,1", "--accel-matrix", "1.02,0,0,0,1,0.01,0,0,1",
            "--window", "0.05", "--block", "4", "--gyro-range", "500", "--accel-range", "4", "--rate", "500", "--filter", "44",
            "--packets", "mean", "--raw", "on", "--fsync", "on", "--burst", "20",
        ];
        const string Expected = """
            "bias":[0.01,-0.02,0.03,0.1,0.2,-0.3],"gyro_noise":0.0002,"accel_noise":0.005,
            "gyro_matrix":[[0,-1,0],[1,0,0],[0,0,1]],"accel_matrix":[[1.02,0,0],[0,1,0.01],[0,0,1]],
            "window_s":0.05,"block":4,"gyro_range_dps":500,"accel_range_g":4,
            "rate_hz":500,"filter_hz":44,"packets":"mean","raw":true,"fsync":true,"burst":20,
            """;

        var defaults = await Configure(server);
        var changed = await Configure(server, changes);
        var saved = await Configure(server, "--save");
        server.Use(board =>
        {
            board.CutPower();
            board.Step();
        });
        var restarted = await Configure(server, "--gyro-noise", "2e-4");
        var restored = await Configure(server, "--defaults", "--save");

        Assert.All([changed, saved, restarted], shown => Assert.Contains(Expected.ReplaceLineEndings(""), shown.GetRawText()));
        Assert.Equal(
            [false, true, true], new[] { changed, saved, restarted }.Select(shown => shown.GetProperty("saved").GetBoolean()));
        Assert.Equal(25, changed.GetProperty("in_force").GetProperty("window_samples").GetInt32());
        Assert.Equal(defaults.GetRawText(), restored.GetRawText());
    }

    [PtyFact]
    public async Task ARefusalIsExplainedAndChangesNothing()
    {
        using var server = Pty.Serve();

        var refused = (await Pty.Run("configure", server, "--block", "5", "--window", "3", "--save")).Expect(1);
        var table = (await Pty.Run("configure", server, "--format", "table")).Expect(0);

        Assert.Contains("the window must be from 0.005 to 2 s", refused.Error);
        Assert.Matches(@"--block +10 +10 samples", table.Output);
    }

    [PtyFact]
    public async Task ACalibrationFileIsLoadedAndAnOptionOverridesIt()
    {
        using var folder = new TempFolder();
        using var server = Pty.Serve();
        await using (var file = File.CreateText(folder["imu.json"]))
        {
            var accel = new Calibration.AccelCalibration(Mat3.Identity * 1.02, new Vec3(0.1, 0, 0));
            Calibration.CalibrationFile.Write(new(new Vec3(0.01, 0.02, 0.03)) { Accel = accel, Noise = new(1e-3, 1e-2) }, file);
        }

        var shown = await Configure(server, "--gyro-noise", "auto", "--calibration", folder["imu.json"]);

        Assert.Equal("[0.01,0.02,0.03,0.1,0,0]", shown.GetProperty("bias").GetRawText());
        Assert.Equal(1.02, shown.GetProperty("accel_matrix")[1][1].GetDouble());
        Assert.Equal(JsonValueKind.Null, shown.GetProperty("gyro_noise").ValueKind);
        Assert.Equal(1e-2, shown.GetProperty("in_force").GetProperty("accel_noise").GetDouble(), 1e-5);
    }

    [Theory]
    [InlineData("--bias", "1,2,3")]
    [InlineData("--gyro-noise", "-1")]
    [InlineData("--window", "0")]
    [InlineData("--gyro-range", "300")]
    [InlineData("--raw", "maybe")]
    public async Task NonsenseIsRefusedBeforeThePortIsTouched(string option, string value) =>
        Assert.Contains(option, (await CliRun.Of("configure", "no-such-port", option, value)).Expect(2).Error);

    private static async Task<JsonElement> Configure(PtyServer server, params string[] args) =>
        Assert.Single((await Pty.Run("configure", server, args)).Expect(0).JsonLines);
}

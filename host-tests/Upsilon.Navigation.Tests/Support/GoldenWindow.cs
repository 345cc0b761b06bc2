using System.Collections.Concurrent;
using System.Globalization;
using System.Text.Json;

namespace Upsilon.Navigation.Tests;

/// <summary>One window of the results that GTSAM gave on a public recording. Arrays keep GTSAM's order.</summary>
internal sealed class GoldenWindow(JsonElement file, JsonElement window)
{
    private static readonly ConcurrentDictionary<string, ImuSample[]> Recordings = new();

    /// <summary>Every (sequence, flavour).</summary>
    public static TheoryData<string, string> Files => new()
    {
        { "euroc_V1_02", "manifold" },
        { "euroc_V1_02", "tangent" },
        { "tumvi_room4", "manifold" },
        { "tumvi_room4", "tangent" },
    };

    public bool IsTangent => file.GetProperty("flavour").GetString() == "tangent";

    public BiasCorrection Correction => IsTangent ? BiasCorrection.Tangent : BiasCorrection.Additive;

    public ImuNoise Noise => new(
        file.GetProperty("gyro_noise_density").GetDouble(),
        file.GetProperty("accel_noise_density").GetDouble(),
        file.GetProperty("gyro_random_walk").GetDouble(),
        file.GetProperty("accel_random_walk").GetDouble());

    public Vec3 Gravity => ToVector(file.GetProperty("gravity")).Block(0);

    public ImuBias Bias => new(Vector("bias").Block(1), Vector("bias").Block(0));

    public ImuBias Bias2 => new(Vector("bias2").Block(1), Vector("bias2").Block(0));

    public IEnumerable<Step> Steps
    {
        get
        {
            ImuSample[] rows = Recordings.GetOrAdd(file.GetProperty("imu_csv").GetString()!, ReadRecording);
            int first = window.GetProperty("first").GetInt32(), end = window.GetProperty("end").GetInt32();
            return Enumerable.Range(first, end - first).Select(
                k => new Step(rows[k].Rate, rows[k].Force, (rows[k + 1].TimeNanos - rows[k].TimeNanos) * 1e-9));
        }
    }

    public static IReadOnlyList<GoldenWindow> Load(string sequence, string flavour)
    {
        var file = JsonElement.Parse(File.ReadAllBytes(TestPaths.Data($"gtsam/{sequence}_{flavour}.json")));
        GoldenWindow[] windows = [.. file.GetProperty("windows").EnumerateArray().Select(item => new GoldenWindow(file, item))];
        Assert.Equal(12, windows.Length);
        return windows;
    }

    /// <summary>Our window from the same samples, by the file's step model, with the 15×15 covariance.</summary>
    public ImuWindow Integrate(ImuBias? bias = null) =>
        new ReferencePreintegrator(Noise, bias ?? Bias, IsTangent ? StepModel.Tangent : StepModel.Frozen, new BiasModel(Noise))
            .AddAll(Steps).Close();

    public double Number(string name) => window.GetProperty(name).GetDouble();

    public Vector<double> Vector(string name) => ToVector(window.GetProperty(name));

    public Matrix<double> Matrix(string name) => ToMatrix(window.GetProperty(name));

    public ExtendedPose State(string name)
    {
        JsonElement state = window.GetProperty(name);
        return new(
            Rotation.FromMatrix(ToMatrix(state.GetProperty("R")).Block(0, 0)),
            ToVector(state.GetProperty("v")).Block(0),
            ToVector(state.GetProperty("p")).Block(0));
    }

    private static Vector<double> ToVector(JsonElement array) =>
        Vector<double>.Build.DenseOfEnumerable(array.EnumerateArray().Select(number => number.GetDouble()));

    private static Matrix<double> ToMatrix(JsonElement rows) =>
        Matrix<double>.Build.DenseOfRowVectors(rows.EnumerateArray().Select(ToVector));

    private static ImuSample[] ReadRecording(string path) =>
        [.. File.ReadLines(TestPaths.Data(Path.GetRelativePath("data", path))).Skip(1).Select(line =>
        {
            string[] cells = line.Split(',');
            double[] x = [.. cells.Skip(1).Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))];
            return new ImuSample(
                long.Parse(cells[0], CultureInfo.InvariantCulture), new(x[0], x[1], x[2]), new(x[3], x[4], x[5]));
        })];
}

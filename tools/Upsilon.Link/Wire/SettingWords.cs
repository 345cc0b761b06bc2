using Upsilon.Navigation;
using Upsilon.Protocol;

namespace Upsilon.Link.Wire;

/// <summary>Settings as the wire has them: one 32-bit word for each key.</summary>
internal static class SettingWords
{
    public static int[] From(DeviceSettings settings)
    {
        var words = new int[Setting.Count];
        Put(Setting.GyroBias, settings.Bias.Gyro.ToArray());
        Put(Setting.AccelBias, settings.Bias.Accel.ToArray());
        Put(Setting.GyroNoise, [Density(settings.GyroNoiseDensity), Density(settings.AccelNoiseDensity)]);
        Put(Setting.GyroMatrix, ByRows(settings.GyroMatrix));
        Put(Setting.AccelMatrix, ByRows(settings.AccelMatrix));
        words[Setting.WindowMicros] = int.CreateSaturating(Math.Round(settings.Window.TotalMicroseconds));
        words[Setting.Block] = settings.BlockSamples;
        words[Setting.GyroRangeDegPerSec] = settings.GyroRangeDegPerSec;
        words[Setting.AccelRangeG] = settings.AccelRangeG;
        words[Setting.RateHz] = settings.RateHz ?? 0;
        words[Setting.FilterHz] = settings.FilterHz ?? 0;
        words[Setting.MeanOnly] = settings.MeanOnly ? 1 : 0;
        words[Setting.RawStreaming] = settings.RawStreaming ? 1 : 0;
        words[Setting.Fsync] = settings.CloseOnFsync ? 1 : 0;
        words[Setting.BurstFrames] = settings.BurstFrames;
        return words;

        // Zero means the data sheet's, so a density that is or rounds to zero is sent as one that the board will refuse.
        static double Density(double? density) => density is { } given ? Math.Max(given, float.Epsilon) : 0;

        void Put(int key, double[] values)
        {
            foreach (double value in values)
            {
                words[key++] = BitConverter.SingleToInt32Bits((float)value);
            }
        }
    }

    public static DeviceSettings ToSettings(int[] words)
    {
        return new DeviceSettings
        {
            Bias = new ImuBias(Vector(Setting.GyroBias), Vector(Setting.AccelBias)),
            GyroNoiseDensity = Real(Setting.GyroNoise) is not 0 and var gyro ? gyro : null,
            AccelNoiseDensity = Real(Setting.AccelNoise) is not 0 and var accel ? accel : null,
            GyroMatrix = Matrix(Setting.GyroMatrix),
            AccelMatrix = Matrix(Setting.AccelMatrix),
            Window = TimeSpan.FromMicroseconds(words[Setting.WindowMicros]),
            BlockSamples = words[Setting.Block],
            GyroRangeDegPerSec = words[Setting.GyroRangeDegPerSec],
            AccelRangeG = words[Setting.AccelRangeG],
            RateHz = words[Setting.RateHz] is not 0 and var rate ? rate : null,
            FilterHz = words[Setting.FilterHz] is not 0 and var filter ? filter : null,
            MeanOnly = words[Setting.MeanOnly] != 0,
            RawStreaming = words[Setting.RawStreaming] != 0,
            CloseOnFsync = words[Setting.Fsync] != 0,
            BurstFrames = words[Setting.BurstFrames],
        };

        double Real(int key) => BitConverter.Int32BitsToSingle(words[key]);
        Vec3 Vector(int key) => new(Real(key), Real(key + 1), Real(key + 2));
        Mat3 Matrix(int key) => new(Vector(key), Vector(key + 3), Vector(key + 6));
    }

    /// <summary>The settings as the board will report them, with real numbers in single precision.</summary>
    public static DeviceSettings Rounded(DeviceSettings settings) => ToSettings(From(settings));

    public static double[] ByRows(Mat3 matrix) => [.. matrix.Row0.ToArray(), .. matrix.Row1.ToArray(), .. matrix.Row2.ToArray()];
}

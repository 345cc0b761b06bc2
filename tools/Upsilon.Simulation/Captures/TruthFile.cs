using System.Globalization;
using Upsilon.Navigation;

namespace Upsilon.Simulation;

/// <summary>A motion's true states as CSV, in the first columns of EuRoC's ground truth; and fixes made from them.</summary>
internal static class TruthFile
{
    private const double FixSigmaMetres = 0.02;
    private const long RowNanos = 10 * Nanos.PerMilli;

    /// <summary>Writes a row every 10 ms, from virtual time 0.</summary>
    public static void Write(TextWriter writer, AnalyticMotion motion, long endNanos, IProgress<double>? progress = null)
    {
        writer.WriteLine(
            "#timestamp [ns],p_RS_R_x [m],p_RS_R_y [m],p_RS_R_z [m],q_RS_w [],q_RS_x [],q_RS_y [],q_RS_z [],"
            + "v_RS_R_x [m s^-1],v_RS_R_y [m s^-1],v_RS_R_z [m s^-1]");
        for (long nanos = 0; nanos < endNanos + RowNanos; nanos += RowNanos)
        {
            var (rotation, velocity, position) = motion.PoseAt(Nanos.ToSeconds(nanos));
            var (w, x, y, z) = rotation.ToQuaternion();
            double[] values = [.. position.ToArray(), w, x, y, z, .. velocity.ToArray()];
            var cells = values.Select(value => value.ToString("F9", CultureInfo.InvariantCulture));
            writer.WriteLine($"{nanos},{string.Join(',', cells)}");
            progress?.Report((double)nanos / endNanos);
        }
    }

    /// <summary>Writes what a positioning system would give: a noisy position each second, with its σ.</summary>
    public static void WriteFixes(TextWriter writer, AnalyticMotion motion, long endNanos, long seed)
    {
        var random = new SeededRandom(seed, "fixes");
        writer.WriteLine("t [s],x [m],y [m],z [m],sigma [m]");
        for (long second = 1; second * Nanos.PerSecond < endNanos; second++)
        {
            var error = FixSigmaMetres * new Vec3(random.Normal(), random.Normal(), random.Normal());
            var fix = motion.PoseAt(second).Position + error;
            writer.WriteLine(FormattableString.Invariant($"{second},{fix.X:F4},{fix.Y:F4},{fix.Z:F4},{FixSigmaMetres}"));
        }
    }
}

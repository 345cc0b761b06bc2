using Upsilon.Navigation;

namespace Upsilon.Samples;

/// <summary>A factor on a rotating Earth, for a body that stands still in Zurich.</summary>
internal static class FactorOnEarth
{
    public static void Run(TextWriter output)
    {
        var place = GeodeticPosition.FromDegrees(47.38, 8.54, heightMetres: 450);
        EarthModel earth = EarthModel.Ned(place);
        var preintegrator = new ReferencePreintegrator(new ImuNoise(gyroDensity: 1e-6, accelDensity: 1e-4));
        preintegrator.Add(rate: Wgs84.EarthRateNed(place), force: -Wgs84.GravityNed(place), dt: 1);
        ImuWindow window = preintegrator.Close();

        ExtendedPose still = ExtendedPose.Identity; // level, facing north, at the origin
        LinearizedFactor factor = new ImuFactor(window, earth).Linearize(still, still, ImuBias.Zero).Whitened();
        string columns = string.Join(", ", factor.Jacobians.Select(jacobian => jacobian.ColumnCount));
        output.WriteLine($"{factor.Residual.Count} rows; columns {columns}");

        var flat = new ImuFactor(window, EarthModel.Flat(earth.Gravity(still.Position)));
        double flatChiSquare = flat.Linearize(still, still, ImuBias.Zero).ChiSquare;
        output.WriteLine($"χ² = {factor.ChiSquare:F1}, or {flatChiSquare:F1} if the Earth's turn is ignored");
    }
}

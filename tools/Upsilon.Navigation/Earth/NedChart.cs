using MathNet.Numerics.LinearAlgebra;

namespace Upsilon.Navigation;

/// <summary>
/// Between ECEF states and states in the north–east–down axes that travel with the body. The position of the latter is
/// latitude, longitude and depth, counted from an origin and scaled to metres there.
/// </summary>
internal sealed class NedChart
{
    private readonly GeodeticPosition _origin;
    private readonly (double North, double East) _metresPerRadian;

    public NedChart(GeodeticPosition origin)
    {
        if (Math.Abs(origin.LatitudeDegrees) > 89.9)
        {
            throw new ArgumentOutOfRangeException(nameof(origin), "North is undefined at a pole. Use the ECEF model there.");
        }

        (_origin, _metresPerRadian) = (origin, MetresPerRadian(origin));
    }

    public GeodeticPosition Place(Vec3 position) => GeodeticPosition.FromRadians(
        _origin.LatitudeRadians + position.X / _metresPerRadian.North,
        _origin.LongitudeRadians + position.Y / _metresPerRadian.East,
        _origin.HeightMetres - position.Z);

    public ExtendedPose ToEcef(in ExtendedPose state)
    {
        GeodeticPosition place = Place(state.Position);
        Rotation ecefFromNed = place.EcefFromNed;
        return new(ecefFromNed * state.Rotation, ecefFromNed * state.Velocity, place.ToEcef());
    }

    public ExtendedPose FromEcef(in ExtendedPose state)
    {
        var place = GeodeticPosition.FromEcef(state.Position);
        Rotation nedFromEcef = place.EcefFromNed.Inverse();
        var position = new Vec3(
            (place.LatitudeRadians - _origin.LatitudeRadians) * _metresPerRadian.North,
            Math.IEEERemainder(place.LongitudeRadians - _origin.LongitudeRadians, Math.Tau) * _metresPerRadian.East,
            _origin.HeightMetres - place.HeightMetres);
        return new(nedFromEcef * state.Rotation, nedFromEcef * state.Velocity, position);
    }

    /// <summary>The derivative of <see cref="ToEcef"/>, both states perturbed on the right.</summary>
    public Matrix<double> Jacobian(in ExtendedPose state)
    {
        GeodeticPosition place = Place(state.Position);
        var (north, east) = MetresPerRadian(place);
        Mat3 rotation = state.Rotation.Matrix, inverse = rotation.Transpose();

        // Moving the body turns the axes by the transport rate, and attitude and velocity with them.
        Mat3 moved = Mat3.Diagonal(new(north / _metresPerRadian.North, east / _metresPerRadian.East, 1)) * rotation;
        Mat3 turned = Wgs84.Transport(place) * moved;
        return Blocks.Matrix(
            3,
            Mat3.Identity, Mat3.Zero, inverse * turned,
            Mat3.Zero, Mat3.Identity, -(inverse * Mat3.Skew(state.Velocity) * turned),
            Mat3.Zero, Mat3.Zero, inverse * moved);
    }

    private static (double North, double East) MetresPerRadian(GeodeticPosition place) => (
        Wgs84.MeridianRadius(place.LatitudeRadians) + place.HeightMetres,
        (Wgs84.PrimeVerticalRadius(place.LatitudeRadians) + place.HeightMetres) * Math.Cos(place.LatitudeRadians));
}

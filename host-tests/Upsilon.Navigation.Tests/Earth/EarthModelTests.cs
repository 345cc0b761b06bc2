using Xunit.Abstractions;

namespace Upsilon.Navigation.Tests;

/// <summary>Each model against Runge–Kutta on its own textbook equations, which know nothing of increments or Γ.</summary>
public class EarthModelTests(ITestOutputHelper output)
{
    private static readonly Vec3 EarthRate = new(0, 0, 7.292115e-5);

    private readonly record struct State(Mat3 R, Vec3 V, Vec3 P)
    {
        public State Plus(State slope, double scale) => new(R + slope.R * scale, V + slope.V * scale, P + slope.P * scale);
    }

    [Theory]
    [MemberData(nameof(Worlds.Names), MemberType = typeof(Worlds))]
    public void SixtySecondsOfFlightMatchAFineOdeSolution(string name)
    {
        // 250 m/s, across the date line, in 600 windows.
        EarthModel earth = Worlds.Model(name);
        ExtendedPose state = Worlds.Place(name, new(Rotation.Exp(new(0.1, -0.1, 1)), new(200, 150, 5), new(300, -200, 100)));
        var ode = new State(state.Rotation.Matrix, state.Velocity, IsNed(name) ? Geodetic(earth, state) : state.Position);
        for (double t = 0; t < 59.95; t += 0.1)
        {
            Vec3 rate = new(0.1 * Math.Sin(t), 0.1 * Math.Cos(0.7 * t), 0.02);
            Vec3 force = new(Math.Sin(0.3 * t), 1, 9.8 + Math.Cos(t));
            state = earth.Predict(state, new[] { new Step(rate, force, 0.1) }.Integrate());
            for (int i = 0; i < 40; i++)
            {
                ode = RungeKutta(ode, 0.0025, x => Slope(name, x, rate, force));
            }
        }

        double attitude = (ode.R - state.Rotation.Matrix).FrobeniusNorm, velocity = (ode.V - state.Velocity).Norm;
        double position = (IsNed(name) ? Place(ode.P).ToEcef() - earth.ToEcef(state).Position : ode.P - state.Position).Norm;
        output.WriteLine($"{name}: attitude {attitude:G2}, velocity {velocity:G2} m/s, position {position:G2} m");
        Assert.InRange(attitude, 0, 1e-11);
        Assert.InRange(velocity, 0, 1e-6);
        Assert.InRange(position, 0, 2e-5);
    }

    [Fact]
    public void GammaFactorsAreExactOverOneLongWindow()
    {
        Vec3 rate = new(0.2, 0.1, -0.3), force = new(1, 2, 9);
        var start = new ExtendedPose(Rotation.Exp(new(1, 2, 0)), new(1, 2, 3), new(-3, 1, 2));
        var ode = new State(start.Rotation.Matrix, start.Velocity, start.Position);
        for (int i = 0; i < 24000; i++)
        {
            ode = RungeKutta(ode, 0.0025, x => Slope("rotating", x, rate, force));
        }

        ExtendedPose end = Worlds.Model("rotating").Predict(start, new[] { new Step(rate, force, 60) }.Integrate());
        Numeric.AssertClose(new ExtendedPose(Rotation.FromMatrix(ode.R), ode.V, ode.P), end, 1e-7);
    }

    [Theory]
    [MemberData(nameof(Worlds.Names), MemberType = typeof(Worlds))]
    public void IncrementUndoesPredict(string name)
    {
        var random = new Random(3);
        EarthModel earth = Worlds.Model(name);
        for (int i = 0; i < 20; i++)
        {
            ExtendedPose start = Worlds.Place(name, random.NextPose(50)), increment = random.NextPose();
            Numeric.AssertClose(increment, earth.Increment(start, earth.Predict(start, increment, 0.7), 0.7), 2e-8);
        }
    }

    [Fact]
    public void NedRatesAreTheTextbookOnes()
    {
        Vec3 place = new(0.9, -1, 2000), velocity = new(100, -60, 4);
        var (earthRate, transport, _) = NedRates(place, velocity);
        Numeric.AssertClose(earthRate, Wgs84.EarthRateNed(Place(place)), 1e-18);
        Numeric.AssertClose(transport, Wgs84.TransportRateNed(Place(place), velocity), 1e-18);
    }

    [Fact]
    public void GravityIsInEachModelsOwnAxes()
    {
        Vec3 ned = Wgs84.GravityNed(Worlds.Origin);
        Numeric.AssertClose(ned, Worlds.Model("ned").Gravity(Vec3.Zero), 1e-12);
        Numeric.AssertClose(new Vec3(ned.Y, ned.X, -ned.Z), Worlds.Model("enu").Gravity(Vec3.Zero), 1e-12);
        Numeric.AssertClose(Worlds.Origin.EcefFromNed * ned, EarthModel.Ecef.Gravity(Worlds.Origin.ToEcef()), 1e-12);
    }

    private static bool IsNed(string name) => name.EndsWith("ned", StringComparison.Ordinal);

    private static GeodeticPosition Place(Vec3 p) => GeodeticPosition.FromRadians(p.X, p.Y, p.Z);

    private static Vec3 Geodetic(EarthModel earth, ExtendedPose state)
    {
        var place = GeodeticPosition.FromEcef(earth.ToEcef(state).Position);
        return new(place.LatitudeRadians, place.LongitudeRadians, place.HeightMetres);
    }

    private static State RungeKutta(State x, double h, Func<State, State> slope)
    {
        State k1 = slope(x), k2 = slope(x.Plus(k1, h / 2)), k3 = slope(x.Plus(k2, h / 2)), k4 = slope(x.Plus(k3, h));
        return x.Plus(k1.Plus(k2, 2).Plus(k3, 2).Plus(k4, 1), h / 6);
    }

    private static State Slope(string name, State x, Vec3 rate, Vec3 force)
    {
        State Turning(Vec3 frameRate, Vec3 coriolisRate, Vec3 gravity, Vec3 positionRate) => new(
            x.R * Mat3.Skew(rate) - Mat3.Skew(frameRate) * x.R, x.R * force + gravity - coriolisRate.Cross(x.V), positionRate);

        switch (name)
        {
            case "flat":
                return Turning(default, default, Worlds.Gravity, x.V);
            case "rotating":
                return Turning(Worlds.FastRate, Worlds.FastRate * 2, Worlds.Gravity - Twice(Worlds.FastRate, x.P), x.V);
            case "enu":
                Rotation enuFromEcef = Worlds.Origin.EcefFromEnu.Inverse();
                Vec3 gravityEnu = enuFromEcef * Wgs84.GravityEcef(Worlds.Origin.ToEcef() + enuFromEcef.Inverse() * x.P);
                return Turning(enuFromEcef * EarthRate, enuFromEcef * EarthRate * 2, gravityEnu, x.V);
            case "ecef":
                return Turning(EarthRate, EarthRate * 2, Wgs84.GravityEcef(x.P), x.V);
            case "transformed-ecef":
                return Turning(EarthRate, EarthRate, Wgs84.GravityEcef(x.P) + Twice(EarthRate, x.P), x.V - EarthRate.Cross(x.P));
            case "ned":
                var (earth, transport, moving) = NedRates(x.P, x.V);
                return Turning(earth + transport, earth * 2 + transport, Wgs84.GravityNed(Place(x.P)), moving);
            default:
                Vec3 fromCentre = Place(x.P).EcefFromNed.Inverse() * Place(x.P).ToEcef(), spin = NedRates(x.P, default).Earth;
                var ground = NedRates(x.P, x.V - spin.Cross(fromCentre));
                Vec3 gravitation = Wgs84.GravityNed(Place(x.P)) + Twice(spin, fromCentre);
                return Turning(spin + ground.Transport, spin + ground.Transport, gravitation, ground.PlaceRate);
        }
    }

    private static Vec3 Twice(Vec3 rate, Vec3 position) => rate.Cross(rate.Cross(position));

    private static (Vec3 Earth, Vec3 Transport, Vec3 PlaceRate) NedRates(Vec3 place, Vec3 velocity)
    {
        const double A = 6378137, E2 = 0.00669437999014132;
        var (sin, cos) = Math.SinCos(place.X);
        double w = Math.Sqrt(1 - E2 * sin * sin);
        double latitudeRate = velocity.X / (A * (1 - E2) / (w * w * w) + place.Z);
        double longitudeRate = velocity.Y / ((A / w + place.Z) * cos);
        return (
            new Vec3(cos, 0, -sin) * EarthRate.Z,
            new(longitudeRate * cos, -latitudeRate, -longitudeRate * sin),
            new(latitudeRate, longitudeRate, -velocity.Z));
    }
}

namespace Upsilon.Navigation.Tests;

public class StructurelessFactorTests
{
    private const int Views = 5;
    private const double Sigma = 2e-3;

    private static readonly CameraMount Camera = new(Rotation.Exp(new(0.2, -0.1, 1.5)), new(0.1, -0.05, 0.02));
    private static readonly Vec3 Landmark = new(0.5, -0.3, 8);

    private readonly Random _random = new(8);

    [Fact]
    public void PerfectObservationsGiveTheLandmark()
    {
        ExtendedPose[] states = States();
        Numeric.AssertClose(Landmark, Observe(states, 0).Triangulate(states)!.Value, 1e-9);
    }

    [Fact]
    public void ReprojectionJacobiansMatchCentralDifferences()
    {
        ExtendedPose[] states = States();
        StructurelessFactor factor = Observe(states, 0.2);
        IReadOnlyList<Matrix<double>> jacobians = factor.Reproject(states, Landmark).Jacobians;
        Numeric.AssertJacobian(
            SideBySide(jacobians.Take(Views)), d => factor.Reproject(Moved(states, d), Landmark).Residual, 1e-9);
        Numeric.AssertJacobian(jacobians[Views], d => factor.Reproject(states, Landmark + d.Block(0)).Residual, 1e-9);
    }

    [Fact]
    public void BothEliminationsEqualTheMarginalOfTheFullProblem()
    {
        ExtendedPose[] states = States();
        StructurelessFactor factor = Observe(states, 0.05);
        Vec3 landmark = Landmark + new Vec3(0.3, 0.2, -1);
        LinearizedFactor projected = factor.ProjectNullSpace(states, landmark).Whitened();
        LinearizedFactor full = factor.Reproject(states, landmark).Whitened();
        var (information, gradient, chiSquare) = factor.SchurComplement(states, landmark);
        Matrix<double> jacobian = SideBySide(projected.Jacobians);
        Assert.Equal(2 * Views - 3, jacobian.RowCount);
        Numeric.AssertClose(information, jacobian.TransposeThisAndMultiply(jacobian), 1e-6);

        // Move the states, and let least squares find the best landmark for the full linear problem.
        var delta = Vector<double>.Build.Dense(9 * Views, _ => 0.01 * _random.NextGaussian());
        Vector<double> moved = full.Residual + SideBySide(full.Jacobians.Take(Views)) * delta;
        double least = Math.Pow((moved - full.Jacobians[Views] * full.Jacobians[Views].Svd().Solve(moved)).L2Norm(), 2);
        Assert.Equal(least, Math.Pow((projected.Residual + jacobian * delta).L2Norm(), 2), 1e-7);
        Assert.Equal(least, chiSquare + 2 * gradient * delta + delta * information * delta, 1e-7);
    }

    [Fact]
    public void GradientIsThatOfTheCostWithTheLandmarkTriangulatedAfresh()
    {
        ExtendedPose[] states = States();
        StructurelessFactor factor = Observe(states, 0.02);
        Vector<double> gradient = factor.SchurComplement(states, factor.Triangulate(states)!.Value).Gradient;
        Numeric.AssertJacobian(2 * Sigma * Sigma * gradient.ToRowMatrix(), d =>
        {
            ExtendedPose[] moved = Moved(states, d);
            return Vector<double>.Build.Dense(
                1, factor.Reproject(moved, factor.Triangulate(moved)!.Value).ChiSquare * Sigma * Sigma);
        }, 1e-8);
    }

    [Fact]
    public void ChiSquareAveragesTwiceTheViewsLessThree()
    {
        const int Trials = 1000;
        double mean = Enumerable.Range(0, Trials).Average(_ =>
        {
            ExtendedPose[] states = States();
            StructurelessFactor factor = Observe(states, Sigma);
            return factor.ProjectNullSpace(states, factor.Triangulate(states)!.Value).ChiSquare;
        });
        Numeric.AssertNeesInBand(mean, 2 * Views - 3, Trials);
    }

    [Fact]
    public void DegenerateTracksGiveNoLandmark()
    {
        ExtendedPose[] turning =
            [.. States().Select(state => state with { Position = -(state.Rotation * Camera.PositionInBody) })];
        Assert.Null(Observe(turning, 0).Triangulate(turning));

        ExtendedPose[] states = States(), mirrored = [.. states.Select(state => state with { Position = -state.Position })];
        Assert.Null(Observe(states, 0).Triangulate(mirrored));
        Assert.Throws<ArgumentException>(() => Observe(states, 0).Reproject(states, -Landmark));
        Assert.Throws<ArgumentException>(() => Observe(states, 0).Triangulate(states[1..]));
        Assert.Throws<ArgumentException>(() => Observe(states[..1], 0));
    }

    private static Matrix<double> SideBySide(IEnumerable<Matrix<double>> blocks) => blocks.Aggregate((a, b) => a.Append(b));

    private static ExtendedPose[] Moved(ExtendedPose[] states, Vector<double> delta) =>
        [.. states.Select((state, i) => state * ExtendedPose.Exp(Vec9.FromVector(delta.SubVector(9 * i, 9))))];

    private ExtendedPose[] States() =>
        [.. Enumerable.Range(0, Views).Select(
            _ => new ExtendedPose(Rotation.Exp(_random.NextVec3(0.1)), _random.NextVec3(), _random.NextVec3()))];

    private StructurelessFactor Observe(ExtendedPose[] states, double noise) => new(
        Camera,
        states.Select(state =>
        {
            Vec3 ray = (state.Rotation * Camera.BodyFromCamera).Inverse()
                * (Landmark - state.Position - state.Rotation * Camera.PositionInBody);
            return new ImagePoint(ray.X / ray.Z + noise * _random.NextGaussian(), ray.Y / ray.Z + noise * _random.NextGaussian());
        }),
        Sigma);
}

using static Upsilon.Navigation.Tests.Numeric;

namespace Upsilon.Navigation.Tests;

public sealed class GtsamGoldenTests
{
    private const double Tolerance = 1e-9;

    [DataTheory]
    [MemberData(nameof(GoldenWindow.Files), MemberType = typeof(GoldenWindow))]
    public void EveryWindowIsReproduced(string sequence, string flavour)
    {
        foreach (GoldenWindow golden in GoldenWindow.Load(sequence, flavour))
        {
            ImuWindow window = golden.Integrate();
            var ours = GtsamWindow.From(window);
            AssertDeltas(golden, ours);
            AssertCovariances(golden, ours);
            AssertClose(BiasJacobianOf(golden), (golden.IsTangent ? ours.TangentBiasJacobian : ours.BiasJacobian)!, Tolerance);
            AssertBiasCorrection(golden, window);
        }
    }

    private static void AssertDeltas(GoldenWindow golden, GtsamWindow ours)
    {
        Assert.Equal(golden.Number("deltaTij"), ours.DeltaTij, Tolerance);
        Assert.Equal(golden.Vector("bias"), ours.BiasHat);
        AssertClose(golden.Matrix("deltaRij"), ours.DeltaRij.ToMatrix(), Tolerance);
        AssertClose(golden.Vector("deltaPij").Block(0), ours.DeltaPij, Tolerance);
        AssertClose(golden.Vector("deltaVij").Block(0), ours.DeltaVij, Tolerance);
        if (golden.IsTangent)
        {
            AssertClose(golden.Vector("theta").Block(0), ours.Theta, Tolerance);
        }
    }

    private static void AssertCovariances(GoldenWindow golden, GtsamWindow ours)
    {
        var coordinates = golden.IsTangent ? ErrorCoordinates.GtsamTangent : ErrorCoordinates.GtsamManifold;
        var combined = golden.Matrix("combinedPreintMeasCov");
        AssertSameCovariance(
            golden.Matrix("preintMeasCov"), (golden.IsTangent ? ours.TangentPreintMeasCov : ours.PreintMeasCov)!, Tolerance);
        AssertSameCovariance(combined, ours.CombinedIn(coordinates, biasSign: -1), Tolerance);
        if (!golden.IsTangent)
        {
            var crossNegated = combined.MapIndexed((i, j, x) => i < 9 == j < 9 ? x : -x);
            AssertSameCovariance(crossNegated, ours.CombinedResidualCovariance!, Tolerance);
        }
    }

    private static void AssertBiasCorrection(GoldenWindow golden, ImuWindow window)
    {
        Vector<double> delta = golden.Vector("biasCorrectedDelta");
        ExtendedPose corrected = window.CorrectedIncrement(golden.Bias2, golden.Correction);
        AssertClose(new ExtendedPose(Rotation.Exp(delta.Block(0)), delta.Block(2), delta.Block(1)), corrected, Tolerance);

        var derivative = Covariances.FromRight(corrected, delta.Block(0), ErrorCoordinates.GtsamTangent)
            * window.CorrectedBiasJacobian(golden.Bias2, golden.Correction);
        var accelFirst = derivative.SubMatrix(0, 9, 3, 3).Append(derivative.SubMatrix(0, 9, 0, 3));
        AssertClose(golden.Matrix("biasCorrectedDelta_H"), accelFirst, Tolerance);
        AssertClose(golden.State("reintegrated_bias2"), golden.Integrate(golden.Bias2).Increment, Tolerance);
    }

    private static Matrix<double> BiasJacobianOf(GoldenWindow golden) => golden.IsTangent
        ? golden.Matrix("preintegrated_H_biasAcc").Append(golden.Matrix("preintegrated_H_biasOmega"))
        : Mat3.Zero.ToMatrix().Append(golden.Matrix("delRdelBiasOmega"))
            .Stack(golden.Matrix("delPdelBiasAcc").Append(golden.Matrix("delPdelBiasOmega")))
            .Stack(golden.Matrix("delVdelBiasAcc").Append(golden.Matrix("delVdelBiasOmega")));
}

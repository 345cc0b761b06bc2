using MathNet.Numerics.LinearAlgebra;

namespace Upsilon.Navigation;

// Moving a window to another bias without its samples.
public sealed partial record ImuWindow
{
    /// <summary>
    /// The increment that integrating with <paramref name="bias"/> would have given, to first order in the change.
    /// </summary>
    /// <exception cref="InvalidOperationException">The bias differs from the window's, and the window is mean-only.</exception>
    public ExtendedPose CorrectedIncrement(in ImuBias bias, BiasCorrection correction = BiasCorrection.Exponential)
    {
        if (bias == Bias && Enum.IsDefined(correction))
        {
            return Increment;
        }

        Vec9 xi = BiasShift(bias);
        if (correction == BiasCorrection.Exponential)
        {
            return Increment * ExtendedPose.Exp(xi);
        }

        ExtendedPose added = Increment * new ExtendedPose(Rotation.Exp(xi.Rotation), xi.Velocity, xi.Position);
        return correction switch
        {
            BiasCorrection.Additive => added,
            BiasCorrection.Tangent => added with { Rotation = Rotation.Exp(ShiftedRotationVector(xi)) },
            _ => throw new ArgumentOutOfRangeException(nameof(correction), correction, "Unknown bias correction."),
        };
    }

    /// <summary>
    /// The 9×6 derivative of <see cref="CorrectedIncrement"/> by the bias, as a right perturbation of its result.
    /// </summary>
    /// <exception cref="InvalidOperationException">The window is mean-only.</exception>
    public Matrix<double> CorrectedBiasJacobian(in ImuBias bias, BiasCorrection correction = BiasCorrection.Exponential)
    {
        Vec9 xi = BiasShift(bias);
        if (correction == BiasCorrection.Exponential)
        {
            return ExtendedPose.RightJacobian(xi) * BiasJacobian!;
        }

        Mat3 back = (CorrectedIncrement(bias, correction).Rotation.Inverse() * Increment.Rotation).Matrix;
        Mat3 turn = correction == BiasCorrection.Additive
            ? Rotation.RightJacobian(xi.Rotation)
            : Rotation.RightJacobian(ShiftedRotationVector(xi)) * Rotation.InverseRightJacobian(RotationVector);
        return Blocks.Diagonal(turn, back, back) * BiasJacobian!;
    }

    /// <summary>This window moved to another bias by the exponential correction, with its covariances and J.</summary>
    /// <exception cref="InvalidOperationException">The bias differs from the window's, and the window is mean-only.</exception>
    public ImuWindow WithBias(in ImuBias bias)
    {
        if (bias == Bias)
        {
            return this;
        }

        // Υ Exp(J δ + ξ) ≈ Υ Exp(J δ) Exp(Jr ξ)
        var map = ExtendedPose.RightJacobian(BiasShift(bias));
        var covariance = Blocks.Congruence(map, Covariance!);
        return this with
        {
            Bias = bias,
            Increment = CorrectedIncrement(bias),
            UnwrappedRotation = null,
            Covariance = covariance,
            BiasJacobian = map * BiasJacobian!,
            Combined = Combined is null ? null : new(Combined.Model, Combined.Drift.Mapped(map), covariance, DurationSeconds),
        };
    }

    /// <summary>
    /// This window with a <see cref="Combined"/> covariance. The samples are gone, so the bias is taken to wander during the
    /// constant motion that gives the same ΔR and Δv. That suits a short window, turning by less than π; for a long one, give
    /// the model to <see cref="Merge"/> with the short windows, or to the <see cref="ReferencePreintegrator"/>.
    /// </summary>
    /// <exception cref="InvalidOperationException">The window is mean-only.</exception>
    public ImuWindow WithBiasModel(BiasModel model)
    {
        ArgumentNullException.ThrowIfNull(model);
        return this with { Combined = new(model, DriftUnder(model), Covariance!, DurationSeconds) };
    }

    /// <summary>The window's own drift if it fits the model, or else the best that its increment and J can give.</summary>
    internal BiasDrift DriftUnder(BiasModel model)
    {
        RequireUncertainty();
        return Combined is not null && Combined.Model.WandersAs(model)
            ? Combined.Drift
            : BiasDrift.Approximate(model, ConstantMotion.Matching(this), Segment.Of(this));
    }

    // J δ
    private Vec9 BiasShift(in ImuBias bias)
    {
        ReadOnlyMatrix jacobian = RequireUncertainty().BiasJacobian;
        var (gyro, accel) = bias.Checked(nameof(bias)) - Bias;
        return new Vec9(Row(0), Row(1), Row(2));

        Vec3 Row(int row) => jacobian.Block(row, 0) * gyro + jacobian.Block(row, 1) * accel;
    }

    private Vec3 ShiftedRotationVector(in Vec9 xi) =>
        RotationVector + Rotation.InverseRightJacobian(RotationVector) * xi.Rotation;
}

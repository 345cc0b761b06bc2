namespace Upsilon.Navigation;

/// <summary><see cref="StepModel.Tangent"/>: the frozen step, with θ ← θ + Jr(θ)⁻¹ ω dt for the rotation.</summary>
internal sealed class TangentIntegrator(ImuNoise noise, BiasModel? biasModel) : FrozenIntegrator(noise, biasModel)
{
    // Jr⁻¹ has a pole at a whole turn, beyond which Σ and J mean nothing.
    private const double MaxAngle = Math.Tau - 0.01;

    private Vec3 _theta;

    public override Vec3? RotationVector => _theta;

    public override void Reset()
    {
        base.Reset();
        _theta = default;
    }

    protected override (Rotation Turn, Mat3 ByRotation, Mat3 ByRate) Turn(in Vec3 rate, double dt)
    {
        var gamma = new Gamma(-_theta);
        Mat3 inverse = gamma.InverseLeftJacobian();
        Vec3 slope = inverse * rate, next = _theta + slope * dt;
        if (next.Norm > MaxAngle)
        {
            throw new ArgumentException(
                "The window reaches a whole turn, where the tangent model is singular. Use shorter windows or another model.");
        }

        // Jr(θ) slope = ω is fixed, so ∂slope/∂θ = −Jr⁻¹ ∂(Jr(θ) slope)/∂θ, and Jr(θ) = Γ₁(−θ).
        Mat3 byTheta = Mat3.Identity + inverse * gamma.Derivative(1, slope) * dt;
        Mat3 toRight = Rotation.RightJacobian(next);
        _theta = next;
        return (Increment.Rotation.Inverse() * Rotation.Exp(next), toRight * byTheta * inverse, toRight * inverse * dt);
    }
}

using Upsilon.Smoothing.Solving;

namespace Upsilon.Smoothing.Model;

/// <summary>A fix placed on the timeline, its noise widened by the error of interpolating to it.</summary>
internal sealed class FixTerm
{
    private readonly Vec3 _leverArm;
    private readonly Vec3 _sigma;
    private readonly double _attitudeSigma;

    public FixTerm(Fix fix, Timeline timeline, Vec3 leverArm)
    {
        (Fix, At, _leverArm) = (fix, Instant.Locate(timeline.Times, fix.TimeNanos), leverArm);
        var (attitude, position) = timeline.InterpolationError(At);
        double extra = double.Hypot(position, attitude * leverArm.Norm);
        _sigma = new(double.Hypot(fix.Sigma.X, extra), double.Hypot(fix.Sigma.Y, extra), double.Hypot(fix.Sigma.Z, extra));
        _attitudeSigma = double.Hypot(fix.AttitudeSigma, attitude);
    }

    public Fix Fix { get; }

    public Instant At { get; }

    public Vec3 Error(in ExtendedPose state) => state.Position - Fix.Position + state.Rotation * _leverArm;

    public RowBlock Linearize(Node[] nodes)
    {
        ExtendedPose state = At.Interpolate(nodes);
        Instant.Sensitivity sensitivity = At.SensitivityAt(nodes);
        var block = new RowBlock(At.Nodes, Fix.Attitude is null ? 3 : 6);
        Vec3 error = Error(state);
        for (int axis = 0; axis < 3; axis++)
        {
            Vec3 direction = Mat3.Identity.Column(axis) / _sigma[axis];
            block.Residual[axis] = direction.Dot(error);
            sensitivity.AddTo(block, axis, _leverArm.Cross(state.Rotation.Inverse() * direction), direction);
        }

        if (Fix.Attitude is { } attitude)
        {
            Vec3 turn = (attitude.Inverse() * state.Rotation).Log();
            Mat3 rows = Rotation.InverseRightJacobian(turn).Transpose();
            for (int axis = 0; axis < 3; axis++)
            {
                block.Residual[3 + axis] = turn[axis] / _attitudeSigma;
                sensitivity.AddTo(block, 3 + axis, rows.Column(axis) / _attitudeSigma, Vec3.Zero);
            }
        }

        return block;
    }
}

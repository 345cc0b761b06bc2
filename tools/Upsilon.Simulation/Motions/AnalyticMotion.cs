using Upsilon.Navigation;

namespace Upsilon.Simulation;

/// <summary>A motion whose pose is given in closed form, so that its truth involves no integration.</summary>
internal abstract class AnalyticMotion : Motion
{
    public sealed override (Vec3 Rate, Vec3 Force) Sense(double seconds, double dt)
    {
        var (angles, angleRates) = Attitude(seconds);
        var (sinRoll, cosRoll) = Math.SinCos(angles.X);
        var (sinPitch, cosPitch) = Math.SinCos(angles.Y);
        var (sinYaw, cosYaw) = Math.SinCos(angles.Z);

        // Each vector is turned back through yaw, pitch and roll; each angle's rate joins at its own stage.
        Vec3 UndoPitch(Vec3 v) => new((cosPitch * v.X) - (sinPitch * v.Z), v.Y, (sinPitch * v.X) + (cosPitch * v.Z));
        Vec3 UndoRoll(Vec3 v) => new(v.X, (cosRoll * v.Y) + (sinRoll * v.Z), (cosRoll * v.Z) - (sinRoll * v.Y));

        var a = Translation(seconds).Acceleration;
        var levelForce = new Vec3((cosYaw * a.X) + (sinYaw * a.Y), (cosYaw * a.Y) - (sinYaw * a.X), a.Z + Gravity);
        var rate = UndoRoll(UndoPitch(new Vec3(0, angleRates.Y, angleRates.Z))) + new Vec3(angleRates.X, 0, 0);
        return (rate, UndoRoll(UndoPitch(levelForce)));
    }

    /// <summary>World-from-body rotation, and velocity and position in the world.</summary>
    public ExtendedPose PoseAt(double seconds)
    {
        var angles = Attitude(seconds).RollPitchYaw;
        var (position, velocity, _) = Translation(seconds);
        return new ExtendedPose(Rotation.FromRollPitchYaw(angles.X, angles.Y, angles.Z), velocity, position);
    }

    /// <summary>The true Υ between two times, with gravity left in.</summary>
    public ExtendedPose Increment(double fromSeconds, double toSeconds)
    {
        var (from, to) = (PoseAt(fromSeconds), PoseAt(toSeconds));
        double duration = toSeconds - fromSeconds;
        var gravityVelocity = new Vec3(0, 0, -Gravity * duration);
        var bodyFromWorld = from.Rotation.Inverse();
        return new ExtendedPose(
            bodyFromWorld * to.Rotation,
            bodyFromWorld * (to.Velocity - from.Velocity - gravityVelocity),
            bodyFromWorld * (to.Position - from.Position - ((from.Velocity + (gravityVelocity / 2)) * duration)));
    }

    protected abstract (Vec3 RollPitchYaw, Vec3 Rates) Attitude(double seconds);

    protected abstract (Vec3 Position, Vec3 Velocity, Vec3 Acceleration) Translation(double seconds);
}

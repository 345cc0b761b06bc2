namespace Upsilon.Navigation;

/// <summary>
/// The part of the 15×15 covariance that white sensor noise does not explain. It composes over time on its own.
/// </summary>
internal readonly record struct BiasDrift(SensorDrift Gyro, SensorDrift Accel)
{
    public static BiasDrift None => new(SensorDrift.None, SensorDrift.None);

    /// <summary>Over one step in which the bias is constant.</summary>
    public static BiasDrift Stepwise(BiasModel model, in Segment step) => new(
        SensorDrift.Stepwise(step.ByGyro, model.GyroRandomWalk, model.GyroCorrelationSeconds, step.Seconds),
        SensorDrift.Stepwise(step.ByAccel, model.AccelRandomWalk, model.AccelCorrelationSeconds, step.Seconds));

    /// <summary>Over a span of constant motion, exactly.</summary>
    public static BiasDrift Continuous(BiasModel model, in ConstantMotion motion, double seconds) =>
        Continuous(model, motion, seconds, model.GyroCorrelationSeconds, model.AccelCorrelationSeconds);

    /// <summary>Over a span whose J is known, but whose motion is known only on average.</summary>
    public static BiasDrift Approximate(BiasModel model, in ConstantMotion motion, in Segment span)
    {
        // The constant motion supplies only what the decay takes off the known J.
        const double Never = double.PositiveInfinity;
        BiasDrift drift = Continuous(model, motion, span.Seconds);
        BiasDrift lasting = (model.GyroCorrelationSeconds, model.AccelCorrelationSeconds) == (Never, Never)
            ? drift
            : Continuous(model, motion, span.Seconds, Never, Never);
        return new(
            drift.Gyro with { Jacobian = span.ByGyro + (drift.Gyro.Jacobian + lasting.Gyro.Jacobian * -1) },
            drift.Accel with { Jacobian = span.ByAccel + (drift.Accel.Jacobian + lasting.Accel.Jacobian * -1) });
    }

    public BiasDrift Then(in Transition transition, in BiasDrift next) =>
        new(Gyro.Then(transition, next.Gyro), Accel.Then(transition, next.Accel));

    public BiasDrift Mapped(ReadOnlyMatrix map) => new(Gyro.Mapped(map), Accel.Mapped(map));

    private static BiasDrift Continuous(
        BiasModel model, in ConstantMotion motion, double seconds, double gyroTau, double accelTau) =>
        new(
            SensorDrift.Continuous(motion, new(-Mat3.Identity, default, default), model.GyroRandomWalk, gyroTau, seconds),
            SensorDrift.Continuous(motion, new(default, -Mat3.Identity, default), model.AccelRandomWalk, accelTau, seconds));
}

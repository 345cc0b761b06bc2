namespace Upsilon.Navigation;

/// <summary>Where a camera sits on the body. It looks along its +z, with x to the right of the image and y down.</summary>
/// <param name="BodyFromCamera">Turns camera vectors into the IMU's axes.</param>
/// <param name="PositionInBody">The optical centre in the IMU's axes, m.</param>
public readonly record struct CameraMount(Rotation BodyFromCamera, Vec3 PositionInBody);

namespace Upsilon.Navigation;

/// <summary>An undistorted, normalised image point: ((u − cx) / fx, (v − cy) / fy) for the pixel (u, v).</summary>
/// <param name="X">x / z in the camera's axes.</param>
/// <param name="Y">y / z in the camera's axes.</param>
public readonly record struct ImagePoint(double X, double Y);

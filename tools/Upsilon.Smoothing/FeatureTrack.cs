namespace Upsilon.Smoothing;

/// <summary>The sightings of one fixed landmark by one camera.</summary>
/// <param name="Camera">Where the camera sits.</param>
/// <param name="Sightings">In order of time, on the windows' clock.</param>
/// <param name="Sigma">The noise of each image coordinate: pixels divided by the focal length.</param>
public sealed record FeatureTrack(CameraMount Camera, IReadOnlyList<(long TimeNanos, ImagePoint Point)> Sightings, double Sigma);

using Upsilon.Navigation;

namespace Upsilon.Calibration;

/// <summary>The means of a stretch in which the sensor lay still.</summary>
internal sealed class StillPose
{
    private Slice? _last;
    private Vec3 _angle, _velocity;

    public double StartSeconds { get; private set; }

    public double Seconds { get; private set; }

    public Vec3 Rate => _angle / Seconds;

    public Vec3 Force => _velocity / Seconds;

    /// <summary>The number of differences between neighbouring slices.</summary>
    public int Differences { get; private set; }

    /// <summary>Their sum of τ |Δ|² / 6, each of which estimates the squared noise density.</summary>
    public double GyroPower { get; private set; }

    public double AccelPower { get; private set; }

    public void Add(in Slice slice)
    {
        if (_last is { } last)
        {
            Differences++;
            GyroPower += (slice.Rate - last.Rate).SquaredNorm * slice.Seconds / 6;
            AccelPower += (slice.Force - last.Force).SquaredNorm * slice.Seconds / 6;
        }
        else
        {
            StartSeconds = slice.StartSeconds;
        }

        _last = slice;
        Seconds += slice.Seconds;
        (_angle, _velocity) = (_angle + (slice.Rate * slice.Seconds), _velocity + (slice.Force * slice.Seconds));
    }
}

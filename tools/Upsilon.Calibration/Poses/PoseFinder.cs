using Upsilon.Navigation;

namespace Upsilon.Calibration;

/// <summary>Finds the stretches in which a sensor lies still, as its samples come.</summary>
internal sealed class PoseFinder
{
    /// <summary>The shortest pose, after its ends are trimmed.</summary>
    public const double MinPoseSeconds = 1;

    // Each is several times what the noise of a consumer IMU gives, and well under what a hand does.
    private const double MaxRateChange = 0.008, MaxForceChange = 0.1, MaxRateSpread = 0.05, MaxForceSpread = 0.6;

    // Motion starts and ends gently, so the slices at each end of a pose are not trusted.
    private const int TrimmedSlices = 3;

    private readonly Slicer _slicer = new();
    private readonly List<StillPose> _finished = [];
    private readonly Queue<Slice> _untrusted = [];
    private StillPose _whole = new(), _trimmed = new();

    /// <summary>The poses so far, with the one still being held.</summary>
    public IReadOnlyList<StillPose> Poses => _trimmed.Seconds >= MinPoseSeconds ? [.. _finished, _trimmed] : _finished;

    /// <summary>The pose being held, however short so far.</summary>
    public StillPose Current => _trimmed;

    /// <summary>The time from the first sample to the latest.</summary>
    public double Seconds => _slicer.Seconds;

    public void Add(in ImuSample sample, bool followsGap)
    {
        if (_slicer.Add(sample, followsGap) is not { } slice)
        {
            return;
        }

        bool isQuiet = slice.RateSpread <= MaxRateSpread && slice.ForceSpread <= MaxForceSpread;
        bool isSame = (slice.Rate - _whole.Rate).Norm <= MaxRateChange && (slice.Force - _whole.Force).Norm <= MaxForceChange;
        if (_whole.Seconds > 0 && !(isQuiet && isSame))
        {
            if (_trimmed.Seconds >= MinPoseSeconds)
            {
                _finished.Add(_trimmed);
            }

            (_whole, _trimmed) = (new StillPose(), new StillPose());
            _untrusted.Clear();
        }

        if (isQuiet)
        {
            _whole.Add(slice);
            if (_whole.Slices > TrimmedSlices)
            {
                _untrusted.Enqueue(slice);
            }

            if (_untrusted.Count > TrimmedSlices)
            {
                _trimmed.Add(_untrusted.Dequeue());
            }
        }
    }
}

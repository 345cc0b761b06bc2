using Upsilon.Navigation;

namespace Upsilon.Link;

/// <summary>
/// What a board is asked to do. A new instance holds the defaults; change a few with <c>with</c>. The board checks the
/// limits, and keeps real numbers in single precision.
/// </summary>
public sealed record DeviceSettings
{
    /// <summary>The bias taken from every sample, in the body frame: corrected = matrix · measured − bias.</summary>
    public ImuBias Bias { get; init; }

    /// <summary>White noise of the gyro before quantisation, rad/s/√Hz; null for the data sheet's.</summary>
    public double? GyroNoiseDensity { get; init; }

    /// <summary>White noise of the accelerometer before quantisation, m/s²/√Hz; null for the data sheet's.</summary>
    public double? AccelNoiseDensity { get; init; }

    /// <summary>Scale, misalignment and mounting of the gyro: from the chip's axes to the body frame.</summary>
    public Mat3 GyroMatrix { get; init; } = Mat3.Identity;

    /// <summary>Scale, misalignment and mounting of the accelerometer: from the chip's axes to the body frame.</summary>
    public Mat3 AccelMatrix { get; init; } = Mat3.Identity;

    /// <summary>The length of a window, which the board rounds to whole samples.</summary>
    public TimeSpan Window { get; init; } = TimeSpan.FromMilliseconds(100);

    /// <summary>Samples integrated in one step. Fewer is more accurate under vibration, and costs the board more.</summary>
    public int BlockSamples { get; init; } = 10;

    /// <summary>Full scale of the gyro, °/s: 250, 500, 1000 or 2000.</summary>
    public int GyroRangeDegPerSec { get; init; } = 2000;

    /// <summary>Full scale of the accelerometer, g: 2, 4, 8 or 16.</summary>
    public int AccelRangeG { get; init; } = 16;

    /// <summary>The sample rate, of which the chip's nearest is used; null for its highest.</summary>
    public int? RateHz { get; init; }

    /// <summary>The bandwidth of the chip's filter, of which its nearest is used; null for the best for the rate.</summary>
    public int? FilterHz { get; init; }

    /// <summary>Whether windows are sent without their covariance and bias Jacobian.</summary>
    public bool MeanOnly { get; init; }

    /// <summary>Whether each window's samples are sent too; see <see cref="DeviceWindow.RawSamples"/>.</summary>
    public bool RawStreaming { get; init; }

    /// <summary>Whether a pulse on the sensor's FSYNC pin closes the window.</summary>
    public bool CloseOnFsync { get; init; }

    /// <summary>The most samples in one I2C read. Lower it for a bus that fails on long transfers.</summary>
    public int BurstFrames { get; init; } = 40;
}

using System.Diagnostics.CodeAnalysis;

namespace Upsilon.Navigation;

/// <summary>What happened around and during a window. The bits are those of the wire protocol.</summary>
[Flags]
[SuppressMessage("Naming", "CA1711", Justification = "The protocol and the command's output call them flags.")]
public enum WindowFlags
{
    /// <summary>A sound window that follows its predecessor without a gap.</summary>
    None = 0,

    /// <summary>Samples or windows are missing before this one. Its own numbers are sound.</summary>
    Gap = 1,

    /// <summary>It was cut short by a fault, or its log has a hole inside it.</summary>
    SamplesLost = 2,

    /// <summary>A channel reached the end of its range.</summary>
    Clipped = 4,

    /// <summary>The sensor's output stopped changing.</summary>
    Frozen = 8,

    /// <summary>Its samples may be garbage.</summary>
    Corrupt = 16,

    /// <summary>The sample period had not yet been measured, so the increments may be off by percents.</summary>
    ClockUnsettled = 32,

    /// <summary>It is sound, but was sampled at a lower rate than asked.</summary>
    RateReduced = 64,

    /// <summary>Its samples came from the host, not the sensor.</summary>
    Injected = 128,

    /// <summary>The size of the specific force suggests a wrong unit or scale.</summary>
    ImplausibleGravity = 256,

    /// <summary>It is the first seen after the device restarted, and its clock has started again.</summary>
    Reboot = 512,

    /// <summary>It was merged across a gap, with an inflated covariance.</summary>
    Bridged = 1024,
}

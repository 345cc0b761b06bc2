using System;

namespace Upsilon.Core
{
    /// <summary>What <see cref="Preintegrator.AddFrames"/> saw in the frames of one call.</summary>
    [Flags]
    public enum FrameHints
    {
        /// <summary>Nothing unusual.</summary>
        None = 0,

        /// <summary>A motion channel is within 256 counts (0.8%) of either end of its range.</summary>
        Clipped = 1,

        /// <summary>A frame's six motion channels equal those of the frame before it, in this call or an earlier one.</summary>
        Repeated = 2,

        /// <summary>A frame's six motion channels are all zero, whatever its temperature.</summary>
        Zero = 4,

        /// <summary>The call was refused: no frame was added and nothing changed.</summary>
        Refused = 8,
    }
}

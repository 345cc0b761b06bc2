namespace Upsilon.Navigation;

/// <summary>What the motion is taken to be within a sample. Each model has its own Σ and J, given in one convention.</summary>
public enum StepModel
{
    /// <summary>
    /// Rate and force are constant in the body frame, and noise is white within the sample. Integrated exactly.
    /// </summary>
    Held = 0,

    /// <summary>Forster's: attitude is frozen while the force acts, and noise is constant over the sample.</summary>
    Frozen = 1,

    /// <summary>GTSAM's default: as <see cref="Frozen"/>, but the rotation vector takes an Euler step.</summary>
    Tangent = 2,

    /// <summary>Rate and force are linear in time over each pair of samples, which corrects for coning and sculling.</summary>
    TwoSample = 3,
}

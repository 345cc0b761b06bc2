namespace Upsilon.Navigation;

/// <summary>How many terms of the composition of two errors a covariance keeps.</summary>
public enum PropagationOrder
{
    /// <summary>The usual A Σ Aᵀ + Q.</summary>
    Second = 0,

    /// <summary>
    /// Adds <see cref="Covariances.FourthOrderCorrection"/>, which matters once attitude is uncertain by degrees.
    /// </summary>
    Fourth = 1,
}

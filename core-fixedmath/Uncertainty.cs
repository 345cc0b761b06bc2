namespace Upsilon.Core
{
    /// <summary>Turns a window's moments into Σ and J. The entries that are always zero are never written.</summary>
    internal static partial class Uncertainty
    {
    }
}

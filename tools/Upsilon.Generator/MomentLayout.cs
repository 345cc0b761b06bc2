namespace Upsilon.Generator;

/// <summary>
/// The array from which Σ and J follow: integrals over the window, in its start frame, with u = p − t v. The core writes it,
/// and both the core and the encoder read it. docs/factor-encoding.md has the formulas.
/// </summary>
internal static class MomentLayout
{
    public const int Seconds = 0;
    public const int GyroDensity = 1;
    public const int AccelDensity = 2;

    /// <summary>1 if only <see cref="U"/> and <see cref="R"/> are filled in, for the short form of the packet; else 0.</summary>
    public const int IsShort = 3;
    public const int U = 4;
    public const int VV = U + 3;
    public const int VU = VV + 6;
    public const int UU = VU + 9;
    public const int R = UU + 6;
    public const int TR = R + 9;
    public const int VR = TR + 9;
    public const int UR = VR + 9;
    public const int Length = UR + 9;
}

namespace Upsilon.Navigation;

/// <summary>Choices for <see cref="ImuWindow.Merge"/>.</summary>
public sealed record MergeOptions
{
    /// <summary>The bias of the result, to which every window is corrected. Null takes the first window's.</summary>
    public ImuBias? Bias { get; init; }

    /// <summary>The model for the result's 15×15 covariance. Null takes the first window's, if it has one.</summary>
    public BiasModel? BiasModel { get; init; }

    /// <summary>How to fill gaps. Null refuses them.</summary>
    public GapBridge? Bridge { get; init; }
}

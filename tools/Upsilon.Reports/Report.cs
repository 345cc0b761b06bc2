using Upsilon.Navigation;

namespace Upsilon.Reports;

/// <summary>
/// What a report shows; <see cref="HtmlReport"/> draws it. Feed it any amount, in time order: it thins as it goes.
/// Times are seconds since the first window's start. All text is plain text.
/// </summary>
/// <param name="title">The heading.</param>
internal sealed class Report(string title)
{
    private WindowCharts? _windows;

    /// <summary>A line under the heading: what the data is, and whether it is simulated.</summary>
    public string? Subtitle { get; init; }

    /// <summary>A line that says how the trajectory was found, and in what frame.</summary>
    public string? TrajectoryCaption { get; set; }

    /// <summary>A line that says what the errors are measured against.</summary>
    public string? ErrorCaption { get; set; }

    /// <summary>A line that says where the biases come from.</summary>
    public string? BiasCaption { get; set; }

    internal string Title => title;

    internal List<(string Label, string Value)> Figures { get; } = [];

    internal List<string> Notes { get; } = [];

    internal List<Track> Tracks { get; } = [];

    internal List<VectorChart> Errors { get; } = [];

    internal List<VectorChart> Biases { get; } = [];

    internal List<VectorChart> Readings { get; } = [];

    internal List<Chart> Timing { get; } = [];

    internal FaultLog Faults { get; } = new();

    internal WindowCharts? Windows => _windows;

    /// <summary>Adds a headline figure, such as ("Position error", "2.1 cm rms").</summary>
    public void AddFigure(string label, string value) => Figures.Add((label, value));

    /// <summary>Adds a sentence to the list above the plots, such as a warning.</summary>
    public void AddNote(string text) => Notes.Add(text);

    /// <summary>Starts a track of the trajectory.</summary>
    public Track AddTrack(string name, TrackStyle style = TrackStyle.Estimate) => Append(Tracks, new Track(name, style));

    /// <summary>Starts a chart of errors, whose 3σ bounds lie around zero.</summary>
    public VectorChart AddErrors(string name, string unit) => Append(Errors, new VectorChart(name, unit, isError: true));

    /// <summary>Starts a chart of a bias, whose 3σ bounds lie around the estimate.</summary>
    public VectorChart AddBias(string name, string unit) => Append(Biases, new VectorChart(name, unit, isError: false));

    /// <summary>Starts a further chart in the timing section, such as the board's load.</summary>
    public Chart AddTiming(string name, string unit) => Append(Timing, new Chart(name, unit));

    /// <summary>Marks a fault that no window's flags show, such as "outlier" or "bytes dropped".</summary>
    public void AddFault(string kind, double seconds, double durationSeconds = 0) =>
        Faults.Add(kind, seconds, seconds + durationSeconds);

    /// <summary>Adds the next window to the timing, faults and sensor sections.</summary>
    /// <returns>The time of its end. Time goes on across a restart of the device's clock.</returns>
    public double AddWindow(ImuWindow window) => (_windows ??= new WindowCharts(this)).Add(window);

    internal VectorChart AddReading(string name, string unit) => Append(Readings, new VectorChart(name, unit, isError: false));

    private static T Append<T>(List<T> list, T item)
    {
        list.Add(item);
        return item;
    }
}

using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;
using Upsilon.Navigation;
using static System.FormattableString;

namespace Upsilon.Reports;

/// <summary>Draws a <see cref="Report"/> as one HTML file that opens offline.</summary>
internal sealed class HtmlReport
{
    private const int PageWidth = 1120, PanelWidth = 368, PanelHeight = 130, MapWidth = 556, MapHeight = 320;
    private const int ListedStretches = 6;

    private readonly Report _report;
    private readonly HtmlPage _page;
    private readonly (double From, double To) _seconds;

    private HtmlReport(Report report, TextWriter output)
    {
        (_report, _page) = (report, new HtmlPage(output));
        double[] times = [.. report.Tracks.SelectMany(track => track.Path.Points.Select(point => point.Seconds))
            .Concat(report.Errors.Concat(report.Biases).SelectMany(chart => chart.Axes[0].Points.Select(point => point.Seconds)))
            .Concat(report.Timing.SelectMany(chart => chart.Values.Points.Select(point => point.Seconds)))
            .Concat(report.Faults.Kinds.Values.SelectMany(kind => kind.Stretches.Select(stretch => stretch.To)))
            .Where(double.IsFinite)
            .Append(0)];
        _seconds = (times.Min(), Math.Max(times.Max(), times.Min() + 1e-3));
    }

    /// <summary>Writes the page. Sections for which the report has nothing are left out.</summary>
    public static void Write(Report report, TextWriter output) => new HtmlReport(report, output).Write();

    private void Write()
    {
        _page.Begin(_report.Title, _report.Subtitle);
        _page.Figures([.. _report.Figures, .. WindowFigures()]);
        if (_report.Notes.Count > 0)
        {
            // They say how far to trust the plots, so they come first.
            _page.Section("Notes", null, () => _page.List(_report.Notes));
        }

        Trajectory([.. _report.Tracks.Where(track => track.Path.Count > 0).OrderBy(track => track.Style != TrackStyle.Truth)]);
        Vectors("Errors and their 3σ bounds", _report.ErrorCaption, _report.Errors);
        Vectors("Biases", _report.BiasCaption, _report.Biases);
        Timing([.. _report.Timing.Where(chart => chart.Values.Count > 0)]);
        Faults();
        Vectors("Sensor", "Each window's mean, with its bias taken off.", _report.Readings);
        _page.End();
    }

    private (string, string)[] WindowFigures() => _report.Windows is not { } windows ? [] :
    [
        ("Duration", Invariant($"{windows.EndSeconds:0.0#} s")),
        ("Windows", Invariant($"{windows.Count}, {windows.Flagged} flagged")),
    ];

    private void Trajectory(Track[] tracks)
    {
        if (tracks.Length == 0)
        {
            return;
        }

        _page.Section("Trajectory", _report.TrajectoryCaption, () =>
        {
            _page.Legend(tracks.Select(track => (track.Name, ColorOf(track))));
            _page.Group("div", "two", () =>
            {
                Vec3[] positions = [.. tracks.SelectMany(track => track.Path.Points, (_, point) => point.Position)];
                var map = Plots.Create(Axis(0), Axis(1));
                var height = Plots.Create(Plots.TimeAxis(_seconds), Axis(2));
                foreach (var track in tracks)
                {
                    map.Series.Add(Draw(track, point => new DataPoint(point.Position.X, point.Position.Y)));
                    height.Series.Add(Draw(track, point => new DataPoint(point.Seconds, point.Position.Z)));
                }

                ScaleEqually(map);
                _page.Plot("From above: y against x, m", map, MapWidth, MapHeight);
                _page.Plot("Height, m", height, MapWidth, MapHeight);

                LinearAxis Axis(int axis) => Plots.ValueAxis(positions.Select(position => position[axis]), 1e-5);
            });
        });
    }

    private OxyColor ColorOf(Track track) => track.Style switch
    {
        TrackStyle.Truth => Plots.Pale,
        TrackStyle.Outliers => Plots.Fault,
        TrackStyle.Points => Plots.Ink,
        _ => Plots.AxisColors[(2 + _report.Tracks.FindAll(other => other.Style == track.Style).IndexOf(track)) % 3],
    };

    private XYAxisSeries Draw(Track track, Func<Track.Point, DataPoint> project)
    {
        var (points, color) = (track.Path.Points, ColorOf(track));
        var broken =
            points.SelectMany(point => point.FollowsGap ? [DataPoint.Undefined, project(point)] : new[] { project(point) });
        return track.Style switch
        {
            TrackStyle.Points => Plots.Dots(points.Select(project), color, MarkerType.Circle, points.Count > 200 ? 0.5 : 1.3),
            TrackStyle.Outliers => Plots.Dots(points.Select(project), color, MarkerType.Cross, 3.5),
            _ => Plots.Line(broken, color, track.Style == TrackStyle.Truth ? 4.5 : 1.4),
        };
    }

    // A metre is as long across as it is up.
    private static void ScaleEqually(PlotModel map)
    {
        var margins = map.PlotMargins;
        double[] pixels = [MapWidth - margins.Left - margins.Right, MapHeight - margins.Top - margins.Bottom];
        double metresPerPixel = map.Axes.Zip(pixels, (axis, length) => (axis.Maximum - axis.Minimum) / length).Max();
        foreach (var (axis, length) in map.Axes.Zip(pixels))
        {
            double centre = (axis.Minimum + axis.Maximum) / 2, half = metresPerPixel * length / 2;
            (axis.Minimum, axis.Maximum, axis.IntervalLength) = (centre - half, centre + half, 50);
        }
    }

    private void Vectors(string heading, string? caption, List<VectorChart> all)
    {
        if (all.FindAll(chart => chart.Axes[0].Count > 0) is not { Count: > 0 } charts)
        {
            return;
        }

        _page.Section(heading, caption, () => charts.ForEach(chart =>
        {
            string? constant = chart.Constant is { } v ? Invariant($"({v.X:G5}, {v.Y:G5}, {v.Z:G5}) throughout") : null;
            string?[] remarks =
            [
                constant,
                chart.Rms is { } rms ? Invariant($"{rms:G3} {chart.Unit} rms") : null,
                chart.ShareInside is { } share ? Invariant($"{Math.Floor(share * 1000) / 10:F1}% inside 3σ") : null,
                constant is null && chart.Axes[0].Points.Any(point => point.Truth is not null) ? "the truth is dashed" : null,
            ];
            _page.Group("h3", "chart", () =>
            {
                _page.Element("span", $"{chart.Title}, {chart.Unit}");
                _page.Element("small", string.Join(" · ", remarks.OfType<string>()));
            });
            _page.Group("div", "three", () =>
            {
                for (int axis = 0; axis < 3 && constant is null; axis++)
                {
                    _page.Plot("xyz"[axis].ToString(), Panel(chart, axis), PanelWidth, PanelHeight);
                }
            });
        }));
    }

    private PlotModel Panel(VectorChart chart, int axis)
    {
        var (points, color) = (chart.Axes[axis].Points, Plots.AxisColors[axis]);
        var band =
            Plots.Band(points.Select(p => (p.Seconds, chart.IsError ? 0 : p.Value ?? 0, 3 * p.Sigma ?? double.NaN)), color);
        var line = Plots.Line(points.Select(p => new DataPoint(p.Seconds, p.Value ?? double.NaN)), color);
        var truth = Plots.Line(points.Select(p => new DataPoint(p.Seconds, p.Truth ?? double.NaN)), Plots.Ink, 1);
        truth.Dashes = [4, 3];

        // A brief wide bound, as at the start, runs off the plot rather than flatten all the rest. Values always fit.
        var edges = band.Points.Zip(band.Points2, (top, bottom) => (top, bottom, Width: top.Y - bottom.Y)).ToArray();
        double usualWidth = edges.Select(edge => edge.Width).Order().ElementAtOrDefault(edges.Length * 9 / 10);
        var shown = edges.Where(edge => edge.Width <= 2 * usualWidth).SelectMany(edge => new[] { edge.top, edge.bottom });
        DataPoint[] all = [.. shown, .. line.Points, .. truth.Points];
        var model = Plots.Create(Plots.TimeAxis(_seconds), Plots.ValueAxis(all.Select(point => point.Y), 2e-3));
        Array.ForEach<Series>([band, line, truth], model.Series.Add);
        return model;
    }

    private void Timing(List<Chart> charts)
    {
        if (charts.Count == 0)
        {
            return;
        }

        _page.Section("Timing", null, () => _page.Group("div", "three", () => charts.ForEach(chart =>
        {
            var points = chart.Values.Points;
            var model = Plots.Create(Plots.TimeAxis(_seconds), Plots.ValueAxis(points.Select(point => point.Value), 1e-4));
            model.Series.Add(Plots.Line(points.Select(point => new DataPoint(point.Seconds, point.Value)), Plots.AxisColors[2]));
            _page.Plot($"{chart.Title}, {chart.Unit}", model, PanelWidth, PanelHeight);
        })));
    }

    private void Faults()
    {
        var kinds = _report.Faults.Kinds.ToArray();
        if (kinds.Length == 0)
        {
            _page.Section(
                "Faults",
                _report.Windows is null ? "This input does not record faults." : "None: no window is flagged.",
                () => { });
            return;
        }

        var rows =
            new LinearAxis { Minimum = 0.4, Maximum = kinds.Length + 0.6, MajorStep = 1, StartPosition = 1, EndPosition = 0 };
        rows.LabelFormatter = row => kinds.ElementAtOrDefault((int)Math.Round(row) - 1).Key ?? "";
        var model = Plots.Create(Plots.TimeAxis(_seconds), rows, leftMargin: 150);
        var bars = new RectangleBarSeries { FillColor = Plots.Fault, StrokeThickness = 0, LabelFormatString = null };
        double thinnest = (_seconds.To - _seconds.From) * 3 / PageWidth;
        for (int row = 1; row <= kinds.Length; row++)
        {
            foreach (var (from, to) in kinds[row - 1].Value.Stretches)
            {
                double left = Math.Min(from, _seconds.To - thinnest), right = Math.Max(to, from + thinnest);
                bars.Items.Add(new RectangleBarItem(left, row - 0.3, right, row + 0.3));
            }
        }

        model.Series.Add(bars);
        _page.Section("Faults", null, () =>
        {
            _page.Plot("When each kind of fault or flag was present", model, PageWidth, 34 + (22 * kinds.Length));
            _page.Table(
                ["Kind", "Count", "When, s"],
                kinds.Select(kind => new[] { kind.Key, Invariant($"{kind.Value.Count}"), When(kind.Value) }));
        });
    }

    private static string When(FaultLog.Kind kind) =>
        string.Join(", ", kind.Stretches.Take(ListedStretches)
            .Select(s => s.To - s.From < 0.005 ? Invariant($"{s.From:F2}") : Invariant($"{s.From:F2}–{s.To:F2}")))
        + (kind.Stretches.Count > ListedStretches ? ", and more" : "");
}

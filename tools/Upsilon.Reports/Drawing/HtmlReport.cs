using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;
using Upsilon.Navigation;
using static System.FormattableString;

namespace Upsilon.Reports;

/// <summary>Draws a <see cref="Report"/> as one HTML file that opens offline.</summary>
public sealed class HtmlReport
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
        Trajectory([.. _report.Tracks.Where(track => track.Path.Count > 0).OrderBy(track => track.Style != TrackStyle.Truth)]);
        Vectors("Errors and their 3σ bounds", _report.ErrorCaption, _report.Errors);
        Vectors("Biases", _report.BiasCaption, _report.Biases);
        Timing([.. _report.Timing.Where(chart => chart.Values.Count > 0)]);
        Faults();
        Vectors("Sensor", "Each window's mean, with its bias taken off.", _report.Readings);
        if (_report.Notes.Count > 0)
        {
            _page.Section("Notes", null, () => _page.List(_report.Notes));
        }

        _page.End();
    }

    private (string, string)[] WindowFigures() => _report.Windows is { } windows
        ? [("Duration", Invariant($"{windows.EndSeconds:0.0#} s")), ("Windows", Invariant($"{windows.Count}, {windows.Flagged} flagged"))]
        : [];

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
                var map = Plots.Create(Plots.ValueAxis(), Plots.ValueAxis());
                var height = Plots.Create(Plots.TimeAxis(_seconds), Plots.ValueAxis(smallestRange: 1e-3));
                foreach (var track in tracks)
                {
                    map.Series.Add(Draw(track, point => new DataPoint(point.Position.X, point.Position.Y)));
                    height.Series.Add(Draw(track, point => new DataPoint(point.Seconds, point.Position.Z)));
                }

                ScaleEqually(map, [.. tracks.SelectMany(track => track.Path.Points, (_, point) => point.Position).Where(p => p.IsFinite)]);
                _page.Plot("From above: y against x, m", map, MapWidth, MapHeight);
                _page.Plot("Height, m", height, MapWidth, MapHeight);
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

    private XYAxisSeries Draw(Track track, Func<(double Seconds, Vec3 Position), DataPoint> project) => track.Style switch
    {
        TrackStyle.Points => Plots.Dots(track.Path.Points.Select(project), ColorOf(track), MarkerType.Circle, track.Path.Count > 200 ? 0.5 : 1.3),
        TrackStyle.Outliers => Plots.Dots(track.Path.Points.Select(project), ColorOf(track), MarkerType.Cross, 3.5),
        _ => Plots.Line(track.Path.Points.Select(project), ColorOf(track), track.Style == TrackStyle.Truth ? 4.5 : 1.4),
    };

    // A metre is as long across as it is up.
    private static void ScaleEqually(PlotModel map, Vec3[] positions)
    {
        double[] pixels = [MapWidth - map.PlotMargins.Left - map.PlotMargins.Right, MapHeight - map.PlotMargins.Top - map.PlotMargins.Bottom];
        (double Low, double High)[] extent =
            [.. Enumerable.Range(0, 2).Select(i => (positions.DefaultIfEmpty().Min(p => p[i]), positions.DefaultIfEmpty().Max(p => p[i])))];
        double metresPerPixel = Math.Max(1e-5, 1.12 * Enumerable.Range(0, 2).Max(i => (extent[i].High - extent[i].Low) / pixels[i]));
        for (int i = 0; i < 2; i++)
        {
            double centre = (extent[i].Low + extent[i].High) / 2, half = metresPerPixel * pixels[i] / 2;
            (map.Axes[i].Minimum, map.Axes[i].Maximum, map.Axes[i].IntervalLength) = (centre - half, centre + half, 50);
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
            string?[] remarks =
            [
                chart.Rms is { } rms ? Invariant($"{rms:G3} {chart.Unit} rms") : null,
                chart.ShareInside is { } share ? Invariant($"{Math.Floor(share * 1000) / 10:F1}% inside 3σ") : null,
                chart.Axes[0].Points.Any(point => point.Truth is not null) ? "the truth is dashed" : null,
            ];
            _page.Group("h3", "chart", () =>
            {
                _page.Element("span", $"{chart.Title}, {chart.Unit}");
                _page.Element("small", string.Join(" · ", remarks.OfType<string>()));
            });
            _page.Group("div", "three", () =>
            {
                for (int axis = 0; axis < 3; axis++)
                {
                    _page.Plot("xyz"[axis].ToString(), Panel(chart, axis), PanelWidth, PanelHeight);
                }
            });
        }));
    }

    private PlotModel Panel(VectorChart chart, int axis)
    {
        var (points, color) = (chart.Axes[axis].Points, Plots.AxisColors[axis]);
        var model = Plots.Create(Plots.TimeAxis(_seconds), Plots.ValueAxis(SmallestRange(points.Select(p => p.Value ?? 0))));
        model.Series.Add(Plots.Band(points.Select(p => (p.Seconds, chart.IsError ? 0 : p.Value ?? 0, 3 * p.Sigma ?? double.NaN)), color));
        model.Series.Add(Plots.Line(points.Select(p => new DataPoint(p.Seconds, p.Value ?? double.NaN)), color));
        var truth = Plots.Line(points.Select(p => new DataPoint(p.Seconds, p.Truth ?? double.NaN)), Plots.Ink, 1);
        truth.Dashes = [4, 3];
        model.Series.Add(truth);
        return model;
    }

    // Keeps rounding noise from filling a plot of something constant.
    private static double SmallestRange(IEnumerable<double> values) =>
        1e-4 * values.Where(double.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max();

    private void Timing(List<Chart> charts)
    {
        if (charts.Count == 0)
        {
            return;
        }

        _page.Section("Timing", null, () => _page.Group("div", "three", () => charts.ForEach(chart =>
        {
            var points = chart.Values.Points;
            var values = Plots.ValueAxis(SmallestRange(points.Select(point => point.Value)));
            (values.Minimum, values.Maximum) = points.All(point => point.Value == 0) ? (-0.1, 1) : (double.NaN, double.NaN);
            var model = Plots.Create(Plots.TimeAxis(_seconds), values);
            model.Series.Add(Plots.Line(points.Select(point => new DataPoint(point.Seconds, point.Value)), Plots.AxisColors[2]));
            _page.Plot($"{chart.Title}, {chart.Unit}", model, PanelWidth, PanelHeight);
        })));
    }

    private void Faults()
    {
        var kinds = _report.Faults.Kinds.ToArray();
        if (kinds.Length == 0)
        {
            _page.Section("Faults", _report.Windows is null ? "This input does not record faults." : "None: no window is flagged.", () => { });
            return;
        }

        var rows = new LinearAxis { Minimum = 0.4, Maximum = kinds.Length + 0.6, MajorStep = 1, StartPosition = 1, EndPosition = 0 };
        rows.LabelFormatter = row => kinds.ElementAtOrDefault((int)Math.Round(row) - 1).Key ?? "";
        var model = Plots.Create(Plots.TimeAxis(_seconds), rows, leftMargin: 150);
        var bars = new RectangleBarSeries { FillColor = Plots.Fault, StrokeThickness = 0, LabelFormatString = null };
        double thinnest = (_seconds.To - _seconds.From) * 3 / PageWidth;
        for (int row = 1; row <= kinds.Length; row++)
        {
            foreach (var (from, to) in kinds[row - 1].Value.Stretches)
            {
                bars.Items.Add(new RectangleBarItem(Math.Min(from, _seconds.To - thinnest), row - 0.3, Math.Max(to, from + thinnest), row + 0.3));
            }
        }

        model.Series.Add(bars);
        _page.Section("Faults", null, () =>
        {
            _page.Plot("When each kind of fault or flag was present", model, PageWidth, 34 + (22 * kinds.Length));
            _page.Table(["Kind", "Count", "When, s"], kinds.Select(kind => new[] { kind.Key, Invariant($"{kind.Value.Count}"), When(kind.Value) }));
        });
    }

    private static string When(FaultLog.Kind kind) =>
        string.Join(", ", kind.Stretches.Take(ListedStretches)
            .Select(s => s.To - s.From < 0.005 ? Invariant($"{s.From:F2}") : Invariant($"{s.From:F2}–{s.To:F2}")))
        + (kind.Stretches.Count > ListedStretches ? ", and more" : "");
}

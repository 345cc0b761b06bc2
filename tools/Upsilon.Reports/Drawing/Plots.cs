using System.Globalization;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Upsilon.Reports;

/// <summary>The look of every plot. Titles and legends are left to the page, where they stay text.</summary>
internal static class Plots
{
    private const double Largest = 1e100;

    public static readonly OxyColor Fault = OxyColor.Parse("#d1342f");
    public static readonly OxyColor Ink = OxyColor.Parse("#1d2733");
    public static readonly OxyColor Pale = OxyColor.Parse("#b9c2cc");

    /// <summary>For x, y and z; told apart with any common colour blindness.</summary>
    public static readonly OxyColor[] AxisColors =
        [OxyColor.Parse("#c9570b"), OxyColor.Parse("#00866a"), OxyColor.Parse("#1565c0")];

    public static PlotModel Create(Axis horizontal, Axis vertical, double leftMargin = 62)
    {
        (horizontal.Position, vertical.Position) = (AxisPosition.Bottom, AxisPosition.Left);
        var model = new PlotModel
        {
            Culture = CultureInfo.InvariantCulture,
            DefaultFont = "sans-serif",
            DefaultFontSize = 11,
            TextColor = OxyColor.Parse("#566270"),
            PlotAreaBorderColor = OxyColor.Parse("#d5dbe1"),
            Padding = new OxyThickness(0),
            PlotMargins = new OxyThickness(leftMargin, 7, 12, 24),
            Axes = { horizontal, vertical },
        };
        foreach (var axis in model.Axes)
        {
            (axis.MajorGridlineStyle, axis.MajorGridlineColor) = (LineStyle.Solid, OxyColor.Parse("#edf0f3"));
            (axis.TickStyle, axis.AxisTickToLabelDistance) = (TickStyle.None, 6);
        }

        return model;
    }

    /// <summary>Time over the same span in every plot, so that they can be read against each other.</summary>
    public static LinearAxis TimeAxis((double From, double To) seconds) =>
        new() { Minimum = seconds.From, Maximum = seconds.To, LabelFormatter = t => $"{Label(t)} s", IntervalLength = 64 };

    /// <summary>
    /// An axis that holds the values, and spans at least a share of their size so that rounding noise stays flat.
    /// </summary>
    public static LinearAxis ValueAxis(IEnumerable<double> values, double smallestShare)
    {
        double[] finite = [.. values.Where(value => Math.Abs(value) < Largest).DefaultIfEmpty()];
        double low = finite.Min(), high = finite.Max(), centre = (low + high) / 2;
        double half = Math.Max(0.56 * (high - low), 0.5 * smallestShare * Math.Abs(centre));
        var (minimum, maximum) = half > 1e-12 ? (centre - half, centre + half) : (-0.1, 1);
        return new LinearAxis { Minimum = minimum, Maximum = maximum, IntervalLength = 24, LabelFormatter = Label };
    }

    /// <summary>A line that breaks at each point that is not a number.</summary>
    public static LineSeries Line(IEnumerable<DataPoint> points, OxyColor color, double thickness = 1.2)
    {
        var line =
            new LineSeries { Color = color, StrokeThickness = thickness, LineJoin = LineJoin.Round, MinimumSegmentLength = 0.5 };
        line.Points.AddRange(points.Select(point => IsDrawable(point) ? point : DataPoint.Undefined));
        if (line.Points.Count(IsDrawable) == 1)
        {
            (line.MarkerType, line.MarkerFill) = (MarkerType.Circle, color);
        }

        return line;
    }

    public static ScatterSeries Dots(IEnumerable<DataPoint> points, OxyColor color, MarkerType marker, double size)
    {
        var dots = new ScatterSeries { MarkerType = marker, MarkerSize = size, MarkerFill = color, MarkerStroke = color };
        dots.Points.AddRange(points.Where(IsDrawable).Select(point => new ScatterPoint(point.X, point.Y)));
        return dots;
    }

    public static AreaSeries Band(IEnumerable<(double X, double Centre, double HalfWidth)> points, OxyColor color)
    {
        var edge = OxyColor.FromAColor(90, color);
        var band = new AreaSeries { Fill = OxyColor.FromAColor(30, color), Color = edge, Color2 = edge, StrokeThickness = 0.8 };
        foreach (var (x, centre, halfWidth) in points.Where(p => IsDrawable(new(p.X, Math.Abs(p.Centre) + p.HalfWidth))))
        {
            band.Points.Add(new DataPoint(x, centre + halfWidth));
            band.Points2.Add(new DataPoint(x, centre - halfWidth));
        }

        return band;
    }

    public static string Label(double value) => Math.Abs(value) switch
    {
        < 1e-14 => "0",
        < 1e-4 or >= 1e7 => value.ToString("0.##e0", CultureInfo.InvariantCulture),
        _ => value.ToString("G7", CultureInfo.InvariantCulture),
    };

    private static bool IsDrawable(DataPoint point) => Math.Abs(point.X) < Largest && Math.Abs(point.Y) < Largest;
}

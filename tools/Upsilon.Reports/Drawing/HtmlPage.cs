using System.Net;
using System.Text.RegularExpressions;
using OxyPlot;

namespace Upsilon.Reports;

/// <summary>Writes a page that needs no other file and runs no script. Every string given to it is escaped.</summary>
internal sealed partial class HtmlPage(TextWriter output)
{
    private int _plots;

    public void Begin(string title, string? subtitle)
    {
        using var style = new StreamReader(typeof(HtmlPage).Assembly.GetManifestResourceStream("report.css")!);
        output.WriteLine($"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <title>{Escape(title)}</title>
            <style>{style.ReadToEnd()}</style>
            </head>
            <body>
            """);
        Element("h1", title);
        Element("p", subtitle);
    }

    public void End() => output.WriteLine("</body>\n</html>");

    /// <summary>Writes an element of text, unless the text is null.</summary>
    public void Element(string tag, string? text)
    {
        if (text is not null)
        {
            output.WriteLine($"<{tag}>{Escape(text)}</{tag}>");
        }
    }

    public void Group(string tag, string cssClass, Action content)
    {
        output.WriteLine($"<{tag} class=\"{cssClass}\">");
        content();
        output.WriteLine($"</{tag}>");
    }

    public void Section(string heading, string? caption, Action content) => Group("section", "card", () =>
    {
        Element("h2", heading);
        Element("p", caption);
        content();
    });

    public void Figures(IEnumerable<(string Label, string Value)> figures) => Group("dl", "figures", () =>
    {
        foreach (var (label, value) in figures)
        {
            output.WriteLine($"<div><dt>{Escape(label)}</dt><dd>{Escape(value)}</dd></div>");
        }
    });

    public void Legend(IEnumerable<(string Name, OxyColor Color)> entries) => Group("p", "legend", () =>
    {
        foreach (var (name, color) in entries)
        {
            output.WriteLine($"<span><i style=\"background:#{color.R:x2}{color.G:x2}{color.B:x2}\"></i>{Escape(name)}</span>");
        }
    });

    public void Table(string[] header, IEnumerable<string[]> rows) => Group("table", "rows", () =>
    {
        output.WriteLine($"<tr>{string.Concat(header.Select(cell => $"<th>{Escape(cell)}</th>"))}</tr>");
        foreach (string[] row in rows)
        {
            output.WriteLine($"<tr>{string.Concat(row.Select(cell => $"<td>{Escape(cell)}</td>"))}</tr>");
        }
    });

    public void List(IEnumerable<string> items) =>
        Group("ul", "notes", () => items.ToList().ForEach(item => Element("li", item)));

    public void Plot(string caption, PlotModel model, int width, int height)
    {
        string svg = SvgExporter.ExportToString(model, width, height, isDocument: false);
        if (model.GetLastPlotException() is { } failure)
        {
            throw new InvalidOperationException($"Cannot draw '{caption}': {failure.Message}", failure);
        }

        // Ids must be unique in the page, and tenths of a pixel are enough.
        svg =
            ClipId().Replace(svg[(svg.IndexOf('>', svg.IndexOf("<svg", StringComparison.Ordinal)) + 1)..], $"$1plot{_plots++}-");
        svg = Points().Replace(svg, points => FineDigits().Replace(points.Value, ""));
        output.WriteLine($"<figure><figcaption>{Escape(caption)}</figcaption>");
        output.WriteLine($"<svg viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{Escape(caption)}\">{svg}</figure>");
    }

    private static string Escape(string text) => WebUtility.HtmlEncode(text);

    [GeneratedRegex(@"(id=""|url\(#)(?=clipPath)")]
    private static partial Regex ClipId();

    [GeneratedRegex("points=\"[^\"]*\"")]
    private static partial Regex Points();

    [GeneratedRegex(@"(?<=\.[0-9])[0-9]+")]
    private static partial Regex FineDigits();
}

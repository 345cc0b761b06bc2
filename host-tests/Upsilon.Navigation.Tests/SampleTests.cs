namespace Upsilon.Navigation.Tests;

public sealed class SampleTests
{
    public static TheoryData<string> Names =>
        [.. Directory.GetFiles(Folder, "*.cs").Select(path => Path.GetFileNameWithoutExtension(path)).Except(["Program"])];

    private static string Folder => Path.Combine(TestPaths.Repository, "samples", "Navigation");

    [Theory]
    [MemberData(nameof(Names))]
    public void TheDocsQuoteEachSampleAndWhatItPrints(string name)
    {
        using var printed = new StringWriter { NewLine = "\n" };
        Samples.Program.Run(Assert.Single(Samples.Program.Examples, run => run.Method.DeclaringType!.Name == name), printed);
        var body = File.ReadLines(Path.Combine(Folder, name + ".cs"))
            .SkipWhile(line => line != "    {").Skip(1).TakeWhile(line => line != "    }")
            .Select(line => line.Length == 0 ? line : line[8..]);

        string quote = $"```csharp\n{string.Join('\n', body)}\n```\n\n```text\n{printed}```\n";

        var pages = Directory.GetFiles(Path.Combine(TestPaths.Repository, "docs"), "*.md").Select(File.ReadAllText);
        Assert.True(pages.Any(page => page.Contains(quote, StringComparison.Ordinal)), $"No page under docs/ has:\n{quote}");
    }
}

using Upsilon.Cli.Output;

namespace Upsilon.Cli.Tests;

public sealed class OutputFileTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(true, "new")]
    [InlineData(false, "old")]
    public void OnlyACommittedFileReplacesTheOldOne(bool commit, string expected)
    {
        string path = _folder.Write("out.txt", "old");
        using (var file = OutputFile.Create(path))
        {
            file.Text.Write("new");
            file.Text.Flush();
            Assert.Equal("old", File.ReadAllText(path));
            if (commit)
            {
                file.Commit();
            }
        }

        Assert.Equal(expected, File.ReadAllText(path));
        Assert.Equal([path], Directory.GetFiles(_folder.Root));
    }

    [Theory]
    [InlineData("log.csv")]
    [InlineData("./other/../log.csv")]
    [InlineData("link.csv")]
    [InlineData("here/log.csv")]
    public void AnInputIsRefusedUnderAnyName(string name)
    {
        string input = _folder.Write("log.csv", "data");
        File.CreateSymbolicLink(_folder["link.csv"], "log.csv");
        Directory.CreateSymbolicLink(_folder["here"], _folder.Root);
        Assert.Throws<UsageException>(() => OutputFile.Create(_folder[name], null, input));
    }

    [Fact]
    public void AFolderIsRefused() => Assert.Throws<UsageException>(() => OutputFile.Create(_folder.Root));
}

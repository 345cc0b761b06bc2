namespace Upsilon.Testing;

/// <summary>Where the checkout and the public recordings are.</summary>
internal static class TestPaths
{
    public static string Repository { get; } = FindRepository();

    private static string DataRoot => Path.GetFullPath(Path.Combine(Repository, "..", "shared", "data"));

    /// <summary>Null when tests on recordings must run: they are present, or CI must fail for their absence.</summary>
    public static string? DataSkipReason =>
        Directory.Exists(DataRoot) || Environment.GetEnvironmentVariable("CI") == "true"
            ? null
            : "The public recordings are not in ../shared/data.";

    public static string Data(string relativePath)
    {
        Assert.True(Directory.Exists(DataRoot), "The public recordings are not in ../shared/data, and CI=true needs them.");
        return Path.Combine(DataRoot, relativePath);
    }

    private static string FindRepository()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "host.slnx")))
        {
            folder = folder.Parent ?? throw new InvalidOperationException("The tests must run inside the checkout.");
        }

        return folder.FullName;
    }
}

namespace Upsilon.Testing;

/// <summary>A fact that reads the public recordings.</summary>
internal sealed class DataFactAttribute : FactAttribute
{
    public DataFactAttribute() => Skip = TestPaths.DataSkipReason;
}

/// <summary>A theory that reads the public recordings.</summary>
internal sealed class DataTheoryAttribute : TheoryAttribute
{
    public DataTheoryAttribute() => Skip = TestPaths.DataSkipReason;
}

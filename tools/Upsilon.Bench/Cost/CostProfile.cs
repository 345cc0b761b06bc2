namespace Upsilon.Bench.Cost;

/// <summary>Where the units of a run went.</summary>
internal sealed record CostProfile(IReadOnlyList<Charge> Charges, long Samples)
{
    public double PerSample => Charges.Sum(charge => charge.Units) / Samples;

    /// <summary>Units per sample of each method, without its callees, dearest first.</summary>
    public Dictionary<string, double> ByMethod() => By(name => name);

    /// <summary>Units per sample, summed over the accounts that share a key.</summary>
    public Dictionary<string, double> By(Func<string, string> key) =>
        Charges.GroupBy(charge => key(charge.Name), charge => charge.Units)
            .OrderByDescending(group => group.Sum())
            .ToDictionary(group => group.Key, group => Math.Round(group.Sum() / Samples, 2));
}

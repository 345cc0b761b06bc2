namespace Upsilon.Bench.Cost;

/// <summary>Adds up what instrumented code executes. Public because that code calls it from an assembly of its own.</summary>
public sealed class Meter
{
    private readonly List<string> _names = [];
    private double[] _units = [];
    private long[] _calls = [];

    /// <summary>Units executed since the code was loaded.</summary>
    public double Total { get; private set; }

    /// <summary>Charges a straight run of instructions to an account.</summary>
    public void Run(int account, double units)
    {
        _units[account] += units;
        Total += units;
    }

    /// <summary>Charges an account and counts a call to it.</summary>
    public void Call(int account, double units)
    {
        _calls[account]++;
        Run(account, units);
    }

    /// <summary>The account of this name, opened if it is new.</summary>
    internal int Account(string name)
    {
        if (!_names.Contains(name))
        {
            _names.Add(name);
            Array.Resize(ref _units, _names.Count);
            Array.Resize(ref _calls, _names.Count);
        }

        return _names.IndexOf(name);
    }

    /// <summary>Empties the accounts, to leave start-up out of them. <see cref="Total"/> runs on.</summary>
    internal void ClearAccounts()
    {
        Array.Clear(_units);
        Array.Clear(_calls);
    }

    /// <summary>The accounts in use, dearest first.</summary>
    internal List<Charge> Charges() =>
        [.. _names.Select((name, i) => new Charge(name, _units[i], _calls[i]))
            .Where(charge => charge.Units > 0 || charge.Calls > 0)
            .OrderByDescending(charge => charge.Units)];
}

/// <summary>What one method cost, without its callees.</summary>
internal sealed record Charge(string Name, double Units, long Calls);

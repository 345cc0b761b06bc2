namespace Upsilon.Simulation;

/// <summary>How the firmware dealt with one kind of fault. Times are seconds from the fault's clearing.</summary>
/// <param name="Episodes">How often it struck.</param>
/// <param name="Counted">How often the status showed it.</param>
/// <param name="Total">The sum of the times to recover.</param>
/// <param name="Worst">The longest of them.</param>
/// <param name="WorstAwake">The same, less any wait for the I2C timeout.</param>
/// <param name="WorstSettled">The longest until the clock had settled too.</param>
internal readonly record struct Recovery(
    int Episodes, int Counted, double Total, double Worst, double WorstAwake, double WorstSettled)
{
    public Recovery Add(Episode episode, bool counted, double waitSeconds) => new(
        Episodes + 1,
        Counted + (counted ? 1 : 0),
        Total + episode.RecoverySeconds,
        Math.Max(Worst, episode.RecoverySeconds),
        Math.Max(WorstAwake, episode.RecoverySeconds - waitSeconds),
        Math.Max(WorstSettled, episode.SettledSeconds));

    public override string ToString() =>
        FormattableString.Invariant($"{Counted} of {Episodes} counted; mean {Total / Episodes:F2} s, worst {Worst:F2} s")
        + (WorstAwake < Worst ? FormattableString.Invariant($" ({WorstAwake:F2} s without the I2C timeout)") : "")
        + (WorstSettled > Worst ? FormattableString.Invariant($"; clock settled by {WorstSettled:F2} s") : "");
}

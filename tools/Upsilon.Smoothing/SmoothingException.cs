namespace Upsilon.Smoothing;

/// <summary>The data cannot be smoothed as it stands. The message says why.</summary>
public class SmoothingException(string message) : Exception(message);

/// <summary>The fixes and the windows share too little time, most likely because their clocks differ.</summary>
public sealed class ClockMismatchException(string message, decimal offsetSeconds) : SmoothingException(message)
{
    /// <summary>Adding this to the fixes' times would make both start together.</summary>
    public decimal OffsetSeconds { get; } = offsetSeconds;
}

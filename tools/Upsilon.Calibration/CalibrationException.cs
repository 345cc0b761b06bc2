namespace Upsilon.Calibration;

/// <summary>The recording cannot give the figure asked for. The message says what to record instead.</summary>
internal sealed class CalibrationException(string message) : Exception(message);

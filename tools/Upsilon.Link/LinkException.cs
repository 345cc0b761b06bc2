namespace Upsilon.Link;

/// <summary>Why a link gives no windows, or why a command failed. Later releases may add values.</summary>
public enum LinkProblem
{
    /// <summary>There is no such port.</summary>
    PortMissing,

    /// <summary>Another program has the port open.</summary>
    PortBusy,

    /// <summary>This user may not open the port.</summary>
    PortForbidden,

    /// <summary>The port could not be opened for another reason, or failed while open.</summary>
    PortFailed,

    /// <summary>No bytes arrive.</summary>
    Silent,

    /// <summary>Bytes arrive, but no packets: usually a wrong baud rate.</summary>
    Garbled,

    /// <summary>The board waits in its bootloader.</summary>
    Bootloader,

    /// <summary>The board speaks a version of the protocol that this release does not.</summary>
    UnknownProtocol,

    /// <summary>No sensor answers the board.</summary>
    NoSensor,

    /// <summary>The board's sensor is not one that it knows.</summary>
    UnknownChip,

    /// <summary>The board's I2C bus is held low.</summary>
    BusStuck,

    /// <summary>The board is heard, but did not answer a command.</summary>
    NoReply,

    /// <summary>The board refused a command, and changed nothing.</summary>
    Refused,

    /// <summary>The board restarted before a command was complete.</summary>
    Restarted,
}

/// <summary>A failure of a link. Its message says what to do about it.</summary>
public sealed class LinkException : IOException
{
    internal LinkException(LinkProblem problem, string message, Exception? cause = null)
        : base(message, cause) => Problem = problem;

    /// <summary>What went wrong.</summary>
    public LinkProblem Problem { get; }
}

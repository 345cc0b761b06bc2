using Upsilon.Link;
using Upsilon.Link.Decoding;
using Upsilon.Link.Session;
using Upsilon.Link.Wire;
using Upsilon.Protocol;

namespace Upsilon.Simulation;

/// <summary>Prepares boards as a user would: through the firmware's own commands, and so under its own rules.</summary>
internal static class Provisioning
{
    private const double PatienceSeconds = 10;

    /// <summary>Options for a board that boots with these settings saved.</summary>
    /// <exception cref="ArgumentException">The firmware refuses them.</exception>
    public static BoardOptions WithSettings(this BoardOptions options, DeviceSettings settings)
    {
        var board = new VirtualBoard(new BoardOptions { Sensor = options.Sensor, BaudRate = options.BaudRate }).Run(1);
        Command(board, CommandEncoder.Set(1, settings));
        Command(board, CommandEncoder.Save(2));
        return options with { Flash = (board.Store.Slots[0], board.Store.Slots[1]) };
    }

    private static void Command(VirtualBoard board, byte[] command)
    {
        AckPacket? answer = null;
        var decoder = new StreamDecoder { OnAck = ack => answer = ack };
        board.Send(command);
        for (double deadline = board.NowSeconds + PatienceSeconds; answer is null && board.NowSeconds < deadline;)
        {
            decoder.Push(board.Run(0.05).TakeOutput());
        }

        if ((answer ?? throw new InvalidOperationException("The simulated board does not answer.")).Result != AckResult.Done)
        {
            throw new ArgumentException(Diagnosis.Refusal(answer).Message);
        }
    }
}

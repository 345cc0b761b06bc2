namespace Upsilon.Generator;

/// <summary>
/// The integer sums of a whole block of 14-byte frames, with every index a constant. Frame 0 of the buffer is the one before
/// the block.
/// </summary>
internal static class FrameSums
{
    private const int FrameBytes = 14;

    // The default block, and those of about 10 ms at the rates a slow board falls back to.
    private static readonly int[] Blocks = [10, 5, 2];

    public static void Write(Code code)
    {
        code.Line($"private const int UnrolledFrameBytes = {FrameBytes};");
        code.Method("private static bool IsUnrolled(int block)", () =>
            code.Line($"return {string.Join(" || ", Blocks.Select(n => $"block == {n}"))};"));
        foreach (int n in Blocks)
        {
            code.Method($"private FrameHints AddBlockOf{n}(byte[] f, int[] high)", () => Block(code, n));
        }
    }

    private static void Block(Code code, int n)
    {
        IEnumerable<int> frames = Enumerable.Range(1, n);
        string Byte(int frame, int at) => at == 5 ? $"z{frame}" : $"f[{frame * FrameBytes + at}]";

        code.Comment("Noise rarely lets a frame past the first comparison of either screen.");
        code.Line($"int {string.Join(", ", frames.Prepend(0).Select(k => $"z{k} = f[{k * FrameBytes + 5}]"))};");
        IEnumerable<string> screens = frames.SelectMany(k => new[]
        {
            string.Join(" && ", ((int[])[5, 1, 3, 9]).Select(at => $"{Byte(k, at)} == {Byte(k - 1, at)}")),
            string.Join(" && ", ((int[])[5, 1, 3]).Select(at => $"{Byte(k, at)} == 0")),
        });
        code.Line($"FrameHints hints = {string.Join(" || ", screens.Select(screen => $"({screen})"))} "
            + $"? Scan({FrameBytes}, {n}) : FrameHints.None;");

        // The sum of the running sums before the last, the total, and the total without the first and last frames.
        string Channel(int at)
        {
            string Count(int k) => $"high[{Byte(k, at)}] + {Byte(k, at + 1)}";
            IEnumerable<string> running = frames.SkipLast(1).Select(k =>
                k == 1 ? $"(a = {Count(k)})" : k == 2 ? $"(s = a + {Count(k)})" : $"(s += {Count(k)})");
            return string.Join(" + ", running) + (n == 2 ? $", a + {Count(n)}, 0" : $", s + {Count(n)}, s - a");
        }

        void Return(int gyroOffset)
        {
            code.Line($"return hints | AddSums({n},");
            int[] channels = [gyroOffset, gyroOffset + 2, gyroOffset + 4, 0, 2, 4];
            foreach (int at in channels)
            {
                code.Line($"    {Channel(at)}{(at == 4 ? ");" : ",")}");
            }
        }

        code.Line(n == 2 ? "int a;" : "int a, s;");
        code.Block("if (_gyroOffset == 8)", () => Return(8));
        Return(6);
    }
}

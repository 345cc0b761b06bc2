namespace Upsilon.Generator;

/// <summary>The sums of a whole block of 14-byte frames, with every index a constant.</summary>
internal static class FrameSums
{
    private const int FrameBytes = 14;

    // The default block, and those that a slow board falls back to.
    private static readonly int[] Blocks = [10, 5, 2];

    // Low bytes, which noise changes most: the accelerometer's z, x and y, and one of the gyro's in either layout.
    private static readonly int[] NoisyBytes = [5, 1, 3, 9];

    public static void Write(Code code)
    {
        code.Line($"private const int UnrolledFrameBytes = {FrameBytes};");
        code.Method("private static bool IsUnrolled(int block)", () =>
            code.Line($"return {string.Join(" || ", Blocks.Select(n => $"block == {n}"))};"));
        foreach (int n in Blocks)
        {
            code.Method($"private BlockResult AddBlockOf{n}(byte[] f, int[] high)", () => Block(code, n));
        }
    }

    private static void Block(Code code, int n)
    {
        IEnumerable<int> frames = Enumerable.Range(0, n);
        string Byte(int frame, int at) => at == NoisyBytes[0] ? $"z{frame}" : $"f[{frame * FrameBytes + at}]";
        string All(IEnumerable<int> bytes, Func<int, string> test) => $"({string.Join(" && ", bytes.Select(test))})";

        code.Comment("A screen for repeated and zero frames. Noise rarely lets a frame past its first comparison.");
        code.Line($"int {string.Join(", ", frames.Select(k => $"z{k} = f[{k * FrameBytes + NoisyBytes[0]}]"))};");
        IEnumerable<string> screens = [
            .. frames.Skip(1).Select(k => All(NoisyBytes, at => $"{Byte(k, at)} == {Byte(k - 1, at)}")),
            .. frames.Select(k => All(NoisyBytes[..3], at => $"{Byte(k, at)} == 0"))];
        code.Block($"if ({string.Join(" || ", screens)})", () => code.Line($"Scan(0, {n});"));

        // The first moment, the mean and the weighted mean. a is the first count, s the running sum, and the total ends in t.
        string Channel(string sensor, int at, string t)
        {
            string Count(int k) => $"high[{Byte(k, at)}] + {Byte(k, at + 1)}";
            string mean = $"{sensor}Mean * {t}";
            if (n == 2)
            {
                return $"{sensor}Slope * ((s = {Count(0)}) - 0.5f * ({t} = s + {Count(1)})), {mean}, {mean}";
            }

            IEnumerable<string> running = frames.SkipLast(1).Select(k =>
                k == 0 ? $"(a = {Count(k)})" : k == 1 ? $"(s = a + {Count(k)})" : $"(s += {Count(k)})");

            // At 10 the weighted mean is within 7% of the mean without the ends, which is cheaper; at 5, of halfway to it.
            string inner = $"{sensor}Inner * (s - a)", weighted = n == 10 ? inner : $"0.5f * ({inner} + {mean})";
            Term centre = (n - 1) / 2.0;
            return $"{sensor}Slope * ({string.Join(" + ", running)} - {centre} * ({t} = s + {Count(n - 1)})), {mean}, {weighted}";
        }

        void Return(int gyroOffset)
        {
            code.Line("return _reducer.AddBlock(");
            for (int i = 0; i < 6; i++)
            {
                code.Line($"    {Channel(i < 3 ? "_gyro" : "_accel", (i < 3 ? gyroOffset : 0) + 2 * (i % 3), $"t{i}")},");
            }

            code.Line($"    _blockSeconds, {n}, ClipMark / 2 < t0 + t1 + t2 + t3 + t4 + t5);");
        }

        code.Comment("The running sums before the total add up to Σ (n − 1 − k) x_k. All of this is exact in float.");
        code.Line(n == 2 ? "int s;" : "int a, s;");
        code.Line("float t0, t1, t2, t3, t4, t5;");
        if (n == Blocks[0])
        {
            code.Block("if (_gyroOffset == 8)", () => Return(8));
            Return(6);
        }
        else
        {
            code.Comment("A copy past the block puts the gyro in one place for both layouts, which halves the code.");
            code.Line($"System.Array.Copy(f, _gyroOffset, f, {n * FrameBytes}, {(n - 1) * FrameBytes + 6});");
            Return(n * FrameBytes);
        }
    }
}

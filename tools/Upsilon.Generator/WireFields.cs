namespace Upsilon.Generator;

/// <summary>Writes each field of docs/factor-encoding.md, with every index a constant.</summary>
internal static class WireFields
{
    private const int MeanAt = 32;
    private const int UncertaintyAt = 72;

    public static void Write(Code code)
    {
        int at = MeanAt;

        void Put(string signature, Action fields) => code.Method("private static unsafe void " + signature, () =>
        {
            code.Line("float x;");
            code.Line("int n;");
            fields();
        });

        void Bytes(int count)
        {
            for (int k = 0; k < count; k++)
            {
                code.Line($"packet[{at++}] = (byte){(k == 0 ? "n" : $"(n >> {8 * k})")};");
            }
        }

        void Floats(string array, int count, int from = 0)
        {
            for (int k = from; k < from + count; k++)
            {
                code.Line($"x = {array}[{k}];");
                code.Line("bits[0] = *(int*)&x;");
                code.Line("n = bits[0];");
                Bytes(4);
            }
        }

        void Integers(string what, int from, int to, int bytes, string scale)
        {
            code.Comment(what);
            code.Line($"x = {scale};");
            for (int k = from; k < to; k++)
            {
                code.Line($"n = (int)(m[{k}] * x);");
                Bytes(bytes);
            }
        }

        code.Line($"private const int SecondsAt = {MomentLayout.Seconds}, IsShortAt = {MomentLayout.IsShort};");
        code.Method("private static float LeverSum(float[] m)", () =>
            code.Line($"return {Term.Sum(3, i => Term.Element("m", MomentLayout.U + i))};"));
        code.Method("private static float VelocityPower(float[] m)", () =>
            code.Line($"return {Mat.SymmetricIn("m", MomentLayout.VV).Trace};"));
        code.Method("private static float LeverPower(float[] m)", () =>
            code.Line($"return {Mat.SymmetricIn("m", MomentLayout.UU).Trace};"));

        Put(
            "PutMean(byte[] packet, int[] bits, float[] rotation, float[] velocity, float[] position)",
            () =>
            {
                Floats("rotation", 4);
                Floats("velocity", 3);
                Floats("position", 3);
            });

        at = UncertaintyAt;
        Put("PutHead(byte[] packet, int[] bits, float[] m, byte form)", () =>
        {
            code.Line($"packet[{at++}] = form;");
            code.Comment("T and the two densities");
            Floats("m", 3, MomentLayout.Seconds);
        });

        int bodyAt = at;
        Put("PutShortForm(byte[] packet, int[] bits, float[] m)", () =>
        {
            code.Comment("∫ u");
            Floats("m", 3, MomentLayout.U);
            Integers("∫ R", MomentLayout.R, MomentLayout.TR, 2, "CoarseUnit / m[SecondsAt]");
        });
        code.Comment("How many bytes the short form fills.");
        code.Line($"public const int ShortUncertaintyBytes = {at - UncertaintyAt};");

        at = bodyAt;
        Put(
            "PutLongForm(byte[] packet, float[] m, int vExponent, int uExponent, float v, float u)",
            () =>
            {
                code.Line($"packet[{at++}] = (byte)vExponent;");
                code.Line($"packet[{at++}] = (byte)uExponent;");
                code.Line("float t = m[SecondsAt], fine = FineUnit / t, coarse = CoarseUnit / t;");
                Integers("∫ u", MomentLayout.U, MomentLayout.VV, 3, "fine / u");
                Integers("∫ v vᵀ", MomentLayout.VV, MomentLayout.VU, 3, "fine / (v * v)");
                Integers("∫ v uᵀ", MomentLayout.VU, MomentLayout.UU, 3, "fine / (v * u)");
                Integers("∫ u uᵀ", MomentLayout.UU, MomentLayout.R, 3, "fine / (u * u)");
                Integers("∫ R", MomentLayout.R, MomentLayout.TR, 2, "coarse");
                Integers("∫ t R", MomentLayout.TR, MomentLayout.VR, 2, "2f * coarse / t");
                Integers("∫ v^ R", MomentLayout.VR, MomentLayout.UR, 2, "coarse / v");
                Integers("∫ u^ R", MomentLayout.UR, MomentLayout.Length, 2, "coarse / u");
            });

        code.Comment("How many bytes the long form fills: the most that WriteUncertainty does.");
        code.Line($"public const int UncertaintyBytes = {at - UncertaintyAt};");
    }
}

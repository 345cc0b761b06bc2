namespace Upsilon.Generator;

/// <summary>
/// Σ and J from the window's moments. With a = v(t) − v(T) and b = u(t) + T v(t) − p(T), a gyro error at time t reaches the
/// end as Rᵀ [I; a^; b^] R(t), and an accelerometer error as Rᵀ [0; I; (T − t) I] R(t).
/// </summary>
internal static class EndFrame
{
    public static void Write(Code code) => code.Method(
        "public static void Finish(float[] m, float[] rotation, float[] velocity, float[] position, float[] covariance, "
        + "float[] jacobian)",
        () =>
        {
            Term t = code.Let("t", Term.Element("m", MomentLayout.Seconds));
            Vec v = code.Let("v", Vec.In("velocity", 0)), p = code.Let("p", Vec.In("position", 0));
            Mat r = code.LetRotation("r", code.Let("qw", Term.Element("rotation", 0)), code.Let("q", Vec.In("rotation", 1)));
            Covariance(code, t, r, v, p);
            Jacobian(code, t, r, v, p);
        });

    private static void Covariance(Code code, Term t, Mat r, Vec v, Vec p)
    {
        code.Comment("∫ a, ∫ b and their second moments, by way of w = u + T v.");
        Vec a = code.Let("a", p - t * v), b = code.Let("b", Vec.In("m", MomentLayout.U));
        Vec w = code.Let("w", b + t * p);
        Mat vv = code.LetSymmetric("vv", Mat.SymmetricIn("m", MomentLayout.VV)), vu = Mat.In("m", MomentLayout.VU);
        Mat vw = code.Let("vw", vu + t * vv);
        Mat aa = code.LetSymmetric("aa", vv - v.Outer(p) - a.Outer(v));
        Mat ab = code.Let("ab", vw - p.Outer(p) - v.Outer(b));
        Mat bb = code.LetSymmetric("bb", Mat.SymmetricIn("m", MomentLayout.UU) + t * (vw + vu.T) - p.Outer(b) - w.Outer(p));

        code.Comment("Each is turned into the end frame and scaled by the gyro's variance.");
        Term gyroDensity = Term.Element("m", MomentLayout.GyroDensity);
        Term accelDensity = Term.Element("m", MomentLayout.AccelDensity);
        Term gyro = code.Let("gyro", gyroDensity * gyroDensity), accel = code.Let("accel", accelDensity * accelDensity * t);
        Mat back = code.Let("back", gyro * r.T);

        void Store(int row, int column, Mat block)
        {
            for (int i = 0; i < 3; i++)
            {
                for (int j = row == column ? i : 0; j < 3; j++)
                {
                    int at = 9 * (row + i) + column + j, mirror = 9 * (column + j) + row + i;
                    if (block[i, j] != Term.Zero)
                    {
                        code.Line($"covariance[{at}] = {(at == mirror ? "" : $"covariance[{mirror}] = ")}{block[i, j]};");
                    }
                }
            }
        }

        // ∫ x^ y^ᵀ = tr(X) I − Xᵀ, where X = ∫ x yᵀ.
        void StoreSecond(string name, int row, int column, Mat moment, Term accelPart)
        {
            Mat turned = code.Let(name + "Left", back * moment) * r;
            Mat x = row == column ? code.LetSymmetric(name, turned) : code.Let(name, turned);
            Term floor = code.Let(name + "Accel", accelPart);
            Term Diagonal(int i) => x[i % 3, i % 3];
            Store(row, column, new Mat((i, j) => i == j ? floor + Diagonal(i + 1) + Diagonal(i + 2) : -x[j, i]));
        }

        Store(0, 0, code.Let("angle", gyro * t) * Mat.Identity);
        Store(3, 0, code.Let("endA", back * a).Hat());
        Store(6, 0, code.Let("endB", back * b).Hat());
        StoreSecond("endAA", 3, 3, aa, accel);
        StoreSecond("endAB", 3, 6, ab, 0.5 * accel * t);
        StoreSecond("endBB", 6, 6, bb, 1.0 / 3 * accel * t * t);
    }

    private static void Jacobian(Code code, Term t, Mat r, Vec v, Vec p)
    {
        code.Comment("J is minus the integral of how an error reaches the end.");
        Mat minusBack = code.Let("minusBack", new Mat((i, j) => -r[j, i]));
        Mat sum = code.Let("sum", Mat.In("m", MomentLayout.R)), vr = code.Let("vr", Mat.In("m", MomentLayout.VR));

        void Store(Mat integral, params (int Row, int Column)[] places)
        {
            foreach ((int k, Term value) in (minusBack * integral).Entries.Index())
            {
                IEnumerable<string> targets = places.Select(at => $"jacobian[{6 * (at.Row + k / 3) + at.Column + k % 3}] = ");
                code.Line($"{string.Concat(targets)}{value};");
            }
        }

        Store(sum, (0, 0), (3, 3));
        Store(code.Let("ar", vr - v.Cross(sum)), (3, 0));
        Store(code.Let("br", Mat.In("m", MomentLayout.UR) + t * vr - p.Cross(sum)), (6, 0));
        Store(code.Let("left", t * sum - Mat.In("m", MomentLayout.TR)), (6, 3));
    }
}

using System.Buffers.Binary;
using Upsilon.Navigation;
using Upsilon.Protocol;

namespace Upsilon.Link.Wire;

/// <summary>Reads Υ, Σ and J from a window packet, as docs/factor-encoding.md describes. Offsets count from its first byte.</summary>
internal static class FactorDecoder
{
    private const int MeanAt = 32;
    private const int UncertaintyAt = 72;
    private const int LargestExponent = 60;

    // A variance below this, in the packet's own units, is rounding.
    private const double SmallestPivot = 2.0 / FactorEncoder.FineUnit;

    // Keeps Σ definite in double even when the gyro's share outweighs the accelerometer's by 16 orders.
    private const double DiagonalMargin = 1e-12;

    /// <summary>Reads Υ. False if a number is not finite or the quaternion is far from unit length.</summary>
    public static bool TryReadMean(ReadOnlySpan<byte> packet, out ExtendedPose increment)
    {
        increment = default;
        if (packet.Length < UncertaintyAt)
        {
            return false;
        }

        var fields = new Fields(packet[MeanAt..]);
        double w = fields.Float();
        Vec3 axis = fields.Floats(), velocity = fields.Floats(), position = fields.Floats();
        if (!(Math.Abs(w * w + axis.SquaredNorm - 1) < 0.01 && velocity.IsFinite && position.IsFinite))
        {
            return false;
        }

        increment = new ExtendedPose(Rotation.FromQuaternion(w, axis.X, axis.Y, axis.Z), velocity, position);
        return true;
    }

    /// <summary>
    /// Reads Σ (81 entries) and J (54), row by row, given the packet's own Υ. False if the packet is too short, or its duration,
    /// densities or scales are impossible. Whenever it returns true, Σ is positive definite.
    /// </summary>
    public static bool TryReadUncertainty(
        ReadOnlySpan<byte> packet, in ExtendedPose increment, Span<double> covariance, Span<double> biasJacobian)
    {
        if (packet.Length < UncertaintyAt + FactorEncoder.UncertaintyBytes)
        {
            return false;
        }

        var fields = new Fields(packet[UncertaintyAt..]);
        double t = fields.Float(), gyro = fields.Float(), accel = fields.Float();
        int vExponent = fields.Integer(1), uExponent = fields.Integer(1);
        if (!(t is > 1e-10 and < 1e6 && gyro is > 0 and < 1e6 && accel is > 0 and < 1e6)
            || Math.Max(Math.Abs(vExponent), Math.Abs(uExponent)) > LargestExponent)
        {
            return false;
        }

        var window = new Window(t, Math.ScaleB(1, vExponent), Math.ScaleB(1, uExponent), increment, increment.Rotation.Inverse().Matrix);
        ReadCovariance(ref fields, window, gyro * gyro * t, accel * accel * t, covariance);
        ReadJacobian(ref fields, window, biasJacobian);
        return true;
    }

    private static void ReadCovariance(ref Fields fields, in Window window, double gyro, double accel, Span<double> covariance)
    {
        double t = window.Seconds;
        Vec3 meanV = window.Increment.Position / (t * window.V), meanU = new(fields.Fine(), fields.Fine(), fields.Fine());
        Span<double> spread = stackalloc double[36];
        ReadSpread(ref fields, [meanV.X, meanV.Y, meanV.Z, meanU.X, meanU.Y, meanU.Z], spread);

        // Σ is a sum of terms G Gᵀ: one for the mean of (v, u) over the window, and one for each direction of its spread.
        Vec3 a = window.Back * (meanV * window.V - window.Increment.Velocity), b = window.Back * (meanU * window.U);
        (Mat3 aHat, Mat3 bHat) = (Mat3.Skew(a), Mat3.Skew(b));
        (Mat3 vv, Mat3 vp, Mat3 pp) = (HatProduct(a, a), HatProduct(a, b), HatProduct(b, b));
        Span<double> column = stackalloc double[6];
        for (int k = 0; k < 6 && TakeLargestDirection(spread, column); k++)
        {
            a = window.Back * (new Vec3(column[0], column[1], column[2]) * window.V);
            b = window.Back * (new Vec3(column[3], column[4], column[5]) * window.U) + a * t;
            (vv, vp, pp) = (vv + HatProduct(a, a), vp + HatProduct(a, b), pp + HatProduct(b, b));
        }

        PutSymmetric(covariance, 0, 0, Mat3.Identity * gyro);
        PutSymmetric(covariance, 3, 0, aHat * gyro);
        PutSymmetric(covariance, 6, 0, bHat * gyro);
        PutSymmetric(covariance, 3, 3, vv * gyro + Mat3.Identity * accel);
        PutSymmetric(covariance, 3, 6, vp * gyro + Mat3.Identity * (accel * t / 2));
        PutSymmetric(covariance, 6, 6, pp * gyro + Mat3.Identity * (accel * t * t / 3));
        for (int i = 0; i < 9; i++)
        {
            covariance[10 * i] *= 1 + DiagonalMargin;
        }
    }

    // The 6×6 covariance of (v / V, u / U) over the window.
    private static void ReadSpread(ref Fields fields, scoped ReadOnlySpan<double> mean, scoped Span<double> spread)
    {
        foreach ((int row, int column) in (ReadOnlySpan<(int, int)>)[(0, 0), (0, 3), (3, 3)])
        {
            for (int i = row; i < row + 3; i++)
            {
                for (int j = Math.Max(i, column); j < column + 3; j++)
                {
                    spread[6 * i + j] = spread[6 * j + i] = fields.Fine() - mean[i] * mean[j];
                }
            }
        }
    }

    // One step of Cholesky's method with pivoting, which stops where rounding has left the matrix slightly indefinite.
    private static bool TakeLargestDirection(Span<double> spread, Span<double> column)
    {
        int pivot = 0;
        for (int i = 1; i < 6; i++)
        {
            pivot = spread[7 * i] > spread[7 * pivot] ? i : pivot;
        }

        if (!(spread[7 * pivot] > SmallestPivot))
        {
            return false;
        }

        double root = Math.Sqrt(spread[7 * pivot]);
        for (int i = 0; i < 6; i++)
        {
            column[i] = Math.Clamp(spread[6 * pivot + i] / root, -root, root);
        }

        for (int i = 0; i < 36; i++)
        {
            spread[i] -= column[i / 6] * column[i % 6];
        }

        return true;
    }

    private static void ReadJacobian(ref Fields fields, in Window window, Span<double> jacobian)
    {
        double t = window.Seconds;
        Mat3 r = fields.Coarse() * t, tr = fields.Coarse() * (t * t / 2);
        Mat3 vr = fields.Coarse() * (t * window.V), ur = fields.Coarse() * (t * window.U);
        Mat3 back = window.Back * -1.0;
        Put(jacobian, 0, 0, back * r);
        Put(jacobian, 0, 3, default);
        Put(jacobian, 3, 0, back * (vr - Mat3.Skew(window.Increment.Velocity) * r));
        Put(jacobian, 3, 3, back * r);
        Put(jacobian, 6, 0, back * (ur + vr * t - Mat3.Skew(window.Increment.Position) * r));
        Put(jacobian, 6, 3, back * (r * t - tr));
    }

    private static Mat3 HatProduct(Vec3 a, Vec3 b) => Mat3.Skew(-a) * Mat3.Skew(b);

    private static void Put(Span<double> jacobian, int row, int column, in Mat3 block)
    {
        for (int k = 0; k < 9; k++)
        {
            jacobian[6 * (row + k / 3) + column + k % 3] = block[k / 3, k % 3];
        }
    }

    private static void PutSymmetric(Span<double> covariance, int row, int column, in Mat3 block)
    {
        for (int k = 0; k < 9; k++)
        {
            (int i, int j) = (row + k / 3, column + k % 3);
            covariance[9 * i + j] = covariance[9 * j + i] = block[k / 3, k % 3];
        }
    }

    private readonly record struct Window(double Seconds, double V, double U, ExtendedPose Increment, Mat3 Back);

    private ref struct Fields(ReadOnlySpan<byte> bytes)
    {
        private ReadOnlySpan<byte> _rest = bytes;

        public double Float()
        {
            float value = BinaryPrimitives.ReadSingleLittleEndian(_rest);
            _rest = _rest[4..];
            return value;
        }

        public Vec3 Floats() => new(Float(), Float(), Float());

        public int Integer(int size)
        {
            int value = (sbyte)_rest[size - 1];
            for (int i = size - 2; i >= 0; i--)
            {
                value = (value << 8) | _rest[i];
            }

            _rest = _rest[size..];
            return value;
        }

        public double Fine() => Middle(Integer(3)) / FactorEncoder.FineUnit;

        public Mat3 Coarse() => new(CoarseRow(), CoarseRow(), CoarseRow());

        // The device rounds toward zero, so the middle of what an integer stands for is half a step further out.
        private static double Middle(int value) => value + 0.5 * Math.Sign(value);

        private Vec3 CoarseRow() => new Vec3(Middle(Integer(2)), Middle(Integer(2)), Middle(Integer(2))) / FactorEncoder.CoarseUnit;
    }
}

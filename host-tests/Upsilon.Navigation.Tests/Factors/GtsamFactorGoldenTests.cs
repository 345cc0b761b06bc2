using Xunit.Abstractions;

namespace Upsilon.Navigation.Tests;

public class GtsamFactorGoldenTests(ITestOutputHelper output)
{
    [DataTheory]
    [MemberData(nameof(GoldenWindow.Files), MemberType = typeof(GoldenWindow))]
    public void PredictionsErrorsAndJacobiansAreGtsams(string sequence, string flavour)
    {
        double worst = 0;
        foreach (GoldenWindow golden in GoldenWindow.Load(sequence, flavour))
        {
            var factor = new GtsamImuFactor(
                golden.Integrate(), EarthModel.Flat(golden.Gravity), GtsamStateShape.PoseAndVelocity, golden.Correction);
            ExtendedPose start = golden.State("state_i"), end = golden.State("state_j");
            Same(golden.State("predict_bias").ToMatrix(), factor.Predict(start, golden.Bias).ToMatrix());
            Same(golden.State("predict_bias2").ToMatrix(), factor.Predict(start, golden.Bias2).ToMatrix());
            SameError("error_bias", factor.Linearize(start, end, golden.Bias));
            SameError("combined_error", factor.LinearizeCombined(start, end, golden.Bias, golden.Bias2));

            LinearizedFactor linear = factor.Linearize(start, end, golden.Bias2);
            SameError("error_bias2", linear);
            string[] names = ["H_pose_i", "H_vel_i", "H_pose_j", "H_vel_j", "H_bias"];
            Assert.Equal(names.Length, linear.Jacobians.Count);
            foreach (var (name, jacobian) in names.Zip(linear.Jacobians))
            {
                Same(golden.Matrix(name), jacobian);
            }

            void SameError(string name, LinearizedFactor ours) =>
                Same(golden.Vector(name).ToRowMatrix(), ours.Residual.ToRowMatrix());
        }

        output.WriteLine($"{sequence} {flavour}: worst difference {worst:G2}");

        void Same(Matrix<double> expected, Matrix<double> actual)
        {
            Numeric.AssertClose(expected, actual, 1e-9);
            worst = Math.Max(worst, (expected - actual).Enumerate().Max(Math.Abs));
        }
    }
}

using Mono.Cecil;
using Upsilon.Hal;

namespace Upsilon.Bench.Cost;

/// <summary>Prices the calls that leave the portable code.</summary>
internal static class HeadCost
{
    public static double PriceOfCallOut(MethodReference callee) =>
        callee.DeclaringType.Name == nameof(II2cBus) ? CostModel.PerI2cTransfer : CostModel.PerCallOut;
}

using System.Reflection;
using System.Runtime.CompilerServices;
using Mono.Cecil;
using Upsilon.Hal;

namespace Upsilon.Bench.Cost;

/// <summary>Memory on a 32-bit nanoCLR, whose heap is made of 12-byte blocks.</summary>
internal static class Footprint
{
    public const int BlockBytes = 12;

    private const int ArrayHeaderBytes = BlockBytes + 8;
    private const BindingFlags Declared = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    // Counted on the real interpreter, with the ESP32 head over the real bindings. Its other steady-state calls make none.
    private static readonly Dictionary<string, (int Objects, int Blocks)> GarbagePerCall = new()
    {
        [HeadCost.ApiAccount(nameof(II2cBus), nameof(II2cBus.Read))] = (8, 28),
        [HeadCost.ApiAccount(nameof(II2cBus), nameof(II2cBus.Write))] = (7, 24),
        [HeadCost.ApiAccount(nameof(IChecksum), nameof(IChecksum.Crc32))] = (2, 8),
    };

    /// <summary>Bytes of IL in one of the <see cref="NanoBuild"/> assemblies.</summary>
    public static int IlBytes(string assembly)
    {
        using ModuleDefinition module = NanoBuild.Read(assembly);
        return module.GetTypes().SelectMany(type => type.Methods).Sum(method => method.Body?.CodeSize ?? 0);
    }

    /// <summary>Bytes held by the application and the statics: objects under their type, arrays under Type.Field.</summary>
    public static Dictionary<string, int> HeapBytes(MeteredBoard board) => HeapBytes(board.Application!, [.. board.Code.Types]);

    /// <summary>Follows only arrays and objects of the given types, so the board itself is left out.</summary>
    public static Dictionary<string, int> HeapBytes(object root, HashSet<Type> ours)
    {
        Dictionary<string, int> bytes = [];
        HashSet<object> seen = new(ReferenceEqualityComparer.Instance);
        void Add(string owner, int count) => bytes[owner] = bytes.GetValueOrDefault(owner) + count;
        void Visit(object? value, string owner)
        {
            if (value is Array array && seen.Add(array))
            {
                Type element = array.GetType().GetElementType()!;
                int each = element.IsValueType ? RuntimeHelpers.SizeOf(element.TypeHandle) : BlockBytes;
                Add(owner, (ArrayHeaderBytes + (array.Length * each) + BlockBytes - 1) / BlockBytes * BlockBytes);
                Array.ForEach(array as object?[] ?? [], item => Visit(item, owner));
            }
            else if (value is not (null or Enum) && ours.Contains(value.GetType()) && seen.Add(value))
            {
                Add(value.GetType().Name, BlockBytes);
                for (Type type = value.GetType(); type != typeof(object); type = type.BaseType!)
                {
                    VisitFields(type.GetFields(Declared | BindingFlags.Instance), value);
                }
            }
        }

        // A field takes a whole block, be it only a bool.
        void VisitFields(IEnumerable<FieldInfo> fields, object? holder)
        {
            foreach (FieldInfo field in fields)
            {
                Add(field.DeclaringType!.Name, BlockBytes);
                Visit(field.GetValue(holder), $"{field.DeclaringType.Name}.{field.Name}");
            }
        }

        Visit(root, "");

        // Constants and the data of array initialisers stay in flash.
        VisitFields(
            ours.SelectMany(type => type.GetFields(Declared | BindingFlags.Static))
                .Where(field => !field.IsLiteral && !field.Attributes.HasFlag(System.Reflection.FieldAttributes.HasFieldRVA)),
            null);
        return bytes.OrderByDescending(entry => entry.Value).ToDictionary();
    }

    /// <summary>The part of <see cref="HeapBytes(MeteredBoard)"/> that is arrays.</summary>
    public static int BufferBytes(Dictionary<string, int> heap) =>
        heap.Where(entry => entry.Key.Contains('.', StringComparison.Ordinal)).Sum(entry => entry.Value);

    /// <summary>What the board's API leaves for the collector.</summary>
    public static (double Objects, double Bytes) GarbagePerSecond(FirmwareCost cost)
    {
        double PerSecond(Func<(int Objects, int Blocks), int> measure) =>
            cost.Profile.Charges.Sum(charge => charge.Calls * measure(GarbagePerCall.GetValueOrDefault(charge.Name)))
            / FirmwareCost.Seconds;
        return (PerSecond(call => call.Objects), PerSecond(call => call.Blocks * BlockBytes));
    }
}

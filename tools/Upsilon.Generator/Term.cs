using System.Globalization;

namespace Upsilon.Generator;

/// <summary>A float expression as C# text. Terms that are known to be 0 or 1 fold away.</summary>
internal sealed record Term(string Text, Term.Binding Binds = Term.Binding.Atom)
{
    public enum Binding
    {
        Sum,
        Product,
        Element,
        Atom,
    }

    public static Term Zero { get; } = new("0f");

    public static Term One { get; } = new("1f");

    public static implicit operator Term(string name) => new(name);

    public static implicit operator Term(double value) => new(((float)value).ToString("R", CultureInfo.InvariantCulture) + "f");

    public static Term operator +(Term a, Term b) =>
        a == Zero ? b : b == Zero ? a : new($"{a} + {b.Within(Binding.Product)}", Binding.Sum);

    public static Term operator -(Term a, Term b) =>
        b == Zero ? a : a == Zero ? -b : new($"{a} - {b.Within(Binding.Product)}", Binding.Sum);

    public static Term operator -(Term a) => a == Zero ? a : new($"-{a.Within(Binding.Element)}", Binding.Product);

    public static Term operator *(Term a, Term b) =>
        a == Zero || b == Zero ? Zero
        : a == One ? b
        : b == One ? a
        : new($"{a.Within(Binding.Product)} * {b.Within(Binding.Element)}", Binding.Product);

    public static Term operator /(Term a, Term b) =>
        new($"{a.Within(Binding.Product)} / {b.Within(Binding.Element)}", Binding.Product);

    public static Term Element(string array, int index) => new($"{array}[{index}]", Binding.Element);

    public static Term Field(string name) => new(name, Binding.Element);

    public static Term Sum(int count, Func<int, Term> term) =>
        Enumerable.Range(0, count).Aggregate(Zero, (sum, i) => sum + term(i));

    public override string ToString() => Text;

    private string Within(Binding needed) => Binds < needed ? $"({Text})" : Text;
}

using System.Text;

namespace Upsilon.Generator;

/// <summary>C# source being written.</summary>
internal sealed class Code
{
    private const int Width = 130;
    private readonly StringBuilder _text = new();
    private int _depth;
    private bool _atBlockStart = true;

    /// <summary>One statement, folded at spaces to fit the width.</summary>
    public void Line(string text)
    {
        int indent = 4 * _depth;
        while (indent + text.Length > Width)
        {
            int cut = text.LastIndexOf(' ', Width - indent);
            _text.Append(' ', indent).Append(text[..cut]).Append('\n');
            (text, indent) = (text[(cut + 1)..], 4 * _depth + 4);
        }

        _text.Append(' ', indent).Append(text).Append('\n');
        _atBlockStart = false;
    }

    public void Comment(string text)
    {
        Paragraph();
        Line("// " + text);
    }

    public void Method(string signature, Action body)
    {
        Paragraph();
        Block(signature, body);
    }

    public void Block(string header, Action body)
    {
        Line(header);
        Line("{");
        (_depth, _atBlockStart) = (_depth + 1, true);
        body();
        _depth--;
        Line("}");
    }

    /// <summary>Keeps a value in a local, unless it is a local or a constant already.</summary>
    public Term Let(string name, Term value)
    {
        if (value.Binds == Term.Binding.Atom)
        {
            return value;
        }

        Line($"float {name} = {value};");
        return name;
    }

    public Vec Let(string name, Vec value)
    {
        Term[] locals = [.. value.Entries.Select((entry, i) => Let(name + "xyz"[i], entry))];
        return new Vec(i => locals[i]);
    }

    public Mat Let(string name, Mat value)
    {
        Term[] locals = [.. value.Entries.Select((entry, k) => Let($"{name}{k / 3}{k % 3}", entry))];
        return new Mat((i, j) => locals[3 * i + j]);
    }

    /// <summary>Computes only the upper triangle.</summary>
    public Mat LetSymmetric(string name, Mat value)
    {
        Mat upper = Let(name, new Mat((i, j) => i <= j ? value[i, j] : Term.Zero));
        return new Mat((i, j) => upper[Math.Min(i, j), Math.Max(i, j)]);
    }

    public Mat LetRotation(string name, Term w, Vec vector) =>
        Let(name, Mat.Rotation(w, vector, Let(name + "Twice", 2 * vector)));

    public override string ToString() => _text.ToString();

    private void Paragraph() => _text.Append(_atBlockStart ? "" : "\n");
}

using System.Text.Encodings.Web;
using System.Text.Json;

namespace Upsilon.Bench;

/// <summary>Prints a benchmark's result.</summary>
internal static class JsonReport
{
    private static readonly JsonSerializerOptions Options = new()
    {
        WriteIndented = true,
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>Writes the object to standard output as indented JSON, with snake_case names.</summary>
    public static void Print(object result) => Console.WriteLine(JsonSerializer.Serialize(result, Options));
}

using Upsilon.Generator;

if (!File.Exists("host.slnx"))
{
    Console.Error.WriteLine("Run this from the root of the checkout, where host.slnx is.");
    return 2;
}

foreach ((string path, string text) in GeneratedFiles.All())
{
    File.WriteAllText(path, text);
    Console.WriteLine(path);
}

return 0;

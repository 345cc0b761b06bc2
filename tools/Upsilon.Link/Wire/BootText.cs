namespace Upsilon.Link.Wire;

/// <summary>Recognises what an ESP32's ROM prints, among bytes that belong to no packet.</summary>
internal sealed class BootText
{
    private readonly byte[] _line = new byte[128];
    private int _length;

    /// <summary>Whether there was any since the last <see cref="Clear"/>.</summary>
    public bool Seen { get; private set; }

    /// <summary>Whether the last start that it told of ended in the bootloader.</summary>
    public bool WaitsForDownload { get; private set; }

    public void Add(ReadOnlySpan<byte> bytes)
    {
        foreach (byte b in bytes)
        {
            if (b is < 0x20 or > 0x7E || _length == _line.Length)
            {
                EndLine();
            }
            else
            {
                _line[_length++] = b;
            }
        }
    }

    public void Clear() => (_length, Seen, WaitsForDownload) = (0, false, false);

    private void EndLine()
    {
        ReadOnlySpan<byte> line = _line.AsSpan(0, _length);
        _length = 0;
        bool download = line.IndexOf("waiting for download"u8) >= 0 || line.IndexOf("(DOWNLOAD"u8) >= 0;
        if (download || line.IndexOf("rst:0x"u8) >= 0)
        {
            (Seen, WaitsForDownload) = (true, download);
        }
    }
}

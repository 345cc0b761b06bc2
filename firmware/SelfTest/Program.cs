namespace Upsilon.SelfTest
{
    internal static class Program
    {
        public static void Main() => Report.Print();
    }
}

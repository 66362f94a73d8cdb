using System.Xml.Linq;

namespace HybridKV.Compare.Reports;

/// <summary>Builds HTML and SVG as trees, in which a string can only ever be text.</summary>
internal static class Tags
{
    private static readonly XNamespace SvgNamespace = "http://www.w3.org/2000/svg";

    /// <param name="tag">A name, and any classes after dots: <c>td.better</c>.</param>
    /// <param name="content">Text, attributes, elements and lists of elements.</param>
    public static XElement Html(string tag, params object?[] content) => Element(XNamespace.None, tag, content);

    public static XElement Svg(string tag, params object?[] content) => Element(SvgNamespace, tag, content);

    public static XAttribute With(string name, string value) => new(name, Wording.Printable(value));

    public static XAttribute With(string name, double value) => new(name, Math.Round(value, 1));

    // The empty string keeps an empty element from being written as <td />, which HTML reads as an opening tag.
    private static XElement Element(XNamespace space, string tag, object?[] content)
    {
        string[] parts = tag.Split('.', StringSplitOptions.RemoveEmptyEntries);
        return new XElement(
            space + parts[0],
            parts.Length > 1 ? new XAttribute("class", string.Join(' ', parts[1..])) : null,
            content.Select(item => item is string text ? Wording.Printable(text) : item),
            "");
    }
}

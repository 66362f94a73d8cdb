namespace HybridKV.Compare.Results;

/// <summary>A figure that a target asks for or a paper reports, beside ours.</summary>
/// <param name="Description">What is compared, and with what.</param>
/// <param name="Source">"Target", or a paper and the number of its table or figure.</param>
/// <param name="Claimed">The source's figure as text, since it may be a bound or a range.</param>
/// <param name="Measured">Our figure, or null if the run did not get it.</param>
/// <param name="Unit">What follows our figure, such as "×".</param>
/// <param name="Met">Whether a target is met. Null for a paper's figure, and for a target not measured as it was set.</param>
internal sealed record Claim(string Description, string Source, string Claimed, double? Measured, string Unit, bool? Met);

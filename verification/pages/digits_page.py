"""reports/digits.md: our digits against independent code."""

from collections.abc import Sequence

from verification.experiments import crosschecks, planted, planted_sources, residuals
from verification.markdown import Page, table


def page(
    compared: Sequence[list[crosschecks.Comparison]],
    left_over: Sequence[float],
    found: Sequence[planted.Outcome],
    sources: Sequence[planted_sources.Outcome],
) -> Page:
    """The page on digits, from the comparisons, the residuals, and the outcomes of planted features and sources."""
    kinds = list(zip(crosschecks.KINDS, compared, strict=True))
    cases = list(zip(residuals.CASES, left_over, strict=True))
    wrong = [str(case) for kind, row in kinds for case in row if not case.difference <= kind.tolerance]
    parts = [
        "# Digits against independent code",
        "## Planted features",
        *_planted(found),
        "## Planted sources in doubles",
        *_planted_sources(sources),
        "## Random values",
        f"{sum(map(len, compared))} seeded random values are each computed to {crosschecks.DIGITS} digits; "
        f"**{len(wrong)} differ** by more than the other code's accuracy. The differences are relative unless marked. "
        "None of the code that they are compared with uses Arb.",
        table(
            ["Kind", "Checked against", "Cases", "Allowed", "Largest difference"],
            [
                (kind.name, kind.source, len(row), f"{kind.tolerance:.0e}", f"{max(c.difference for c in row):.0e}")
                for kind, row in kinds
            ],
        ),
        "## Residuals of references",
        "Each reference of the boundary value problem is substituted into u = μ x^s + I^α(q u − f) at x = 1/5 and x "
        "= 1, with the integral computed by mpmath's tanh-sinh quadrature. The residual is relative to u(1/5), and "
        f"must be below {residuals.TOLERANCE:.0e}.",
        table(
            ["α", "f", "q", "Also", "Residual"],
            [
                (case.alpha, f"`{case.f}`", f"`{case.q}`", _listed(case.options), f"{residual:.0e}")
                for case, residual in cases
            ],
        ),
    ]
    wrong += [f"{case}: residual {residual:.0e}" for case, residual in cases if not residual < residuals.TOLERANCE]
    wrong += [str(case) for case in found if case.is_wrong]
    wrong += [str(source) for source in sources if source.is_wrong]
    if sum(case.proven for case in found) < 0.98 * len(found):
        wrong.append("under 98 % of the planted cases are proven")
    return Page("digits", parts, {}, wrong)


def _listed(options: residuals.Options) -> str:
    return ", ".join(f"{name} = {value}" for name, value in options.items())


def _planted(found: Sequence[planted.Outcome]) -> list[str]:
    def row(name: str, cases: Sequence[planted.Outcome]) -> list[object]:
        differences = [case.difference for case in cases if case.difference is not None]
        counts = [sum(case.proven for case in cases), len(cases) - len(differences), sum(c.is_wrong for c in cases)]
        return [name, len(cases), *counts, f"{max(differences, default=0):.0e}"]

    rows = [row(kind, [case for case in found if case.kind == kind]) for kind in planted.KINDS]
    return [
        "Each random case hides one narrow feature, 1e-2 to 1e-12 wide, in a smooth function on an interval of "
        f"length 1 to 1e4, and asks for {planted.DIGITS} digits of an integral of order 1/4 to 7/4. The value is "
        "compared with Gauss quadrature in mpmath, on cells that are graded towards the feature. A value is wrong if "
        f"its relative difference is over {planted.TOLERANCE:.0e}.",
        table(["Feature", "Cases", "Proven", "Refused", "Wrong", "Largest difference"], [*rows, row("**All**", found)]),
    ]


def _planted_sources(found: Sequence[planted_sources.Outcome]) -> list[str]:
    def row(name: str, cases: Sequence[planted_sources.Outcome]) -> list[object]:
        exports = [case.export_miss for case in cases if case.export_miss is not None]
        worst = [max(case.source_miss for case in cases), max(exports, default=0)]
        counts = [len(cases), sum(case.is_wrong for case in cases), len(cases) - len(exports)]
        return [name, *counts, *(f"{miss:.2g}" for miss in worst)]

    rows = [row(kind, [case for case in found if case.kind == kind]) for kind in planted_sources.KINDS]
    return [
        "Each random case has a source that is hard to compute in doubles. `problem.source` and its NumPy export are "
        f"compared with the proven values of `evaluate` at {planted_sources.POINTS} points of a uniform grid: its "
        "corners, its middle, the points nearest to the difficulty, and random ones. The last two columns give the "
        "largest error divided by the error that [the target](../docs/methods/digits.md#doubles) allows. A case is "
        "wrong if this ratio is above 1, or if a value is NaN.",
        table(["Kind", "Cases", "Wrong", "Export refused", "`source`", "Export"], [*rows, row("**All**", found)]),
    ]

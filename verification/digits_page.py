"""reports/digits.md: our digits against independent code."""

from collections.abc import Sequence

from verification import crosschecks, residuals
from verification.markdown import Page, table


def page(compared: Sequence[list[crosschecks.Comparison]], left_over: Sequence[float]) -> Page:
    """The comparisons of each kind, and the residual of each case."""
    kinds, cases = (
        list(zip(crosschecks.KINDS, compared, strict=True)),
        list(zip(residuals.CASES, left_over, strict=True)),
    )
    wrong = [str(found) for kind, row in kinds for found in row if not found.difference <= kind.tolerance]
    parts = [
        "# Digits against independent code",
        f"{sum(map(len, compared))} seeded random cases, each asked for {crosschecks.DIGITS} digits; "
        f"**{len(wrong)} differ** by more than the other code's accuracy. Against Arb (python-flint), the difference "
        "is relative and includes the radius of its ball.",
        table(
            ["Kind", "Checked against", "Cases", "Allowed", "Largest difference"],
            [
                (kind.name, kind.source, len(row), f"{kind.tolerance:.0e}", f"{max(c.difference for c in row):.0e}")
                for kind, row in kinds
            ],
        ),
        "## Residuals of references",
        "Each reference goes into u = μ x^s + I^α(q u − f) at x = 1/5 and x = 1, with the integral done by mpmath's "
        f"tanh-sinh quadrature. The residual is relative to u(1/5), and must be below {residuals.TOLERANCE:.0e}.",
        table(
            ["α", "f", "q", "Also", "Residual"],
            [
                (c.alpha, f"`{c.f}`", f"`{c.q}`", ", ".join(map(" = ".join, c.options)), f"{residual:.0e}")
                for c, residual in cases
            ],
        ),
    ]
    wrong += [f"{case}: residual {residual:.0e}" for case, residual in cases if not residual < residuals.TOLERANCE]
    return Page("digits", parts, {}, wrong)

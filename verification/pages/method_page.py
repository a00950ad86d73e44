"""reports/method.md: the paper's open observations, a vanishing singularity, and error against time."""

import timeit
from functools import partial

from matplotlib.figure import Figure

import fracsym as fs
from fracsym.output.reports.figures import new_axes
from fracsym.problems.manufactured.shorthand import from_shorthand
from fracsym.studies.study import Study
from verification.experiments import two_sided
from verification.markdown import Page, picture, table

_ORDERS = [k / 10 for k in range(11, 20)]
_METHODS = {
    "reconstruction": ("reconstruction", 1, range(4, 17, 2)),
    "Galerkin, graded (δ = 4)": ("galerkin", 4, range(4, 12)),
    "Galerkin, uniform": ("galerkin", 1, range(4, 17, 2)),
}


def page() -> Page:
    studies = {name: [fs.verify(fs.catalogue(f"jin-zhou-{name}", alpha)) for alpha in _ORDERS] for name in "abc"}
    gains = [study.rates["L2"] - study.proven["L2"] for row in studies.values() for study in row]
    strengths = [study.rates["mu"] for row in studies.values() for study in row]
    vanishing = from_shorthand("x^2*(1-x)", alpha="3/2", q="x*(1-x)")
    sizes = [2**k for k in range(4, 13, 2)]
    mu = [fs.solve(vanishing, n).mu or 0.0 for n in sizes]
    figures = {"half-an-order": _rates(studies, "L2"), "strength-rate": _rates(studies, "mu"), "cost": _cost()}
    two_sided_parts, faults = two_sided.section()
    parts = [
        "# The method across α",
        "This page measures the rates of Jin and Zhou's finite element method, in which u is "
        "[split](../docs/reference/conventions.md#the-splitting) into a regular part and μ times a singular "
        "function. The rates are fitted from n = 128 to 1024, for their examples (a) f = x(1−x), (b) f = 1 on [0, "
        "1/2] and (c) f = x^(−1/4), all with q = x(1−x).",
        "## Half an order more than proven",
        f"The L² rate of the regular part exceeds the proven one by {min(gains):.2f} to {max(gains):.2f}. The gain is "
        "more than a half where a rough term of the solution happens to be small or absent.",
        picture("half-an-order", "Observed and proven L² rates against α"),
        "## μ_h is of second order",
        f"The rate at which the computed μ_h converges lies between {min(strengths):.2f} and {max(strengths):.2f}, "
        "whatever the regularity of f.",
        picture("strength-rate", "Observed and proven rates of μ against α"),
        "## A vanishing singularity",
        "For u = x²(1−x), α = 3/2 and q = x(1−x), the true μ is 0. The computed one tends to 0 too:",
        table(["n", *sizes], [["μ_h", *(f"{value:.2e}" for value in mu)]]),
        "## Error against time",
        "The plot shows the L² error of the whole u for example (a) with α = 5/4, against the time that `fs.solve` "
        "takes. Each time is the best of three, and includes the assembly. [The benchmark](benchmark.md) names the "
        "hardware.",
        picture("cost", "Error against time for reconstruction, graded Galerkin and uniform Galerkin"),
        *two_sided_parts,
    ]
    faults += [
        f"{study.problem!r}: {study.reason}" for row in studies.values() for study in row if study.verdict != "pass"
    ]
    return Page("method", parts, figures, faults)


def _rates(studies: dict[str, list[Study]], norm: str) -> Figure:
    figure, axes = new_axes(r"$\alpha$", "rate in $L^2$" if norm == "L2" else r"rate of $\mu_h$")
    for (name, row), marker in zip(studies.items(), "os^", strict=True):
        (line,) = axes.plot(_ORDERS, [study.rates[norm] for study in row], marker=marker, label=f"({name}) observed")
        axes.plot(_ORDERS, [study.proven[norm] for study in row], ":", color=line.get_color(), label=f"({name}) proven")
    axes.legend(ncols=3, loc="lower right")
    return figure


def _cost() -> Figure:
    figure, axes = new_axes("seconds", "$L^2$ error of $u$")
    problem = fs.catalogue("jin-zhou-a", "5/4")
    for label, (method, grading, levels) in _METHODS.items():
        solver = partial(fs.solve, method=method, grading=grading)
        study = fs.verify(problem, solver, levels)
        seconds = [min(timeit.repeat(partial(solver, problem, n), number=1, repeat=3)) for n in study.n]
        axes.loglog(seconds, study.whole or study.errors["L2"], "o-", label=f"{label}, n ≤ {study.n[-1]}")
    axes.legend()
    return figure

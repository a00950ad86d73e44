"""Plots. They are drawn without pyplot, so that a user's own figures and settings are left alone."""

import io
import math

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fracsym.convergence.study import Study
from fracsym.enclosure.digits import to_float
from fracsym.enclosure.precision import Floats
from fracsym.errors import choice
from fracsym.fem.solution import Solution
from fracsym.posing.problem import Problem
from fracsym.precise.references import reference
from fracsym.problem.boundary_value import BoundaryValueProblem

LABELS = {"L2": "$L^2$", "energy": "energy", "Linf": r"$L^\infty$", "mu": r"$\mu$"}
_UNDATED: dict[str, dict[str, None]] = {
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": dict.fromkeys(["Date", "Creator", "Format", "Type"]),
    "png": {"Software": None},
}


def new_axes(xlabel: str, ylabel: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.add_subplot(xlabel=xlabel, ylabel=ylabel)
    axes.grid(alpha=0.25)
    return figure, axes


def rendered(figure: Figure, kind: str) -> bytes:
    """The same figure gives the same bytes."""
    kind, stream = choice("the ending of a plot's file name", kind, _UNDATED), io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "fracsym"}):
        figure.savefig(stream, format=kind, dpi=110, metadata=_UNDATED[kind])
    return stream.getvalue()


def exact_figure(problem: Problem) -> Figure:
    exact, points = reference(problem, 17), _points(problem)
    return _parts_figure(points, exact.u(points), exact.regular(points) if problem.has_splitting else None, "")


def solution_figure(solution: Solution) -> Figure:
    points = _points(solution.problem)
    regular = None if solution.mu is None else np.interp(points, solution.nodes, solution.regular)
    return _parts_figure(points, solution(points), regular, "_h")


def _points(problem: BoundaryValueProblem) -> Floats:
    lo, hi = map(to_float, problem.interval)
    start = 0.07 if problem.exponent.is_negative else 0  # an unbounded u would flatten the rest
    points: Floats = lo + (hi - lo) * np.sin(np.linspace(start, np.pi / 2, 500)) ** 2
    return points


def _parts_figure(points: Floats, u: Floats, regular: Floats | None, index: str) -> Figure:
    figure, axes = new_axes("$x$", "")
    axes.plot(points, u, label=f"$u{index}$", linewidth=2)
    if regular is not None:
        axes.plot(points, regular, "--", label=f"regular part $u{index}^r$")
        axes.plot(points, u - regular, "-.", label=rf"singular part $\mu{index}\,u^s$")
    axes.legend()
    return figure


def error_figure(study: Study) -> Figure:
    figure, axes = new_axes("$x$", "largest error nearby" + " (regular part)" * ("mu" in study.errors))
    for profile in study._profiles:
        axes.plot(profile.x, _positive(profile.error), ".-", markersize=3, linewidth=0.8, label=f"$n = {profile.n}$")
    _finish(axes)
    return figure


def convergence_figure(study: Study) -> Figure:
    figure, axes = new_axes("elements $n$", "error" + " of the regular part" * ("mu" in study.errors))
    sizes = np.array(study.n, dtype=float)
    for (name, column), marker in zip(study.errors.items(), "os^d", strict=False):
        errors, rate, slope = _positive(column), study.rates.get(name, math.nan), study._demanded.get(name)
        errors[errors < 10 * study._resolution.get(name, 0)] = np.nan  # as in the table, where it has no digits
        if np.isnan(errors).all():
            continue
        (line,) = axes.plot(
            sizes, errors, marker=marker, label=LABELS[name] + f": rate {rate:.2f}" * math.isfinite(rate)
        )
        if study.order is None:
            slope = study.predicted.get(name, round(rate, 1))
        if slope and math.isfinite(rate):
            guide = 0.7 * errors[0] * (sizes / sizes[0]) ** -slope
            axes.plot(sizes, guide, ":", color=line.get_color(), label=f"slope {slope:.3g}")
    axes.set_xscale("log", base=2)
    axes.set_xticks(study.n, [str(n) for n in study.n])
    _finish(axes)
    return figure


def _positive(errors: tuple[float, ...]) -> Floats:
    sizes = np.abs(errors)
    return np.where((sizes > 1e-300) & (sizes < 1e200), sizes, np.nan)


def _finish(axes: Axes) -> None:
    if any(np.isfinite(line.get_ydata()).any() for line in axes.lines):
        axes.set_yscale("log")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    else:
        axes.text(0.5, 0.5, "no error that is finite and above round-off", ha="center", transform=axes.transAxes)

"""Plots of solutions, and what all plots share.

They are drawn without pyplot, so that a user's own figures and settings are left alone.
"""

import io
import math
import re
from collections.abc import Callable, Mapping, Sequence
from itertools import cycle

import numpy as np

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.errors import choice
from fracsym.fem.solution import Solution
from fracsym.output.reports.plotting import Axes, Figure, matplotlib
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.problem import Problem
from fracsym.references.evolution.field_values import EvolutionReference
from fracsym.references.initial_value.values import InitialValueReference
from fracsym.references.methods import splitting_in_doubles
from fracsym.studies.measuring.pictures import SolverValues
from fracsym.studies.solvers.fields import Bounds, bounds_of

_WIDTH, _HEIGHT = 4.8, 3.3  # inches: the text width of an article, and small enough to be read on a phone
# Shares of an interval. The later ones are irregular, so that no wave vanishes at them all.
_SAMPLES = (np.arange(1, 14) * 0.618034) % 1
_TIMES = np.array([1, 0.5, 0.25, 0.75, 0.1, 0.37, 0.83, 0.01, 0])
_DEPTHS = np.array([0.5, 0.25, 0.75, 0.1, 0.9, 0.37, 0.61, 0.03])
_UNDATED: dict[str, dict[str, None]] = {
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": dict.fromkeys(["Date", "Creator", "Format", "Type"]),
    "png": {"Software": None},
}


def new_axes(xlabel: str, ylabel: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(_WIDTH, _HEIGHT), layout="constrained")
    axes = figure.add_subplot(xlabel=xlabel, ylabel=ylabel)
    axes.grid(alpha=0.25)
    return figure, axes


def rendered(figure: Figure, kind: str) -> bytes:
    """The figure as the content of a file of this kind. The same figure gives the same bytes."""
    kind, stream = choice("the ending of a plot's file name", kind, _UNDATED), io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "fracsym"}):
        figure.savefig(stream, format=kind, dpi=147, metadata=_UNDATED[kind])
    return stream.getvalue()


def true_figure(problem: Problem, solver_values: SolverValues | None = None) -> Figure:
    """The true solution of a problem, with a solver's values over it."""
    if problem.is_initial_value_problem:
        figure = _trajectory_figure(problem)
    elif problem.is_evolution_problem:
        figure = _evolution_figure(problem)
    else:
        figure = chosen_figure(problem) if problem.steady_form is None else _exact_figure(problem)
    if solver_values is not None:
        axes, label = figure.axes[0], "the solver"
        for row in solver_values.values:
            shown = np.where(np.abs(row) < 1e200, row, np.nan)
            axes.plot(solver_values.points, shown, "k.", markersize=3 if len(row) < 70 else 1.2, label=label)
            label = ""
        name_lines(axes)
    return figure


def _trajectory_figure(problem: Problem) -> Figure:
    """The unknowns of an initial value problem, as far as their digits last."""
    reference = InitialValueReference.with_digits(problem, None)
    edges = np.append(reference.trajectory.times, bounds_of(problem)["t"][1])
    times = np.interp(np.linspace(0, len(edges) - 1, min(24 * len(edges), 20_000)), np.arange(len(edges)), edges)
    values, errors = reference.with_errors(times)
    figure, axes = new_axes("$t$", "")
    for name, row in zip(problem.unknowns, np.where(np.isfinite(errors), values, np.nan), strict=True):
        axes.plot(times, row, label=name, linewidth=2)
    name_lines(axes)
    return figure


def _evolution_figure(problem: Problem) -> Figure:
    """On an interval, each unknown at some times; on a rectangle, at the last time."""
    reference, bounds = EvolutionReference.for_doubles(problem), bounds_of(problem)
    (first, last), space = bounds["t"], problem.variables[:-1]
    lines = [np.linspace(*bounds[name], 800 if len(space) == 1 else 128) for name in space]
    if len(space) > 1:
        maps = reference.with_errors(lines[0], lines[1][:, None], last)[0]
        return _maps_figure(problem, {f"{name} at t = {last:g}": maps[k] for k, name in enumerate(problem.unknowns)})
    figure, axes = new_axes(f"${space[0]}$", "")
    times = first + (last - first) * np.array([0, 0.01, 0.1, 0.3, 1] if len(problem.unknowns) == 1 else [0, 0.1, 1])
    values = reference.with_errors(lines[0], times[:, None])[0]
    for name, rows, style in zip(problem.unknowns, values, cycle(["-", "--", ":", "-."])):
        for k, (time, row) in enumerate(zip(times, rows, strict=True)):
            axes.plot(lines[0], row, style, color=f"C{k}", label=f"{name} at t = {time:g}")
    name_lines(axes)
    return figure


def name_lines(axes: Axes) -> None:
    """Puts the legend under the plot, which keeps its size."""
    figure, labels = axes.get_figure(), axes.get_legend_handles_labels()[1]
    if not labels or not isinstance(figure, Figure):
        return
    widest = max(len(re.sub(r"\\[a-z]+", "x", re.sub(r"[$^_]", "", label))) for label in labels)
    columns = max(1, min(len(labels), 60 // (widest + 6)))
    figure.legends.clear()
    figure.legend(loc="outside lower center", frameon=False, ncols=columns, columnspacing=1.2)
    figure.set_figheight(_HEIGHT + 0.23 * math.ceil(len(labels) / columns))


def _exact_figure(problem: Problem) -> Figure:
    """The solution of the boundary value problem, with its two parts if it has a splitting."""
    form = problem.require_standard_form("this plot")
    exact, points = splitting_in_doubles(problem), _points(form)
    return _parts_figure(points, exact.u(points), exact.regular(points) if form.has_splitting else None, "")


def solution_figure(solution: Solution) -> Figure:
    points = _points(solution.problem.require_standard_form("this plot"))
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
    name_lines(axes)
    return figure


def chosen_figure(problem: Problem) -> Figure:
    """The chosen u along its one variable; or each unknown over two variables, on a slice that shows it."""
    names, box = problem.variables, bounds_of(problem)
    if len(names) == 1:
        figure, axes = new_axes(f"${names[0]}$", "")
        points = np.linspace(*box[names[0]], 400)
        for unknown, function in zip(problem.unknowns, problem.solutions, strict=True):
            axes.plot(points, function(points), label=unknown, linewidth=2)
        name_lines(axes)
        return figure
    grids = np.meshgrid(*(np.linspace(*box[name], 96) for name in names[:2]))
    pictures = {}
    for unknown, function in zip(problem.unknowns, problem.solutions, strict=True):
        fixed = telling_slice(function, box)
        place = ", ".join(f"{name} = {value:.4g}" for name, value in fixed.items())
        pictures[f"{unknown} at {place}" if fixed else unknown] = function(*grids, *fixed.values())
    return _maps_figure(problem, pictures)


def telling_slice(function: Callable[..., Floats], box: Bounds) -> dict[str, float]:
    """Values for all but the first two variables at which a function has at least half of its largest size.

    The last time and the middle of an interval in space are preferred.
    """
    names = list(box)
    if len(names) == 2:
        return {}
    shares = [_SAMPLES, _SAMPLES, *(_TIMES if name == "t" else _DEPTHS for name in names[2:])]
    lines = [lo + (hi - lo) * own for (lo, hi), own in zip(box.values(), shares, strict=True)]
    values = np.abs(function(*np.meshgrid(*lines, indexing="ij")))
    sizes = values.max(axis=(0, 1), initial=0, where=np.isfinite(values))
    index = np.unravel_index(np.argmax(sizes >= sizes.max() / 2), sizes.shape)
    return {name: float(line[k]) for name, line, k in zip(names[2:], lines[2:], index, strict=True)}


def _maps_figure(problem: Problem, pictures: Mapping[str, Floats]) -> Figure:
    """A map over the first two variables for each of the ``pictures``, under its title."""
    (across, upward), box = problem.variables[:2], bounds_of(problem)
    figure = Figure(figsize=(_WIDTH, _HEIGHT * (0.2 + 0.8 * len(pictures))), layout="constrained")
    for k, (title, values) in enumerate(pictures.items(), 1):
        axes = figure.add_subplot(len(pictures), 1, k, xlabel=f"${across}$", ylabel=f"${upward}$", title=title)
        paint(axes, values, (*box[across], *box[upward]), "", None)
    return figure


def paint(axes: Axes, values: Floats, extent: Sequence[float], label: str, norm: str | None) -> None:
    left, right, bottom, top = extent
    axes.grid(visible=False)
    picture = axes.imshow(
        values, origin="lower", extent=(left, right, bottom, top), aspect="auto", norm=norm, interpolation="nearest"
    )
    axes.figure.colorbar(picture, label=label)

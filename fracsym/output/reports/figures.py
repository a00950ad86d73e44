"""Plots. They are drawn without pyplot, so that a user's own figures and settings are left alone."""

import io
import math
from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.errors import choice
from fracsym.fem.solution import Solution
from fracsym.output.reports.plotting import Axes, Figure, matplotlib
from fracsym.output.study_tables import shown_columns, size_names
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.problem import Problem
from fracsym.references.evolution.field_values import EvolutionReference
from fracsym.references.initial_value.values import InitialValueReference
from fracsym.references.methods import splitting_in_doubles
from fracsym.studies.claims import claimed_in
from fracsym.studies.measuring.pictures import SolverValues
from fracsym.studies.solvers.fields import bounds_of
from fracsym.studies.study import Refinement, Study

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
    """The figure as the content of a file of this kind. The same figure gives the same bytes."""
    kind, stream = choice("the ending of a plot's file name", kind, _UNDATED), io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "fracsym"}):
        figure.savefig(stream, format=kind, dpi=110, metadata=_UNDATED[kind])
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
            axes.plot(solver_values.points, shown, "k.", markersize=3, label=label)
            label = ""
        _name_lines(axes)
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
    _name_lines(axes)
    return figure


def _evolution_figure(problem: Problem) -> Figure:
    """On an interval, each unknown at some times; on a rectangle, the first one at the last time."""
    reference, bounds = EvolutionReference.for_doubles(problem), bounds_of(problem)
    (first, last), space = bounds["t"], problem.variables[:-1]
    lines = [np.linspace(*bounds[name], 800 if len(space) == 1 else 128) for name in space]
    figure, axes = new_axes(f"${space[0]}$", f"${space[1]}$" if len(space) > 1 else "")
    if len(space) > 1:
        values = reference.with_errors(lines[0], lines[1][:, None], last)[0][0]
        _painted(
            figure, axes, values, (*bounds[space[0]], *bounds[space[1]]), f"{problem.unknowns[0]} at t = {last:g}", None
        )
        return figure
    times = first + (last - first) * np.array([0, 0.01, 0.1, 0.3, 1] if len(problem.unknowns) == 1 else [0, 0.1, 1])
    values = reference.with_errors(lines[0], times[:, None])[0]
    for name, rows, style in zip(problem.unknowns, values, cycle(["-", "--", ":", "-."])):
        for k, (time, row) in enumerate(zip(times, rows, strict=True)):
            axes.plot(lines[0], row, style, color=f"C{k}", label=f"{name} at t = {time:g}")
    _name_lines(axes)
    return figure


def _name_lines(axes: Axes) -> None:
    labels = axes.get_legend_handles_labels()[1]
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, ncols=1 + len(labels) // 17)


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
    axes.legend()
    return figure


def chosen_figure(problem: Problem) -> Figure:
    """u along its one variable; else its first unknown over two, with any others at the middle."""
    names, box = problem.variables, bounds_of(problem)
    shown = (names[0], "t" if "t" in names else names[1]) if len(names) > 1 else names
    grids = np.meshgrid(*(np.linspace(*box[name], 400 if len(names) == 1 else 96) for name in shown))
    places = {name: np.mean(ends) for name, ends in box.items()} | dict(zip(shown, grids, strict=True))
    rows = [function(*places.values()) for function in problem.solutions]
    figure, axes = new_axes(f"${shown[0]}$", f"${shown[1]}$" if len(shown) > 1 else "")
    if len(shown) == 1:
        for unknown, row in zip(problem.equation.unknowns, rows, strict=True):
            axes.plot(grids[0], row, label=unknown.name, linewidth=2)
        axes.legend()
    else:
        _painted(figure, axes, rows[0], (*box[shown[0]], *box[shown[1]]), problem.equation.unknowns[0].name, None)
    return figure


def _painted(figure: Figure, axes: Axes, values: Floats, extent: Sequence[float], label: str, norm: str | None) -> None:
    left, right, bottom, top = extent
    axes.grid(visible=False)
    picture = axes.imshow(
        values, origin="lower", extent=(left, right, bottom, top), aspect="auto", norm=norm, interpolation="nearest"
    )
    figure.colorbar(picture, label=label)


def error_figure(study: Study) -> Figure:
    nearby = "largest error nearby" if study.has_reference else "largest difference to the next level nearby"
    if study.error_map is not None:
        figure, axes = new_axes(*(f"${name}$" for name in study.error_map.variables))
        sizes = np.array(list(map(_positive, study.error_map.error))).T
        _painted(
            figure,
            axes,
            sizes,
            study.error_map.extent,
            f"{nearby}, on the finest mesh" if study.has_reference else nearby,
            "log" if np.isfinite(sizes).any() else None,
        )
        return figure
    label = f"{nearby} (regular part)" if "mu" in study.errors else nearby
    figure, axes = new_axes(f"${study.problem.variables[0]}$", label)
    for profile in study.profiles:
        axes.plot(profile.x, _positive(profile.error), ".-", markersize=3, linewidth=0.8, label=f"$n = {profile.n}$")
    _finish(axes)
    return figure


def convergence_figure(study: Study) -> Figure:
    if study.nt:
        size = "$n_x$, refined together with $n_t$"
    else:
        size = "steps $n$" if study.problem.variables == ("t",) else "elements $n$"
    label = "error" if study.has_reference else "difference to the next level"
    figure, axes = new_axes(size, "error of the regular part" if "mu" in study.errors else label)
    if study.order is None:
        slopes = {name: study.predicted.get(name, round(rate, 1)) for name, rate in study.rates.items()}
    else:
        slopes = dict(study.demanded)
    _plot_levels(axes, study, study.n, study.errors, study.rates, slopes)
    return figure


def refinement_figure(study: Study, one: Refinement) -> Figure:
    varying, fixed = (f"n_{name[1]}" for name in size_names(one))
    figure, axes = new_axes(f"${varying}$, at ${fixed} = {one.fixed}$", "difference to the next level")
    claimed = claimed_in(study.order, one.direction)
    _plot_levels(axes, study, one.n, one.differences, one.rates, {"L2": claimed} if claimed else {})
    return figure


def _plot_levels(
    axes: Axes,
    study: Study,
    n: tuple[int, ...],
    columns: Mapping[str, tuple[float, ...]],
    rates: Mapping[str, float],
    slopes: Mapping[str, float],
) -> None:
    sizes = np.array(n, dtype=float)
    for (name, column), marker in zip(shown_columns(study, columns).items(), cycle("os^d")):
        errors = _positive(column)
        rate = rates.get(name, math.nan)
        slope = slopes.get(name)
        errors[errors < 10 * study.resolution.get(name, 0)] = np.nan  # as in the table, where it has no digits
        if np.isnan(errors).all():
            continue
        norm, _, rest = name.partition(" ")
        label = f"{LABELS[norm]} {rest}".strip()
        if math.isfinite(rate):
            label += f": rate {rate:z.2f}"
        (line,) = axes.plot(sizes, errors, marker=marker, label=label)
        if slope and math.isfinite(rate):
            guide = 0.7 * errors[0] * (sizes / sizes[0]) ** -slope
            axes.plot(sizes, guide, ":", color=line.get_color(), label=f"slope {slope:.3g}")
    axes.set_xscale("log", base=2)
    axes.set_xticks(n, list(map(str, n)))
    _finish(axes)


def _positive(errors: tuple[float, ...]) -> Floats:
    sizes = np.abs(errors)
    return np.where((sizes > 1e-300) & (sizes < 1e200), sizes, np.nan)


def _finish(axes: Axes) -> None:
    if any(np.isfinite(line.get_ydata()).any() for line in axes.lines):
        axes.set_yscale("log")
        _name_lines(axes)
    else:
        axes.text(0.5, 0.5, "no error that is finite and above round-off", ha="center", transform=axes.transAxes)

"""The plots of a study's errors: against the size of the mesh, and where they sit."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.output.reports.figures import name_lines, new_axes, paint
from fracsym.output.reports.plotting import Axes, Figure
from fracsym.output.study_tables import shown_columns, size_names
from fracsym.output.sweep_tables import Sweep
from fracsym.studies.claims import claimed_in
from fracsym.studies.study import Refinement, Study

_LABELS = {"L2": "$L^2$", "energy": "energy", "Linf": r"$L^\infty$", "mu": r"$\mu$"}


def error_figure(study: Study) -> Figure:
    nearby = "largest error nearby" if study.has_reference else "largest difference nearby"
    problem = study.problem
    hidden = ["all unknowns"] if len(problem.unknowns) > 1 else []
    if study.error_map is not None:
        figure, axes = new_axes(*(f"${name}$" for name in study.error_map.variables))
        sizes = np.array(list(map(_positive, study.error_map.error))).T
        paint(axes, sizes, study.error_map.extent, nearby, "log" if np.isfinite(sizes).any() else None)
        hidden += [f"all ${name}$" for name in problem.variables if name not in study.error_map.variables]
        title = "on the finest mesh" if study.has_reference else "between the two finest meshes"
        axes.set_title(f"{title}, over {' and '.join(hidden)}" if hidden else title)
        return figure
    label = f"{nearby} (regular part)" if "mu" in study.errors else nearby
    figure, axes = new_axes(f"${problem.variables[0]}$", label)
    for profile in study.profiles:
        axes.plot(profile.x, _positive(profile.error), ".-", markersize=3, linewidth=0.8, label=f"$n = {profile.n}$")
    _finish(axes)
    return figure


def convergence_figure(study: Study) -> Figure:
    figure, axes = new_axes(_size_label(study), _error_label(study))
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


def sweep_figure(sweep: Sweep) -> Figure:
    """The L2 error of each case."""
    studies = {value: study for value, study in sweep.studies.items() if "L2" in study.errors}
    figure, axes = new_axes(
        " or ".join(dict.fromkeys(map(_size_label, studies.values()))),
        "$L^2$ " + " or ".join(dict.fromkeys(map(_error_label, studies.values()))),
    )
    for (value, study), marker in zip(studies.items(), cycle("os^dv<>")):
        errors = _with_digits(study, "L2", study.errors["L2"])
        axes.plot(study.n, errors, marker=marker, label=f"{sweep.name} = {value}" if len(studies) <= 20 else None)
    _mark_sizes(axes, sorted({n for study in studies.values() for n in study.n}))
    _finish(axes)
    return figure


def _size_label(study: Study) -> str:
    if study.nt:
        return "$n_x$, refined together with $n_t$"
    return "steps $n$" if study.problem.variables == ("t",) else "elements $n$"


def _error_label(study: Study) -> str:
    if not study.has_reference:
        return "difference to the next level"
    return "error of the regular part" if "mu" in study.errors else "error"


def _plot_levels(
    axes: Axes,
    study: Study,
    n: tuple[int, ...],
    columns: Mapping[str, tuple[float, ...]],
    rates: Mapping[str, float],
    slopes: Mapping[str, float],
) -> None:
    """A line for each column, and a guide for each slope. In a system each unknown has a colour."""
    sizes, unknowns = np.array(n, dtype=float), study.problem.unknowns
    starts: dict[float, float] = {}
    for k, (name, column) in enumerate(shown_columns(study, columns).items()):
        errors, rate = _with_digits(study, name, column), rates.get(name, math.nan)
        if np.isnan(errors).all():
            continue
        norm, _, rest = name.partition(" ")
        label = f"{_LABELS[norm]} {rest}".strip()
        style, colour = "os^d"[k % 4] + ("--" if rest else "-"), f"C{k}"
        if len(unknowns) > 1 and rest in unknowns:
            label, style, colour = (
                f"{rest} in {_LABELS[norm]}",
                "o-" if norm == "L2" else "s--",
                f"C{unknowns.index(rest)}",
            )
        axes.plot(
            sizes, errors, style, color=colour, label=f"{label}: rate {rate:z.2f}" if math.isfinite(rate) else label
        )
        if (slope := slopes.get(name, slopes.get(norm, 0))) > 0 and math.isfinite(rate):
            starts[slope] = min(starts.get(slope, math.inf), np.nanmin(errors * (sizes / sizes[0]) ** slope))
    for (slope, start), style in zip(starts.items(), cycle([":", "-.", "--"])):
        axes.plot(sizes, 0.6 * start * (sizes / sizes[0]) ** -slope, style, color="0.35", label=f"slope {slope:.3g}")
    _mark_sizes(axes, n)
    _finish(axes)


def _mark_sizes(axes: Axes, sizes: Sequence[int]) -> None:
    axes.set_xscale("log", base=2)
    marked = sizes[:: 1 + len(sizes) // 9]
    axes.set_xticks(marked, list(map(str, marked)))


def _with_digits(study: Study, name: str, column: tuple[float, ...]) -> Floats:
    """The errors, without those that have no digits in the table either."""
    errors = _positive(column)
    return np.where(errors < 10 * study.resolution.get(name, 0), np.nan, errors)


def _positive(errors: tuple[float, ...]) -> Floats:
    sizes = np.abs(errors)
    return np.where((sizes > 1e-300) & (sizes < 1e200), sizes, np.nan)


def _finish(axes: Axes) -> None:
    if any(np.isfinite(line.get_ydata()).any() for line in axes.lines):
        axes.set_yscale("log")
        name_lines(axes)
    else:
        axes.text(0.5, 0.5, "no error that is finite and above round-off", ha="center", transform=axes.transAxes)

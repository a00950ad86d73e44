"""Judges a table of mesh sizes and errors that the user has measured.

Such a table can refute a claimed order. It never passes a solver, since it does not show what the errors were measured
against, nor which equation was solved.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.files import read_bytes
from fracsym.frozen import Frozen
from fracsym.problems.problem import Problem
from fracsym.studies import repeat
from fracsym.studies.claims import Claim, claimed_in
from fracsym.studies.judging.findings import FAIL, INCONCLUSIVE, Code, finding, next_step, together
from fracsym.studies.judging.measured_errors import judged_errors, series_of
from fracsym.studies.solvers.fields import bounds_of
from fracsym.studies.solvers.formats.choices import Choice
from fracsym.studies.solvers.formats.containers import opened
from fracsym.studies.solvers.formats.error_columns import ErrorColumns, error_columns, is_step
from fracsym.studies.solvers.levels import SPACE, TIME, directions_of
from fracsym.studies.solvers.saved import SavedFiles
from fracsym.studies.solvers.solver import Solver
from fracsym.studies.study import Study

_NORMS = {
    "energy": r"energy|h\^?1|h\^?\\?alpha",
    "L2": r"l[_^ ]?2|rms|e_?2\b",
    "Linf": r"inf|max|mae|loo",
}
_DIRECTIONS = {TIME: r"tau|[dnh]_?t|^k$|time|steps", SPACE: r"^h|[dn]_?[xy]|mesh|elements|cells|nodes|points"}
_ERRORS_ONLY = finding(
    Code.ERRORS_ONLY,
    "these errors are your own measurements, so only their rates are judged: they do not show that the solver solves "
    "this problem, nor that they were measured against its true solution",
)
_GIVE_VALUES = next_step(Code.NEXT_OTHER_OUTPUT, "save the solver's nodes and values, in one file for each mesh")


class _Meshes(NamedTuple):
    """The ``counts`` of cells that one column of a table states, in a ``direction`` if its heading tells."""

    heading: str
    direction: str | None
    counts: Floats


def study_of_error_table(problem: Problem, solver: Solver, claim: Claim) -> Study | None:
    """The study of the solver's saved table of errors, or None if it has saved no such table."""
    if not isinstance(solver, SavedFiles) or len(solver.names) > 1:
        return None
    (name,), choice = solver.names, Choice.of(solver.columns)
    table = error_columns(problem, opened(read_bytes(name), name, choice.sheet), name, choice)
    if table is None or (table.may_be_solution and claim.order is None):
        return None
    if table.may_be_solution:
        size = "N" if table.sizes["1"].min() > 1 else "h"
        raise FracsymError(
            f"{name} may be a table of errors, or a solution at a few points. Give it a header that tells: "
            f"{size} error, or {' '.join(problem.variables + problem.unknowns)}"
        )
    if claim.tolerance is not None:
        raise FracsymError(f"{name} is a table of errors, and a tolerance is judged on values; claim an --order alone")
    return _study(problem, solver, claim, table)


def _study(problem: Problem, solver: SavedFiles, claim: Claim, table: ErrorColumns) -> Study:
    meshes = _refined_meshes(problem, table, solver.name)
    rows = np.argsort(meshes[0].counts)
    is_one_of_two = len(meshes) < len(directions_of(problem))
    order = _order_due(claim, meshes, solver.name)
    labels, notes = _labels(problem, table, claim, solver.name)
    series = {label: series_of(1 / meshes[0].counts[rows], table.errors[key][rows]) for key, label in labels.items()}
    judged = [
        key for key, label in labels.items() if label.split()[0] in ([claim.norm] if claim.norm else ("L2", "Linf"))
    ]
    if not judged:
        wanted = claim.norm or "L2 or Linf"
        raise FracsymError(
            f"{solver.name} has no errors in {wanted}; say with --norm in which norm the order is claimed"
        )
    found = together([judged_errors(series[labels[key]], order, _subject(key), is_one_of_two) for key in judged])
    findings = (*found.findings, _ERRORS_ONLY)
    if found.verdict != FAIL:
        findings += (found.next_step or _GIVE_VALUES,)
    counts = [tuple(int(count) for count in one.counts[rows].round()) for one in meshes]
    return Study(
        problem=problem,
        solver=solver.name,
        order=claim.order,
        of=claim.of,
        verdict=FAIL if found.verdict == FAIL else INCONCLUSIVE,
        findings=findings,
        notes=(*problem.notes, _note_on_meshes(meshes, is_one_of_two), *notes),
        n=counts[0],
        nt=counts[1] if len(counts) > 1 else (),
        errors=Frozen({label: tuple(one.errors.tolist()) for label, one in series.items()}),
        whole=(),
        resolution=Frozen({"L2": 0.0}),
        profiles=(),
        rates=Frozen({label: one.rate for label, one in series.items()}),
        demanded=Frozen({} if order is None else {labels[key].split()[0]: order for key in judged}),
        predicted=Frozen({}),
        proven=Frozen({}),
        command=repeat.repeating_command(problem, solver, [], claim),
        versions=repeat.library_versions(),
    )


def _refined_meshes(problem: Problem, table: ErrorColumns, name: str) -> list[_Meshes]:
    """The column that is refined; or in space and time, one for each direction that is."""
    found = [_meshes(problem, heading, column) for heading, column in table.sizes.items() if np.ptp(column) > 0]
    for one in found:
        if (
            len(np.unique(one.counts.round())) < len(one.counts)
            or not 0.5 < one.counts.min() <= one.counts.max() < 2**40
        ):
            raise FracsymError(
                f"{name}: the column {one.heading} has a mesh twice, or a step that is longer than the domain; "
                "give one series of ever finer meshes, and a file of its own to each order or method"
            )
    by_direction = {one.direction: one for one in reversed(found)}
    if SPACE in by_direction and TIME in by_direction:
        return [by_direction[SPACE], by_direction[TIME]]
    if any(np.ptp(np.log(one.counts / found[0].counts)) > 0.3 for one in found):
        raise FracsymError(f"{name}: it is unclear which of {', '.join(table.sizes)} is in space; call them nx and nt")
    return [next((one for one in found if one.direction), found[0])]


def _meshes(problem: Problem, heading: str, sizes: Floats) -> _Meshes:
    directions = directions_of(problem)
    named = (one for one, words in _DIRECTIONS.items() if re.search(words, heading, re.IGNORECASE))
    direction = directions[0] if len(directions) == 1 else next(named, None)
    is_whole = bool((sizes == sizes.round()).all())
    if is_whole and not (is_step(heading) and heading.islower()) and sizes.min() > (1 if heading.isdigit() else 0):
        # Counts of nodes, such as 17, 33, 65, are one more than those of the cells, and those of inner nodes one less.
        steady = (sizes + shift for shift in (0, -1, 1) if sizes.min() > 2 and _has_one_ratio(sizes + shift))
        return _Meshes(heading, direction, next(steady, sizes))
    lo, hi = bounds_of(problem)["t" if direction == TIME else problem.variables[0]]
    counts = (hi - lo) / sizes
    return _Meshes(heading, direction, counts.round() if np.allclose(counts, counts.round(), rtol=0.005) else counts)


def _has_one_ratio(counts: Floats) -> bool:
    return bool(len(counts) > 2 and np.ptp(np.diff(np.log(np.sort(counts)))) < 1e-12)


def _order_due(claim: Claim, meshes: list[_Meshes], name: str) -> float | None:
    """The rate that the claim promises against the first of the meshes. Of two directions, the slower one sets it."""
    if meshes[0].direction is None and isinstance(claim.order, Mapping):
        if len(set(claim.order.values())) > 1:
            raise FracsymError(
                f"{name}: it is unclear whether space or time is refined; call the column h or nx, or tau or nt"
            )
        return next(iter(claim.order.values()))
    spans = [np.ptp(np.log(one.counts)) for one in meshes]
    orders = [claimed_in(claim.order, one.direction or SPACE) for one in meshes]
    if None in orders and claim.order is not None:
        lacking = meshes[orders.index(None)].direction
        raise FracsymError(f"{name} refines {lacking}, so claim an order there, as with --order {lacking}=2")
    due = [float(order * span / spans[0]) for order, span in zip(orders, spans, strict=True) if order is not None]
    return min(due, default=None)


def _labels(problem: Problem, table: ErrorColumns, claim: Claim, name: str) -> tuple[dict[str, str], list[str]]:
    """The name under which a study shows each column, which begins with a norm; and the notes on those names."""
    norms = {
        key: next((norm for norm, words in _NORMS.items() if re.search(words, key, re.IGNORECASE)), None)
        for key in table.errors
    }
    usual = claim.norm or "Linf"
    shown = [norm or usual for norm in norms.values()]
    labels: dict[str, str] = {}
    for number, (key, norm) in enumerate(zip(norms, shown, strict=True), 1):
        if (table.errors[key] < 0).any():
            raise FracsymError(f"{name}: the column {key} has a negative number, so it holds no norms of errors")
        word = "_".join(re.findall(r"[A-Za-z0-9]+", key))[:30]
        word = word if word[:1].isalpha() else f"column{word}"
        is_alone = shown.count(norm) == 1 and not problem.equation.is_system
        label = norm if is_alone or norm == "energy" else f"{norm} {word}"
        labels[key] = label if label not in labels.values() else f"{norm.replace('energy', 'L2')} {word}_{number}"
    notes = []
    if unstated := [key for key, norm in norms.items() if norm is None]:
        notes.append(f"the table names no norm for the column {', '.join(unstated)}, which is shown under {usual}")
    if claim.norm != "energy" and (stronger := [key for key, norm in norms.items() if norm == "energy"]):
        notes.append(f"the column {', '.join(stronger)} is shown as the energy norm, and is judged only with --norm")
    if table.left_out:
        notes.append(f"the column {', '.join(table.left_out)} is not taken for errors; --columns chooses others")
    if claim.order is None:
        notes.append("no order was claimed, so it is only judged whether the errors keep falling")
    return labels, notes


def _subject(key: str) -> str:
    return "the error" if key.lower() in ("error", "err") else f"the error in the column {key}"


def _note_on_meshes(meshes: list[_Meshes], is_one_of_two: bool) -> str:
    columns = " and ".join(one.heading for one in meshes)
    text = f"the file is read as a table of errors that you measured, on the meshes in the column {columns}"
    if len(meshes) > 1:
        return f"{text}; the rates are against nx, and only the lower of the two orders shows in them"
    if is_one_of_two:
        where = f"in {meshes[0].direction}" if meshes[0].direction else "in one direction"
        return f"{text}; n counts the cells {where}, and the other direction is not judged"
    return text

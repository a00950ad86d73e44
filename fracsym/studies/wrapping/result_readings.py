"""The ways in which the arrays that a solver returns can be put together as points and values."""

import contextlib
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import Field, bounds_of
from fracsym.studies.solvers.levels import Run
from fracsym.studies.solvers.result_members import has_keys, members_of, numbers_in
from fracsym.studies.solvers.returned import field_from
from fracsym.studies.wrapping.callings import nodes_of, size_names
from fracsym.studies.wrapping.mesh_signs import likeness_to_mesh

RESULT = "result"  # what a wrapper calls the solver's result
_FEW = 10  # items of a tuple, or columns of a table
_NOT_THE_SOLVERS = re.compile("exact|true|ref|err|analytic|resid", re.IGNORECASE)


class ResultPart(NamedTuple):
    """An ``array`` with the ``code`` that gives it in a wrapper. One that ``is_assumed`` was not returned."""

    code: str
    array: Floats
    name: str = ""
    is_assumed: bool = False


class ResultReading(NamedTuple):
    """The ``points`` by variable and the ``values`` that give this ``field``."""

    points: Mapping[str, ResultPart]
    values: ResultPart
    field: Field


def readings_of(problem: Problem, result: object, run: Run) -> Iterator[list[ResultReading]]:
    """For each array that could hold the values, the readings that assume the fewest points."""
    parts = list(_parts(RESULT, result, "", depth=2))
    if callable(result) and len(problem.variables) == 1:
        nodes = nodes_of(problem, 0, run[0])
        with contextlib.suppress(Exception):  # it is the user's function
            parts += _parts(f"{RESULT}({nodes.code})", result(nodes.value), "", depth=0)
    axes = {variable: _axes(problem, variable, parts) for variable in problem.variables}
    likeness = {part.code: _likeness(problem, part) for part in parts}
    for variable in problem.variables:
        axes[variable] += _assumed_axes(problem, variable, run)
    # Equally spaced numbers are the solver's points: they are not its values, and no others are assumed in their place.
    meshes = [part.code for part in parts if _is_equally_spaced(part.array)]
    found = [
        [reading for reading in _arranged(problem, axes, values) if not _assumptions(reading) or _uses(reading, meshes)]
        for values in _values(problem, [part for part in parts if part.code not in meshes], likeness)
    ]
    fewest = min((_assumptions(reading) for own in found for reading in own), default=0)
    for own in found:
        if kept := [reading for reading in own if _assumptions(reading) == fewest]:
            yield kept


def _is_equally_spaced(array: Floats) -> bool:
    gaps = np.diff(array.ravel())
    return gaps.size > 1 and bool(np.ptp(gaps) < 1e-4 * gaps[0])


def _uses(reading: ResultReading, codes: Sequence[str]) -> bool:
    return {part.code for part in reading.points.values()} >= set(codes)


def _assumptions(reading: ResultReading) -> int:
    return sum(part.is_assumed for part in reading.points.values())


def _parts(code: str, given: object, name: str, depth: int) -> Iterator[ResultPart]:
    """The arrays in a result, and the columns of those that may be tables."""
    members = members_of(given) if depth else {}
    if depth and not members and isinstance(given, tuple | list) and len(given) <= _FEW:
        for k, item in enumerate(given):
            yield from _parts(f"{code}[{k}]", item, "", depth - 1)
    elif members:
        for key, item in members.items():
            yield from _parts(
                f"{code}[{json.dumps(key)}]" if has_keys(given) else f"{code}.{key}", item, key, depth - 1
            )
    elif (array := numbers_in(given)) is not None:
        if np.iscomplexobj(array):
            code = f"np.real({code})"
        numbers = np.asarray(array.real, float)
        yield ResultPart(code, numbers, name)
        if code == RESULT and numbers.ndim == 2 and min(numbers.shape) <= _FEW < max(numbers.shape):
            is_tall = len(numbers) > _FEW
            for k, line in enumerate(numbers.T if is_tall else numbers):
                yield ResultPart(f"np.asarray({code})[{':, ' if is_tall else ''}{k}]", line)


def _likeness(problem: Problem, part: ResultPart) -> int:
    return max(likeness_to_mesh(part.array, bounds) for bounds in bounds_of(problem).values())


def _axes(problem: Problem, variable: str, parts: Sequence[ResultPart]) -> list[ResultPart]:
    """The parts that may hold a variable: the one of its name, or else those that look like its mesh."""
    if named := [part for part in parts if part.name == variable]:
        return named
    bounds = bounds_of(problem)[variable]
    likeness = {part.code: likeness_to_mesh(part.array, bounds) for part in parts if part.name not in problem.variables}
    return sorted((part for part in parts if likeness.get(part.code)), key=lambda part: -likeness[part.code])


def _assumed_axes(problem: Problem, variable: str, run: Run) -> list[ResultPart]:
    """The usual meshes of a solver that does not return its own."""
    axis = len(run) - 1 if variable == "t" else 0
    n, code, (lo, hi) = run[axis], size_names(problem)[axis], bounds_of(problem)[variable]
    nodes, start = np.linspace(lo, hi, n + 1), f"np.linspace({variable}0, {variable}1, "
    meshes = {
        f"{start}{code} + 1)": nodes,
        f"{start}{code} + 1)[1:-1]": nodes[1:-1],
        f"{start}{code})": np.linspace(lo, hi, n),
        f"{start}{code} + 1)[1:]": nodes[1:],
        f"{start}{code} + 1)[:-1]": nodes[:-1],
        f"{start}2 * {code} + 1)[1::2]": (nodes[1:] + nodes[:-1]) / 2,
        f"{start}{code} + 2)[1:-1]": np.linspace(lo, hi, n + 2)[1:-1],
    }
    if variable == "t":
        meshes["t1"] = np.array(hi)
    return [ResultPart(text, points, is_assumed=True) for text, points in meshes.items()]


def _values(problem: Problem, parts: Sequence[ResultPart], likeness: Mapping[str, int]) -> Iterator[ResultPart]:
    """The arrays that may hold the values, the likeliest first."""
    count = len(problem.unknowns)
    named = [part for part in parts if part.name not in problem.variables and not _NOT_THE_SOLVERS.search(part.name)]
    largest = max((part.array.size for part in named), default=0)
    own = sorted((part for part in named if part.array.size > 1 or largest == 1), key=lambda part: likeness[part.code])
    for part in own:
        yield part
        if count > 1 and part.array.ndim > 1 and part.array.shape[-1] == count:
            code = f"np.moveaxis({part.code}, -1, 0)" if part.array.ndim > 2 else f"np.transpose({part.code})"
            yield ResultPart(code, np.moveaxis(part.array, -1, 0))
    by_name = {part.name: part for part in own}
    rows = [by_name[name] for name in problem.unknowns if name in by_name]
    if len(rows) < count:
        rows = [part for part in named if part.array.shape == own[0].array.shape] if own else []
        rows = sorted(sorted(rows, key=lambda part: likeness[part.code])[:count], key=lambda part: _place(part, named))
    if len(rows) == count > 1 and len({part.array.shape for part in rows}) == 1:
        yield ResultPart(f"[{', '.join(part.code for part in rows)}]", np.array([part.array for part in rows]))


def _place(part: ResultPart, parts: Sequence[ResultPart]) -> int:
    return [other.code for other in parts].index(part.code)


def _arranged(
    problem: Problem, axes: Mapping[str, Sequence[ResultPart]], values: ResultPart
) -> Iterator[ResultReading]:
    """The readings of these values, with each choice of points that fits them."""
    size = values.array.size / len(problem.unknowns)
    for chosen in product(*axes.values()):
        codes, sizes = [part.code for part in chosen], [part.array.size for part in chosen]
        is_distinct = len(set(codes)) == len(codes) and not any(code in values.code for code in codes if RESULT in code)
        if not is_distinct or size not in (math.prod(sizes), max(sizes), max(sizes[:-1], default=0) * sizes[-1]):
            continue
        for order in permutations(zip(axes, chosen, strict=True)):
            with contextlib.suppress(FracsymError):
                field = field_from(problem, ({name: part.array for name, part in order}, values.array), "")
                yield ResultReading(dict(order), values, field)

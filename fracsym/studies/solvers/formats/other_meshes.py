"""Refuses values without nodes that seem to lie on another mesh than the assumed one.

On the wrong mesh a sound solver would fail. The true solution is used here only to refuse.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import bounds_of
from fracsym.studies.solvers.formats.readings import FEW_COLUMNS, Ends, Reading
from fracsym.studies.solvers.formats.truth import largest, on_grid, rounding_of, true_values

_FAR_BETTER = 5
_WELL_WITHIN = 3
_SAMPLE = {1: 257, 2: 33, 3: 13, 4: 7}  # nodes in each variable, by the number of variables


def refuse_other_mesh(problem: Problem, chosen: Reading, readings: Sequence[Reading], name: str) -> None:
    assumed = [axis for axis in chosen.axes if axis.is_assumed or axis.ends != Ends.BOTH]
    if not assumed:
        return
    # A routine that applies the operator gives values of f.
    misfits = {of: _misfit(problem, chosen, of) for of in ("uf" if problem.u is not None else "u")}
    of = min(misfits, key=misfits.__getitem__)
    if not 2 * rounding_of(chosen.values) < misfits[of] < np.inf:
        return
    wanted = " ".join([*problem.variables, *problem.unknowns])
    advice = f"Save the nodes too: as columns under the header {wanted}, or as arrays of these names"
    # On some mesh, a small wrong factor looks just like a shift by a cell. A size in the file's name or in the command
    # shows that the cells have been counted rightly.
    stated = set(map(int, re.findall(r"(?<![0-9.])[0-9]{1,9}(?![0-9]|\.[0-9])", name)))
    for other in _with_other_ends(chosen, readings):
        axis, own = next(pair for pair in zip(other.axes, chosen.axes, strict=True) if pair[0].ends != pair[1].ends)
        if own.cells not in stated and _FAR_BETTER * _misfit(problem, other, of) < misfits[of]:
            raise FracsymError(
                f"{name}: the file does not say where its values lie. The conditions suggest a mesh in "
                f"{axis.variable} {own.ends}, but the values fit one {axis.ends} far better. {advice}"
            )
    meshes = [axis.variable for axis in assumed if axis.is_assumed and len(axis.nodes) > 1]
    if meshes and _fits_some_mesh(problem, chosen, of):
        raise FracsymError(
            f"{name}: the file has no nodes in {' and '.join(meshes)}. Its values do not fit a uniform mesh, but may "
            f"be right on another one, such as a graded mesh. {advice}"
        )


def _misfit(problem: Problem, reading: Reading, of: str) -> float:
    points, values = reading.sample(_SAMPLE[len(reading.axes)] // 2)
    true = true_values(problem, on_grid(points), of)
    return np.inf if true is None or not np.isfinite(values).all() else largest(values - true)


def _with_other_ends(chosen: Reading, readings: Sequence[Reading]) -> Iterator[Reading]:
    """The readings that differ in the ends of one mesh, or in the same way for all meshes in space."""
    for other in readings:
        if (other.order, other.layout) == (chosen.order, chosen.layout):
            moved = [axis for axis, own in zip(other.axes, chosen.axes, strict=True) if axis.ends != own.ends]
            if len({(axis.ends, axis.variable == "t") for axis in moved}) == 1:
                yield other


def _fits_some_mesh(problem: Problem, reading: Reading, of: str) -> bool:
    """Whether the values are wrong on the uniform mesh, but right in all that does not depend on the mesh.

    That is their outline: the least and the greatest value, over all and on each side of the domain. Wrong means by
    more than a shift of a cell would cause, as every solver's own error is much like a small shift.
    """
    points, values = reading.sample(_SAMPLE[len(reading.axes)])
    true, whole = (true_values(problem, on_grid(own), of) for own in (points, _to_the_ends(problem, reading, points)))
    if true is None or whole is None or not np.isfinite(true).all():
        return False
    errors = np.abs(values - true)
    steps = [np.abs(np.diff(reading.values, axis=k)) for k, size in enumerate(reading.values.shape) if k and size > 1]
    is_moved_on_average = errors.mean() > min(float(one.mean()) for one in steps)
    is_moved = is_moved_on_average or np.median(errors) > min(float(np.median(one)) for one in steps)
    has_few_nodes = any(axis.is_assumed and 1 < len(axis.nodes) < FEW_COLUMNS for axis in reading.axes)
    own = _outline(reading.values)
    due = np.array([_outline(true), _outline(np.where(np.isfinite(whole), whole, true))])
    off_outline = largest(own - np.clip(own, due.min(axis=0), due.max(axis=0)))
    return bool((is_moved or has_few_nodes) and errors.mean() > _WELL_WITHIN * off_outline)


def _to_the_ends(problem: Problem, reading: Reading, points: Mapping[str, Floats]) -> dict[str, Floats]:
    """The points with the outer ones at the ends, which the outer nodes of a graded mesh may all but reach."""
    bounds, moved = bounds_of(problem), dict(points)
    for axis in reading.axes:
        if axis.is_assumed and len(axis.nodes) > 1:
            lo, hi = bounds[axis.variable]
            moved[axis.variable] = np.concatenate([[lo], points[axis.variable][1:-1], [hi]])
    return moved


def _outline(values: Floats) -> Floats:
    parts = product(*[(slice(1), slice(-1, None), slice(None))] * (values.ndim - 1))
    return np.array([(row[part].min(), row[part].max()) for part in parts for row in values])

"""What a solver's points show of how it has understood the sizes that it was given."""

from collections.abc import Mapping

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import Field, bounds_of
from fracsym.studies.solvers.levels import Run
from fracsym.studies.wrapping.callings import variable_of

NO_MESH, HAS_BOTH_ENDS, IS_UNIFORM = range(3)
_FEW = 4  # cells


def likeness_to_mesh(numbers: Floats, bounds: tuple[float, float]) -> int:
    """How much some numbers look like the nodes of a mesh on this interval."""
    if not np.isfinite(numbers).all():
        return NO_MESH
    shares = (np.unique(numbers) - bounds[0]) / (bounds[1] - bounds[0])
    if shares.size < 3 or shares[0] < -1e-6 or shares[-1] > 1 + 1e-6:
        return NO_MESH
    gaps, margin = np.diff(shares), max(shares[0], 1 - shares[-1])
    if np.ptp(gaps) < 1e-3 * gaps[0] and margin < 1.01 * gaps[0]:
        return IS_UNIFORM
    return HAS_BOTH_ENDS if margin < 1e-9 else NO_MESH


def has_values_for_nodes(problem: Problem, field: Field) -> bool:
    """Whether the values look more like a mesh than the nodes do, as when a solver returns (y, t)."""
    if len(problem.variables) > 1 or len(problem.unknowns) > 1:
        return False
    ((variable, bounds),) = bounds_of(problem).items()
    return likeness_to_mesh(field.values, bounds) > likeness_to_mesh(field.column(variable), bounds)


def cells_along(problem: Problem, field: Field, axis: int) -> int | None:
    """The cells in the direction of one size of a run; None for the final time alone, which shows no mesh."""
    variable = variable_of(problem, axis)
    shares = np.unique(field.shares(variable, bounds_of(problem)))
    if variable == "t" and shares[0] > 0.99:
        return None
    names, points = field.blocks[field.axis(variable)]
    return len(shares) - 1 if len(names) == 1 else round(len(points) ** (1 / len(names))) - 1


def follows(problem: Problem, field: Field, run: Run) -> bool:
    """Whether the points are those of the mesh that was asked for, with or without its ends."""
    counts = [
        (cells, size) for axis, size in enumerate(run) if (cells := cells_along(problem, field, axis)) is not None
    ]
    return bool(counts) and all(abs(cells - size) <= 2 for cells, size in counts)


def is_degenerate(problem: Problem, fields: Mapping[Run, Field]) -> bool:
    """Whether the finest run has hardly any points in some direction, or fewer than the coarsest."""
    coarsest, finest = min(fields), max(fields)
    for axis, size in enumerate(finest):
        first, last = (cells_along(problem, fields[run], axis) for run in (coarsest, finest))
        if last is not None and (last < _FEW < size / 2 or last < (first or 0)):
            return True
    return False


def ignores_a_size(problem: Problem, fields: Mapping[Run, Field]) -> bool:
    """Whether a larger size brings no more points; or, where the points show no mesh, the same values."""
    for axis in range(len(max(fields))):
        finest = max(fields)
        coarser = min(run for run in fields if run[:axis] + run[axis + 1 :] == finest[:axis] + finest[axis + 1 :])
        if coarser == finest:
            continue
        first, last = (cells_along(problem, fields[run], axis) for run in (coarser, finest))
        if np.array_equal(fields[coarser].values, fields[finest].values) if last is None else last <= (first or 0):
            return True
    return False

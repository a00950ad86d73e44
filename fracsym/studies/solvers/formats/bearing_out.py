"""Chooses among the readings of an array by the problem's initial and boundary conditions."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import partial

import numpy as np

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.errors import FracsymError
from fracsym.problems.condition_data import condition_data
from fracsym.problems.conditions import EndCondition, Periodic
from fracsym.problems.problem import NumPyFunction, Problem
from fracsym.studies.solvers.fields import bounds_of
from fracsym.studies.solvers.formats.choices import Choice
from fracsym.studies.solvers.formats.other_meshes import refuse_other_mesh
from fracsym.studies.solvers.formats.readings import FEW_COLUMNS, Axis, Ends, Reading
from fracsym.studies.solvers.formats.titles import assume
from fracsym.studies.solvers.formats.truth import evaluated, largest, on_grid, rounding_of

# The first values miss the data by so many times the step to the next values. For t^p without its first node that is
# 1/(2^p − 1), which lies between these for p from 0.1 to 6.
_AT_THE_END, _ONE_NODE_AWAY = 0.01, 15
_SAMPLE = 17


class Support(IntEnum):
    """What a prescribed value says for a reading, on one side of the domain."""

    BROKEN = 0
    NEAR = 2  # the values stop one node before that side, and head for the data
    MET = 4


def borne_out(problem: Problem, readings: Sequence[Reading], name: str, choice: Choice) -> Reading | None:
    """The reading that the conditions support best. Two that differ and fit equally well are refused.

    None means that the values fit no reading, and are more likely a table of several quantities.
    """
    rated = [(reading, sides) for reading in readings if (sides := _sides(problem, reading)) is not None]
    if not (choice.picks or choice.axes):
        rated = [pair for pair in rated if not _is_table_of_quantities(*pair)]
    if not rated:
        return None
    most = max(_score(*pair) for pair in rated)
    best, *others = [pair[0] for pair in rated if _score(*pair) == most]
    for other in others:
        if not _is_same(best, other):
            raise FracsymError(_unclear(best, other, name, choice))
    if len(best.order) == 1 and _holds_a_mesh(problem, best.values.ravel()):
        raise FracsymError(f"{name} holds the nodes of a mesh, but no values")
    refuse_other_mesh(problem, best, readings, name)
    assume(*best.assumptions)
    return best


def _holds_a_mesh(problem: Problem, values: Floats) -> bool:
    meshes = (np.linspace(lo, hi, len(values)) for lo, hi in bounds_of(problem).values())
    return any(np.allclose(values, mesh, rtol=1e-12, atol=0) for mesh in meshes)


def is_met(problem: Problem, reading: Reading) -> bool:
    """Whether some values are prescribed, and the reading has them all."""
    return set(_sides(problem, reading) or ()) == {Support.MET}


def _is_table_of_quantities(reading: Reading, sides: Sequence[Support]) -> bool:
    """Whether a few columns are more likely u, the exact solution and the error than the values at a few times."""
    narrow = [axis for axis in reading.axes if axis.is_assumed and len(axis.nodes) < FEW_COLUMNS]
    is_doubtful = Support.BROKEN in sides or any(axis.ends != Ends.BOTH for axis in narrow)
    is_final_time = all(len(axis.nodes) == 1 for axis in narrow) and len(reading.order) == len(reading.axes) - 1
    has_own_nodes = not any(axis.is_assumed for axis in reading.axes if len(axis.nodes) > 1)
    return len(reading.axes) > 1 and bool(narrow) and is_doubtful and not (is_final_time and has_own_nodes)


def _score(reading: Reading, sides: Sequence[Support]) -> float:
    """Where the conditions do not tell, a mesh in space is more likely to lack both ends than one."""
    lopsided = [axis for axis in reading.axes if axis.variable != "t" and axis.ends in (Ends.NO_FIRST, Ends.NO_LAST)]
    return sum(sides) / len(reading.values) - len(lopsided) / 2


def _sides(problem: Problem, reading: Reading) -> list[Support] | None:
    """The support from each prescribed value. None if the reading leaves out a node, and no condition suggests that."""
    if any(axis.ends in (Ends.CENTRES, Ends.GHOSTS) for axis in reading.axes):
        return None
    points, values = reading.sample(_SAMPLE)
    sides = []
    for axis in reading.axes:
        for is_last, lacks_end in enumerate([(Ends.NO_FIRST, Ends.NEITHER), (Ends.NO_LAST, Ends.NEITHER)]):
            seen = list(_seen_at_end(problem, axis, bool(is_last), points, values))
            is_left_out = axis.ends in lacks_end
            is_suggested = Support.NEAR in seen and Support.BROKEN not in seen
            if is_left_out and not is_suggested and (axis.is_assumed or Support.MET in seen):
                return None
            if is_left_out or not _reaches_end(problem, axis, bool(is_last)):
                sides += [min(one, Support.NEAR) for one in seen]
            else:  # in a system, one unknown that has moved shows that the others are not at the end either
                sides += [Support.BROKEN] * len(seen) if Support.NEAR in seen else seen
    return sides


def _reaches_end(problem: Problem, axis: Axis, is_last: bool) -> bool:
    lo, hi = bounds_of(problem)[axis.variable]
    return bool(np.abs(axis.nodes - (hi if is_last else lo)).min() <= 1e-5 * (hi - lo))


def _seen_at_end(
    problem: Problem, axis: Axis, is_last: bool, points: dict[str, Floats], values: Floats
) -> Iterator[Support]:
    """How the values that are nearest to an end compare with each value that is prescribed there."""
    if len(axis.nodes) < 2:
        return
    along = np.moveaxis(values, 1 + list(points).index(axis.variable), 1)
    along = along[:, ::-1] if is_last == (axis.nodes[0] < axis.nodes[-1]) else along
    others = {name: nodes for name, nodes in points.items() if name != axis.variable}
    # Two conditions may contradict each other in a corner.
    inner = tuple(slice(1, -1) if len(nodes) > 2 else slice(None) for nodes in others.values())
    end = bounds_of(problem)[axis.variable][is_last]
    for row, data in _prescribed(problem, axis.variable, end, others):
        edge, beside = along[row, 0], along[row, 1]
        due = along[row, -1] if data is None else np.broadcast_to(data, np.shape(edge))
        if data is not None or is_last:
            miss, step = (largest(np.asarray(edge - other)[inner]) for other in (due, beside))
            rounding = min(rounding_of(values[row]), 2 * largest(np.asarray(due)) + 1e-12 * largest(values[row]))
            if miss <= _AT_THE_END * step + 0.51 * rounding:
                yield Support.MET
            else:
                heads_there = miss < largest(np.asarray(beside - due)[inner])
                yield Support.NEAR if heads_there and miss <= _ONE_NODE_AWAY * step else Support.BROKEN


def _prescribed(
    problem: Problem, variable: str, end: float, others: dict[str, Floats]
) -> Iterator[tuple[int, Floats | None]]:
    """The number of each unknown whose value is given at this end, and that value; None if it is periodic."""
    for key, (condition, _) in condition_data(problem).items():
        if not isinstance(condition, EndCondition) or not isinstance(condition.quantity, Unknown):
            continue
        if (condition.variable.name, to_float(condition.end)) == (variable, end):
            data = evaluated(problem, partial(_data, problem, key), on_grid(others))
            if data is not None:
                yield problem.unknowns.index(condition.quantity.name), data
    for periodic in problem.conditions:
        if isinstance(periodic, Periodic) and periodic.variable.name == variable:
            yield problem.unknowns.index(periodic.quantity.name), None


def _data(problem: Problem, key: str) -> NumPyFunction:
    return problem.data[key]


def _is_same(one: Reading, other: Reading) -> bool:
    """Whether two readings give the same values at the same points, as for a symmetric matrix."""
    names = [axis.variable for axis in other.axes]
    turned = other.values.transpose(0, *(1 + names.index(axis.variable) for axis in one.axes))
    if turned.shape != one.values.shape or not all(np.allclose(one.points[name], other.points[name]) for name in names):
        return False
    return largest(turned - one.values) <= max(rounding_of(one.values), 1e-10 * largest(one.values))


def _unclear(one: Reading, other: Reading, name: str, choice: Choice) -> str:
    if one.order == other.order:
        first, second = (
            "; ".join(text for text in own.assumptions if text not in rest.assumptions) or "all numbers are values"
            for own, rest in [(one, other), (other, one)]
        )
        return (
            f"{name}: two readings fit the conditions equally well. In one, {first}. In the other, {second}. "
            "Save the nodes and the values under their names"
        )
    if not one.is_matrix:
        return (
            f"{name}: it is unclear which column belongs to which of {', '.join(sorted(one.order))}. "
            f"It needs a header; or, if their order is {', '.join(one.order)}, add "
            f"{choice.to_type(axes=one.order)}"
        )
    return (
        f"{name}: it is unclear which axis belongs to which of {', '.join(sorted(one.order))}, as both orders fit the "
        f"conditions. If the first index of the values is that of {one.order[0]}, add "
        f"{choice.to_type(axes=one.order)}; otherwise write axes={other.order} there"
    )

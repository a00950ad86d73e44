"""The ways to lay an array of values on the domain, where the file does not say how."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracsym.arithmetic.precision import Floats
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import bounds_of

FEW_COLUMNS = 7  # as many as a table may have whose columns are different quantities
_SLACK = 1e-5  # an end point may be printed with six digits


class Ends(StrEnum):
    """Which nodes of a mesh have values. Each reads as in "a uniform mesh of x, …"."""

    BOTH = "with both ends"
    NO_FIRST = "without its first node"
    NO_LAST = "without its last node"
    NEITHER = "without its ends"
    CENTRES = "at the centres of its cells"
    GHOSTS = "with a ghost node beyond each end"


_LEFT_OUT = {Ends.BOTH: (0, 0), Ends.NO_FIRST: (1, 0), Ends.NO_LAST: (0, 1), Ends.NEITHER: (1, 1)}


class Axis(NamedTuple):
    """The ``nodes`` of a variable. They are the file's own, or all or some ``ends`` of a mesh that ``is_assumed``."""

    variable: str
    nodes: Floats
    ends: Ends = Ends.BOTH
    is_assumed: bool = False

    @property
    def cells(self) -> int:
        return len(self.nodes) - 1 + sum(_LEFT_OUT[self.ends])


@dataclass(frozen=True, eq=False)
class Reading:
    """``values`` with an axis for the unknowns and then the ``axes``. ``layout`` says where the file has them."""

    axes: tuple[Axis, ...]
    values: Floats
    layout: tuple[str, ...]
    is_matrix: bool = True  # and not a table with a row for each point

    @property
    def order(self) -> str:
        """The variables along the axes of the array in the file, such as "tx"."""
        return "".join(axis.variable for axis in self.axes if len(axis.nodes) > 1)

    @property
    def points(self) -> dict[str, Floats]:
        return {axis.variable: axis.nodes for axis in self.axes}

    @property
    def assumptions(self) -> list[str]:
        """What a user has to know about this reading."""
        texts = list(self.layout)
        if self.is_matrix and len(self.order) == 2:
            texts.append(
                f"each row of the values is taken for one {self.order[0]}, and each column for one {self.order[1]}"
            )
        elif self.is_matrix and len(self.order) > 2:
            texts.append(f"the axes of the values are taken to be {', '.join(self.order)}, in this order")
        for axis in self.axes:
            if axis.is_assumed and len(axis.nodes) == 1:
                texts.append(at_final_time(float(axis.nodes[0])))
            elif axis.is_assumed:
                mesh = f"a uniform mesh of its whole interval, {axis.ends}"
                texts.append(f"the file has no nodes in {axis.variable}, so the values are taken to lie on {mesh}")
            elif axis.ends != Ends.BOTH:
                texts.append(f"the values are taken to lie on the file's mesh in {axis.variable}, {axis.ends}")
        return texts

    def sample(self, count: int) -> tuple[dict[str, Floats], Floats]:
        """About so many of the points in each variable, and the values there. The two at each end are among them."""
        rows = [spread_rows(len(axis.nodes), count) for axis in self.axes]
        points = {axis.variable: axis.nodes[own] for axis, own in zip(self.axes, rows, strict=True)}
        return points, self.values[np.ix_(np.arange(len(self.values)), *rows)]


def at_final_time(time: float) -> str:
    return f"the file has values for one time only, which is taken to be the final time t = {time:g}"


def spread_rows(length: int, count: int) -> NDArray[np.intp]:
    ends = np.clip([1, length - 2], 0, length - 1)
    return np.union1d(np.linspace(0, length - 1, min(count, length)).round().astype(np.intp), ends)


def lies_within(nodes: Floats, variable: str, problem: Problem) -> bool:
    lo, hi = bounds_of(problem)[variable]
    slack = _SLACK * max(abs(lo), abs(hi))
    return bool(((nodes >= lo - slack) & (nodes <= hi + slack)).all())


def is_mesh(nodes: Floats, variable: str, problem: Problem) -> bool:
    """Whether some numbers may be the nodes of a variable: they are in order, and cover much of its interval."""
    if nodes.size < 2 or nodes.size != max(nodes.shape) or not lies_within(nodes, variable, problem):
        return False
    (lo, hi), steps = bounds_of(problem)[variable], np.diff(nodes.ravel())
    is_in_order = (steps > 0).all() or ((steps < 0).all() and variable != "t")
    return bool(is_in_order and np.ptp(nodes) > (hi - lo) / 4)


def runs_backwards(column: Floats, variable: str) -> bool:
    """Whether a column would be times that fall in uneven steps. It is more likely a solution that decays."""
    steps = np.diff(column)
    return variable == "t" and len(steps) > 5 and bool((steps < 0).all() and steps.min() < 2 * steps.max())


def readings_of(
    problem: Problem, values: Floats, known: Mapping[str, Floats], layout: Sequence[str], order: str | None = None
) -> Iterator[Reading]:
    """Each way to lay the values on the ``known`` nodes and on uniform meshes. Their first axis is the unknowns'.

    Values that lack the axis of time are those of the final time.
    """
    fixed = [Axis(name, nodes.ravel()) for name, nodes in known.items() if nodes.size == 1]
    free = [name for name in problem.variables if name not in known or known[name].size > 1]
    if "t" in free and len(free) == values.ndim > 1:
        free.remove("t")
        fixed.append(
            Axis("t", np.array([known["t"].max() if "t" in known else bounds_of(problem)["t"][1]]), is_assumed=True)
        )
    if len(free) != values.ndim - 1:
        return
    for names in permutations(free):
        if order is None or order == "".join(names):
            choices = [
                list(_axes(problem, name, length, known.get(name)))
                for name, length in zip(names, values.shape[1:], strict=True)
            ]
            for axes in product(*choices):
                yield Reading((*axes, *fixed), values.reshape(*values.shape, *[1] * len(fixed)), tuple(layout))


def _axes(problem: Problem, variable: str, length: int, nodes: Floats | None) -> Iterator[Axis]:
    if nodes is not None:
        for ends, (first, last) in _LEFT_OUT.items():
            if nodes.size == length + first + last:
                yield Axis(variable, nodes.ravel()[first : first + length], ends)
        return
    if length < 3 or (length < 5 and len(problem.variables) == 1):  # so few numbers are a row of a table
        return
    lo, hi = bounds_of(problem)[variable]
    for ends, (first, last) in _LEFT_OUT.items():
        yield Axis(variable, np.linspace(lo, hi, length + first + last)[first : first + length], ends, True)
    if variable != "t":
        yield Axis(variable, np.linspace(lo, hi, 2 * length + 1)[1::2], Ends.CENTRES, True)
    if variable != "t" and length > 3:
        yield Axis(variable, lo + (hi - lo) * np.arange(-1, length - 1) / (length - 3), Ends.GHOSTS, True)

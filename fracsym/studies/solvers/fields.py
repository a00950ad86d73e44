"""A solver's values on one mesh. The mesh is a product of blocks, each an axis or some scattered points."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.problems.problem import Problem

Bounds: TypeAlias = Mapping[str, tuple[float, float]]  # the ends of each variable's interval


class Block(NamedTuple):
    """A row of ``points`` for each index along one axis of the values. A single variable is in increasing order."""

    variables: tuple[str, ...]
    points: Floats


class Elements(NamedTuple):
    """Marks the nodal values of linear finite elements. With ``mu``, they are those of the regular part."""

    mu: Floats | None  # one for each singular part
    smooth: sp.Expr | None  # the v of the singular part x^s − v, if the solver names it


@dataclass(frozen=True, eq=False)
class Field:
    """What a solver gave for one mesh. ``values`` has an axis for the unknowns, and then one for each block."""

    blocks: tuple[Block, ...]
    values: Floats
    is_printed: bool = False  # whether the points were read from text
    elements: Elements | None = None
    has_stated_size: bool = False  # whether the user has stated its resolution, whatever its points

    def with_values(self, values: Floats) -> "Field":
        return replace(self, values=values)

    def without(self, *periods: tuple[float, float]) -> "Field":
        """The field without the times from the start of each period until before its end, unless it has no others."""
        axis, times = self.axis("t"), self.column("t")
        is_kept = ~np.any([(first <= times) & (times < last) for first, last in periods], axis=0)
        if not is_kept.any():
            return self
        blocks = [
            block._replace(points=block.points[is_kept]) if k == axis else block for k, block in enumerate(self.blocks)
        ]
        return replace(self, blocks=tuple(blocks), values=self.values.compress(is_kept, axis + 1))

    def column(self, variable: str) -> Floats:
        """The values of a variable at the points of its block."""
        block = self.blocks[self.axis(variable)]
        return block.points[:, block.variables.index(variable)]

    def shares(self, variable: str, bounds: Bounds) -> Floats:
        """The column of a variable, as shares of its interval."""
        lo, hi = bounds[variable]
        return (self.column(variable) - lo) / (hi - lo)

    def axis(self, variable: str) -> int:
        """The index of the block that holds a variable."""
        return next(k for k, block in enumerate(self.blocks) if variable in block.variables)

    def spread(self, variable: str, column: Floats | None = None) -> Floats:
        """A variable's column, or another like it, in a shape that broadcasts against the values of one unknown."""
        shape = [-1 if k == self.axis(variable) else 1 for k in range(len(self.blocks))]
        return (self.column(variable) if column is None else column).reshape(shape)


def bounds_of(problem: Problem) -> Bounds:
    return {variable.name: (to_float(lo), to_float(hi)) for variable, (lo, hi) in problem.domain.box.items()}


def time_after(share: float, fields: Iterable[Field], start: float) -> float:
    """The time by which each mesh has made this share of its steps from the ``start``, and at least one."""
    later = [np.unique(times[times > start]) for times in (field.column("t") for field in fields)]
    time = max((times[max(int(share * times.size) - 1, 0)] for times in later if times.size), default=start)
    return float(time - 1e-9 * (time - start))  # other meshes may have rounded that time down

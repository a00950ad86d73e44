"""The true errors of a field at its points, and their norms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.studies.measuring.meshes import carried, weights
from fracsym.studies.solvers.fields import Block, Bounds, Field

FINAL = "Linf at the end"
INSIDE = 0.04  # of an interval


@dataclass(frozen=True, eq=False)
class PointwiseErrors:
    """The ``error`` at each point of a field, and the ``doubt`` that printing or an estimated reference leaves in it.

    ``size`` is the largest value of each unknown. Each norm has one value for each unknown.
    """

    field: Field
    error: Floats
    doubt: Floats
    size: Floats
    bounds: Bounds
    fills_box: bool  # false on a ball

    @cached_property
    def norms(self) -> dict[str, Floats]:
        return self._norms_of(self.error)

    @cached_property
    def doubts(self) -> dict[str, Floats]:
        """The part of each norm that may be due to missing digits."""
        return self._norms_of(self.doubt) if self.doubt.any() else dict.fromkeys(self.norms, np.zeros_like(self.size))

    @property
    def best(self) -> dict[str, Floats]:
        """The errors that no method of the solver's kind could beat, in the norms where they are known."""
        return {}

    def unit(self, norm: str) -> float:
        """The norm that an error of size 1 may have."""
        return float(np.sqrt(np.prod([row.sum() for row in self._weights]))) if norm == "L2" else 1.0

    def shares(self, variable: str) -> Floats:
        """Where the points lie in a variable's interval, in a shape that broadcasts against one unknown's errors."""
        return self.field.spread(variable, self.field.shares(variable, self.bounds))

    def less(self, finer: "PointwiseErrors") -> "PointwiseErrors":
        """The difference to the errors on a finer mesh, in which all that the refinement leaves alone cancels."""
        error, doubt = self.error - carried(finer.error, finer.field, self.field.blocks), self.doubt
        if finer.doubt.any():
            doubt = doubt + np.abs(carried(finer.doubt, finer.field, self.field.blocks))
        return replace(self, error=error, doubt=doubt)

    @cached_property
    def _weights(self) -> list[Floats]:
        return [weights(block, self.bounds, self.fills_box) for block in self.field.blocks]

    def _norms_of(self, values: Floats) -> dict[str, Floats]:
        sizes = np.abs(values)
        largest = sizes.reshape(len(sizes), -1).max(axis=1)
        scale = np.where((largest > 0) & np.isfinite(largest), largest, 1)
        squares = (sizes / scale.reshape(-1, *[1] * len(self._weights))) ** 2
        for row in reversed(self._weights):
            squares = squares @ row
        norms = {"L2": scale * np.sqrt(squares), "Linf": largest}
        if "t" in self.bounds and np.ptp(times := self.field.column("t")) > 0:
            at_end = np.compress(times == times.max(), sizes, axis=self.field.axis("t") + 1)
            norms[FINAL] = at_end.reshape(len(sizes), -1).max(axis=1)
        return norms


def at_common_points(levels: Sequence[PointwiseErrors], since: float = INSIDE) -> Floats:
    """The errors at some inner points of the first mesh, by unknown, level and point."""
    blocks = inner_points(levels[0].field, levels[0].bounds, since)
    rows = [carried(level.error, level.field, blocks) for level in levels]
    return np.stack([row.reshape(len(row), -1) for row in rows], axis=1)


def inner_points(field: Field, bounds: Bounds, since: float = INSIDE) -> tuple[Block, ...]:
    """Some of the points of a field, away from the boundary and beyond this share of the span."""
    blocks = []
    for block in field.blocks:
        inside = np.ones(len(block.points), dtype=bool)
        for name in block.variables:
            shares = field.shares(name, bounds)
            inside &= shares > since if name == "t" else (shares > INSIDE) & (shares < 1 - INSIDE)
        points = block.points[inside] if inside.any() else block.points
        step = len(points) // round(256 ** (1 / len(field.blocks))) + 1
        blocks.append(Block(block.variables, points[(len(points) - 1) % step :: step]))
    return tuple(blocks)

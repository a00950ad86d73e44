"""The true errors of fields, and the differences between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from fracsym.arithmetic.precision import Floats
from fracsym.convergence.meshes import carried, weights
from fracsym.judging.rounding import printing_of, restored_nodes
from fracsym.outside.fields import Block, Field, bounds_of
from fracsym.problem.base import Posed

FINAL = "Linf at the end"


@dataclass(frozen=True, eq=False)
class Measure:
    """An ``error`` on the points of a field. ``size`` and ``printed`` bound u and the rounding, for each unknown."""

    field: Field
    error: Floats
    size: Floats
    printed: Floats
    bounds: dict[str, tuple[float, float]]
    fills_box: bool

    @cached_property
    def weights(self) -> list[Floats]:
        return [weights(block, self.bounds, self.fills_box) for block in self.field.blocks]

    @cached_property
    def norms(self) -> dict[str, Floats]:
        """One value for each unknown."""
        sizes = np.abs(self.error)
        largest = sizes.reshape(len(sizes), -1).max(axis=1)
        scale = np.where((largest > 0) & np.isfinite(largest), largest, 1)
        squares = (sizes / scale.reshape(-1, *[1] * len(self.weights))) ** 2
        for row in reversed(self.weights):
            squares = squares @ row
        norms = {"L2": scale * np.sqrt(squares), "Linf": largest}
        if "t" in self.bounds and np.ptp(times := self.field.column("t")) > 0:
            at_end = np.compress(times == times.max(), sizes, axis=self.field.axis("t") + 1)
            norms[FINAL] = at_end.reshape(len(sizes), -1).max(axis=1)
        return norms

    def unit(self, norm: str) -> float:
        """The norm of the function 1."""
        return float(np.sqrt(np.prod([row.sum() for row in self.weights]))) if norm == "L2" else 1.0

    def shares(self, variable: str) -> Floats:
        lo, hi = self.bounds[variable]
        return (self.field.spread(variable) - lo) / (hi - lo)

    def less(self, finer: "Measure") -> "Measure":
        """What does not change with this refinement cancels."""
        error = self.error - carried(finer.error, finer.field, self.field.blocks)
        return replace(self, error=error, printed=self.printed + finer.printed)


class Gauge:
    """Compares fields with u, or with f. Points at which that is not finite are left out."""

    def __init__(self, problem: Posed, of: str, fields: Sequence[Field]) -> None:
        self.problem, self.of, self.bounds = problem, of, bounds_of(problem)
        self.format = printing_of([field.values.ravel() for field in fields])
        self._formats = {name: printing_of([field.column(name) for field in fields]) for name in problem.variables}

    def exact(self, places: Mapping[str, Floats]) -> Floats:
        function = self.problem.solution if self.of == "u" else self.problem.source
        values = np.asarray(function(*(places[name] for name in self.problem.variables)))
        return values if self.problem.equation.is_system else values[None]

    def __call__(self, field: Field) -> Measure:
        restored = {name: self._restored(field, name) for name in self.problem.variables}
        places = {name: field.spread(name, column) for name, (column, _) in restored.items()}
        exact = self.exact(places)
        kept = np.isfinite(exact)
        if self.of == "f":  # routines leave the value at an end open
            on_edge = reduce(np.logical_or, (np.isin(places[name], ends) for name, ends in self.bounds.items()))
            kept &= ~(on_edge & np.isnan(field.values))
        size = _largest(exact, kept)
        printed = self.format.uncertainty(size)
        for name, (_, blur) in restored.items():
            if blur.any():
                moved = np.clip(places[name] + field.spread(name, blur), *self.bounds[name])
                printed = printed + _largest(self.exact(places | {name: moved}) - exact, kept)
        return Measure(
            field, np.where(kept, field.values - exact, 0), size, printed, self.bounds, self.problem.domain.gap is None
        )

    def _restored(self, field: Field, name: str) -> tuple[Floats, Floats]:
        """A column of points, and how far printing may have moved each. Few digits are taken to be meant."""
        column, (lo, hi), form = field.column(name), self.bounds[name], self._formats[name]
        if not field.is_printed or form.digits < 4:
            return column, np.zeros_like(column)
        blur = form.uncertainty(column) * ~np.isin(column, (lo, hi))
        shares, blur = restored_nodes((column - lo) / (hi - lo), blur / (hi - lo))
        return np.clip(lo + (hi - lo) * shares, lo, hi), (hi - lo) * blur


def _largest(values: Floats, kept: NDArray[np.bool_]) -> Floats:
    largest: Floats = np.abs(values).max(axis=tuple(range(1, values.ndim)), initial=0, where=kept & np.isfinite(values))
    return largest


def at_common_points(measures: Sequence[Measure]) -> Floats:
    """The errors by unknown, level and point."""
    blocks = inner_points(measures[0].field, measures[0].bounds)
    rows = [carried(measure.error, measure.field, blocks) for measure in measures]
    return np.stack([row.reshape(len(row), -1) for row in rows], axis=1)


def inner_points(field: Field, bounds: Mapping[str, tuple[float, float]]) -> tuple[Block, ...]:
    """Some of the points of a field, away from start and boundary."""
    blocks = []
    for block in field.blocks:
        inside = np.ones(len(block.points), dtype=bool)
        for name in block.variables:
            lo, hi = bounds[name]
            shares = (field.column(name) - lo) / (hi - lo)
            inside &= (shares > 0.04) & ((shares < 0.96) | (name == "t"))
        points = block.points[inside] if inside.any() else block.points
        step = len(points) // round(256 ** (1 / len(field.blocks))) + 1
        blocks.append(Block(block.variables, points[(len(points) - 1) % step :: step]))
    return tuple(blocks)

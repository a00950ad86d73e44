"""Lower bounds on the largest value near a point or a box, which the target is measured against.

One value with a small error proves such a bound. So here, and only here, values at other points count.
"""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracsym.arithmetic.precision import Floats
from fracsym.calculus.domain import placed
from fracsym.doubles.bounds import Bounded
from fracsym.doubles.steps import Steps
from fracsym.doubles.target import WINDOW, Target, least_value

NEAR = 0.9  # of the window: how far the neighbours of a point lie, so that they serve a small box around it too
_MOST_POINTS = 1.3e7
_MOST_OPERATIONS = 3e9
_MOST_SPLITS = 16
_LARGE_ENOUGH = 0.3
_CHUNK = 2**18
# A grid or a neighbour at round shares would fall on all the zeros of a wave.
_CELLS, _ASKEW = 211, 0.618
# The distances from a pole, as shares of the length, at which the grid has further points.
_BESIDE = 2.0 ** -np.array([14, 22, 32, 44, 60, 100, 200, 450, 1000])


def at_points(steps: Steps, points: Floats) -> Bounded:
    """The values at these points, with running error bounds. Each row is a point."""
    return steps.on_boxes(points, points)


class Checked(NamedTuple):
    """Whether each value meets the target, and a size that the function is now known to reach.

    Each point has a value of at least its ``local_size`` within ``NEAR`` of the window.
    """

    is_met: NDArray[np.bool_]
    size: float
    local_size: Floats


def checked(steps: Steps, points: Floats, ends: Floats, target: Target, size: float) -> Checked:
    """Checks each value against the target by its running error bound. ``ends`` has the domain's corners."""
    values = at_points(steps, points)
    local = least_value(values)
    size = max(size, float(local.max(initial=0)))
    if (small := np.flatnonzero((target.excess(values, local, size) > 1) & np.isfinite(values.error))).size:
        moves = np.diag(NEAR * WINDOW * (ends[1] - ends[0]))
        askew = np.outer(_ASKEW ** np.array([1, 4, 8, 12]), moves.sum(axis=0))  # for features narrower than the window
        moves = np.concatenate([moves, -moves, askew, -askew])
        neighbours = np.clip(points[small] + moves[:, None], *ends).reshape(-1, points.shape[1])
        local[small] = least_value(at_points(steps, neighbours)).reshape(len(moves), -1).max(axis=0)
        size = max(size, float(local.max()))
    return Checked(target.excess(values, local, size) <= 1, size, local)


def size_reached(steps: Steps, ends: Floats, known: float) -> float:
    """A value that the function does reach. The boxes with the highest bounds are split, so a narrow peak is found.

    Only sizes up to 1 matter to the target.
    """
    if known >= _LARGE_ENOUGH:
        return known
    lo, hi = ends[:1], ends[1:]
    thirds = np.array(list(product(range(3), repeat=ends.shape[1])))[:, None]
    for _ in range(_MOST_SPLITS):
        lo, hi = (np.concatenate(lo + (hi - lo) * (thirds + side) / 3) for side in (0, 1))
        centres = lo + _ASKEW * (hi - lo)
        values = steps.on_boxes(np.vstack([lo, centres]), np.vstack([hi, centres]))
        known = max(known, float(least_value(values).max()))
        bounds = np.nan_to_num(values.largest[: len(lo)], nan=np.inf)
        if known >= min(bounds.max() / 30, _LARGE_ENOUGH):
            break
        highest = np.argsort(-bounds, kind="stable")[:4]
        lo, hi = lo[highest], hi[highest]
    return known


class Grid:
    """A formula's values on a grid whose spacing is ``window``, of each length. That is the target's, if it can be.

    A value counts once a bound on a box around it has shown how far off it may be.
    """

    def __init__(self, steps: Steps, ends: Floats, poles: Sequence[Floats]) -> None:
        most = min(_MOST_POINTS, _MOST_OPERATIONS / steps.cost_in_all_variables) ** (1 / len(poles))
        count = min(_CELLS, int(most) - 2)
        self.window = max(1 / count, WINDOW)
        shares = np.concatenate([[0], (np.arange(count) + _ASKEW) / count, [1]])
        uniform = [placed(shares, lo, hi) for lo, hi in ends.T]
        graded = [_graded(axis, places) for axis, places in zip(uniform, poles, strict=True)]
        self.axes = graded if math.prod(map(len, graded)) <= most ** len(poles) else uniform
        self._witnesses = [_witnesses(axis, coarse) for axis, coarse in zip(self.axes, uniform, strict=True)]
        self._steps = steps
        self._is_computed = np.zeros(len(self.axes[0]), bool)
        self._moduli = np.empty(list(map(len, self.axes)))
        self._errors = np.full(self._moduli.shape, np.inf)
        # A peak may be far narrower than a cell. These are the largest values that boxes have shown within each cell.
        self._uniform = uniform
        self._peaks = np.zeros([len(axis) - 1 for axis in uniform])
        self._holders = [
            np.searchsorted(coarse[1:-1], axis[:-1], "right") for axis, coarse in zip(self.axes, uniform, strict=True)
        ]

    def confirm(self, lo: Floats, hi: Floats, values: Bounded) -> None:
        """Takes in the errors on these boxes, and the values that they are proven to reach."""
        cells = tuple(np.searchsorted(axis[1:-1], column) for axis, column in zip(self._uniform, lo.T, strict=True))
        np.maximum.at(self._peaks, cells, least_value(values))
        first, after = self._indices(lo, "left"), self._indices(hi, "right")
        for k in np.flatnonzero((values.relative < 0.1) & (values.absolute < np.inf) & (first < after).all(axis=1)):
            errors = self._errors[tuple(map(slice, first[k], after[k]))]
            np.minimum(errors, values.absolute[k], out=errors)

    def local_sizes(self, lo: Floats, hi: Floats) -> Floats:
        """A size for each box: every point in it is within the window of a grid point with at least this modulus."""
        first = np.minimum(self._indices(lo, "right") - 1, np.array(self._moduli.shape) - 2)
        after = np.maximum(self._indices(hi, "left"), first + 1)
        ranges, repeats = np.unique(np.stack([first, after], axis=2), axis=0, return_inverse=True)
        return np.array([self._least_over_cells(row) for row in ranges.tolist()])[repeats.ravel()]

    def _least_over_cells(self, ranges: list[list[int]]) -> float:
        witnesses = [own[:, first:after] for own, (first, after) in zip(self._witnesses, ranges, strict=True)]
        inside = tuple(slice(own[0, 0], own[-1, -1] + 1) for own in witnesses)
        self._compute(inside[0])
        sizes = 0.89 * self._moduli[inside] - self._errors[inside]
        for axis, own in enumerate(witnesses):
            rows = own if (own[0] != own[1]).any() or (own[2] != own[3]).any() else own[1:3]
            sizes = reduce(np.maximum, (sizes.take(row - own[0, 0], axis) for row in rows))
        holders = [own[first:after] for own, (first, after) in zip(self._holders, ranges, strict=True)]
        if sizes.size <= _CHUNK:
            sizes = np.maximum(sizes, self._peaks[np.ix_(*holders)])
        return max(float(sizes.min()), 0.0)

    def _compute(self, rows: slice) -> None:
        missing = rows.start + np.flatnonzero(~self._is_computed[rows])
        count = _CHUNK // self._moduli[0].size + 1
        for k in range(0, len(missing), count):
            values = self._steps.values(*np.ix_(self.axes[0][missing[k : k + count]], *self.axes[1:]))
            self._moduli[missing[k : k + count]] = np.where(np.isfinite(values), abs(values), 0.0)
        self._is_computed[rows] = True

    def _indices(self, points: Floats, side: str) -> NDArray[np.intp]:
        columns = zip(self.axes, points.T, strict=True)
        return np.transpose([np.searchsorted(axis, column, side) for axis, column in columns])  # type: ignore[call-overload]


def _graded(axis: Floats, poles: Floats) -> Floats:
    distances = (axis[-1] - axis[0]) * np.concatenate([_BESIDE, -_BESIDE])
    beside = [np.add.outer(poles, distances).ravel(), np.nextafter(poles, np.inf), np.nextafter(poles, -np.inf)]
    return np.union1d(axis, np.clip(np.concatenate(beside), axis[0], axis[-1]))


def _witnesses(axis: Floats, uniform: Floats) -> NDArray[np.intp]:
    """A column of indices for each cell, rising: its own ends, between those of the uniform cell that holds it."""
    cells, places = np.arange(len(axis) - 1), np.searchsorted(axis, uniform)
    holder = np.searchsorted(places, cells, "right") - 1
    return np.array([places[holder], cells, cells + 1, places[holder + 1]])

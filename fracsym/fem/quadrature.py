"""Quadrature over the cells of a mesh, for integrands that are singular at known points.

Far from those points a cell gets a short Gauss rule. A cell that holds or nearly touches one is
cut into layers that shrink towards it, and is sampled by the distance from the point.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from fracsym.arithmetic.precision import Floats
from fracsym.doubles.piecewise import PiecewiseFunction

_CHUNK = 2**14  # cells at a time, so that the work stays in the cache
_WINDOW = 2**13
_LAYER_RATIO, _LAYER_POINTS = 3.0, 14
# (a cell is at most this wide, or at least this many widths from a singular point) → Gauss points
_ORDERS = ((2.0**-14, 1024, 2), (2.0**-11, 128, 3), (2.0**-8, 16, 5), (1.0, 1, 10))


class QuadraturePoints(Protocol):
    """Quadrature points, with their weights, on some cells of a mesh."""

    x: Floats
    to_right: Floats  # 1 − x, without cancellation

    def sample(self, function: PiecewiseFunction) -> Floats: ...

    def integral(self, values: Floats) -> float: ...

    def add_moments(self, totals: Floats, values: Floats) -> None:
        """Adds, per cell, the integrals against the two hats (two rows) or their three products (three rows)."""


@cache
def gauss(count: int) -> tuple[Floats, Floats]:
    """The Gauss–Legendre points and weights on [0, 1]."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return (1 + points) / 2, weights / 2


def _shapes(rising: Floats, falling: Floats, count: int) -> Floats:
    return np.array([falling, rising] if count == 2 else [falling**2, falling * rising, rising**2])


class _Plain:
    """The points of one Gauss rule on each of some cells that are away from the singular points."""

    def __init__(self, nodes: Floats, cells: NDArray[np.intp], count: int) -> None:
        self.cells = slice(cells[0], cells[-1] + 1) if cells[-1] - cells[0] < len(cells) else cells
        self.shares, self.weights = gauss(count)
        starts = nodes[:-1][self.cells]
        self.widths = nodes[1:][self.cells] - starts
        self.x = starts + self.shares[:, None] * self.widths
        self.to_right = 1 - self.x

    def sample(self, function: PiecewiseFunction) -> Floats:
        return np.asarray(function(self.x))

    def integral(self, values: Floats) -> float:
        return float(np.einsum("k,km,m->", self.weights, values, self.widths))

    def add_moments(self, totals: Floats, values: Floats) -> None:
        totals[:, self.cells] = (
            (_shapes(self.shares, 1 - self.shares, len(totals)) * self.weights) @ values * self.widths
        )


class _Layered:
    """Points in layers on the rough cells on one side of one singular point, up to ``reach`` from it."""

    def __init__(self, nodes: Floats, cells: NDArray[np.intp], point: float, reach: float, power: float) -> None:
        self.point = point
        self.direction = 1 if reach > 0 else -1
        shares, weights = gauss(_LAYER_POINTS)
        distances, masses, owners = [], [], []
        for cell in cells:
            near, far = np.clip(np.sort(self.direction * (nodes[cell : cell + 2] - point)), 0, abs(reach))
            if near == far:
                continue
            # What lies inside the last layer is negligible, or is a pure power.
            inner = near or max(far * _innermost_share(point, power), 1e-290)
            count = math.ceil(math.log(far / inner, _LAYER_RATIO)) + 2
            edges = np.exp(np.linspace(math.log(inner), math.log(far), count))
            edges[[0, -1]] = inner, far
            cell_distances = np.ravel(edges[:-1] + np.outer(shares, np.diff(edges)))
            cell_masses = np.ravel(np.outer(weights, np.diff(edges)))
            if near == 0:  # one more point integrates the pure power
                cell_distances = np.append(cell_distances, inner)
                cell_masses = np.append(cell_masses, inner / (1 + power))
            distances.append(cell_distances)
            masses.append(cell_masses)
            owners.append(np.full(len(cell_masses), cell))
        self.distances, self.weights, self.owners = map(np.concatenate, (distances, masses, owners))
        moved = self.direction * self.distances
        self.x, self.to_right = point + moved, (1 - point) - moved
        start, end = nodes[self.owners], nodes[self.owners + 1]
        self.rising = (point - start + moved) / (end - start)
        self.falling = (end - point - moved) / (end - start)

    def sample(self, function: PiecewiseFunction) -> Floats:
        return function.near(self.point, self.direction, self.distances)

    def integral(self, values: Floats) -> float:
        return float(values @ self.weights)

    def add_moments(self, totals: Floats, values: Floats) -> None:
        for row, shape in zip(totals, _shapes(self.rising, self.falling, len(totals)), strict=True):
            np.add.at(row, self.owners, values * self.weights * shape)


def _innermost_share(point: float, power: float) -> float:
    """The share of a cell at which the layers towards a singular point stop."""
    if power < -0.6:
        return 1e-250
    return 1e-34 if point == 0 or power else 1e-17


def cover(
    nodes: Floats, source: PiecewiseFunction, potential: PiecewiseFunction, at_ends: tuple[float, float] = (0, 0)
) -> Iterator[QuadraturePoints]:
    """Sets of points that together integrate over every cell, also with these further powers ``at_ends``."""
    singular = np.union1d(source.breaks, potential.breaks)
    orders = _orders(nodes, singular)
    for *_, count in _ORDERS:
        cells = np.flatnonzero(orders == count)
        for start in range(0, len(cells), _CHUNK):
            yield _Plain(nodes, cells[start : start + _CHUNK], count)
    rough = np.flatnonzero(orders == 0)
    powers = {}
    for k, (lo, hi) in enumerate(pairwise(source.breaks)):
        powers[lo, 1], powers[hi, -1] = source.power(k, 1), source.power(k, -1)
    powers[0.0, 1] += at_ends[0]
    powers[1.0, -1] += at_ends[1]
    for lo, hi in pairwise(singular):
        for point, reach in ((lo, (hi - lo) / 2), (hi, (lo - hi) / 2)):
            ends = sorted((point, point + reach))
            cells = rough[(nodes[rough + 1] >= ends[0]) & (nodes[rough] <= ends[1])]
            yield _Layered(nodes, cells, point, reach, powers.get((point, 1 if reach > 0 else -1), 0.0))


def _orders(nodes: Floats, singular: Floats) -> NDArray[np.int8]:
    """The number of Gauss points for each cell; 0 for a rough one."""

    def order(widths: Floats, distances: Floats | float) -> NDArray[np.int8]:
        fits = [(widths <= widest) & (distances >= clearance * widths) for widest, clearance, _ in _ORDERS]
        return np.select(fits, [count for *_, count in _ORDERS], 99).astype(np.int8)

    widths = np.diff(nodes)
    orders = np.full(len(widths), order(widths.max(keepdims=True), math.inf)[0])
    for point in singular:
        middle = np.searchsorted(nodes, point)
        window = slice(max(0, middle - _WINDOW), middle + _WINDOW)
        distances = np.maximum(nodes[:-1][window] - point, point - nodes[1:][window])
        orders[window] = np.maximum(orders[window], order(widths[window], distances))
    orders[orders == 99] = 0
    return orders

"""Spectral elements on an interval.

Neighbours share a *node*, where an unknown has one value. Data and derivatives may jump there, so they live on
*points*: each element has its own copy of its nodes.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.references.evolution.elements import lobatto_element
from fracsym.references.initial_value.time_panels import Indices

Matrix: TypeAlias = Floats | sparse.csr_array


class Element(NamedTuple):
    """An element between two exact places. Data are sampled for it strictly inside the ``cell`` that it is part of.

    Where the elements of a cell shrink towards a singular point, each ``is_layer``, and the last ``is_tip``.
    """

    lo: Fraction
    hi: Fraction
    degree: int
    cell: tuple[Fraction, Fraction]
    is_layer: bool = False
    is_tip: bool = False


class Axis:
    """The ``elements`` of one space variable, in order. On a periodic axis the last node is the first."""

    def __init__(self, elements: Sequence[Element], is_periodic: bool) -> None:
        self.elements, self.is_periodic = elements, is_periodic
        self.rules = [lobatto_element(element.degree) for element in elements]
        self.lengths = np.array([float(element.hi - element.lo) for element in elements])
        self.degrees = np.array([element.degree for element in elements])
        self.is_layer = np.array([element.is_layer for element in elements])
        self.first_points = np.cumsum(self.degrees + 1) - self.degrees - 1
        self.count = int(self.degrees.sum()) + (not is_periodic)
        owners = np.repeat(np.arange(len(elements)), self.degrees + 1)
        self.node_of_point = (np.arange(len(owners)) - owners) % self.count
        self._weights = np.concatenate([rule.weights for rule in self.rules]) * self.lengths[owners]
        self.masses: Floats = np.bincount(self.node_of_point, self._weights).astype(float)

    @cached_property
    def spread(self) -> sparse.csr_array:
        """The matrix that copies values at the nodes to the points."""
        return sparse.eye_array(self.count, format="csr")[self.node_of_point]

    @cached_property
    def average(self) -> sparse.csr_array:
        """The matrix that takes values at the points to their weighted means at the nodes."""
        return sparse.csr_array(self.spread.T * (self._weights / self.masses[self.node_of_point]))

    @cached_property
    def within_elements(self) -> sparse.csr_array:
        """The derivative of each element's polynomial, from points to points."""
        blocks = [rule.derivative / length for rule, length in zip(self.rules, self.lengths, strict=True)]
        return sparse.csr_array(sparse.block_diag(blocks))

    @cached_property
    def derivative_factors(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Two matrices that give the weak derivative when they are applied in turn, from points to points.

        The first takes exact differences, so that a small element does not magnify round-off: from each element's first
        point, and for that point the jump to it. A jump adds its height over the mass of its node.
        """
        count = len(self.node_of_point)
        identity = sparse.eye_array(count, format="csr")
        after = self.first_points[0 if self.is_periodic else 1 :]
        before = (after - 1) % count
        origins = np.repeat(self.first_points, self.degrees + 1)
        is_inner = origins != np.arange(count)
        origins[after] = before
        heights = np.tile(1 / self.masses[self.node_of_point[after]], 2)
        jumps = sparse.csr_array((heights, (np.append(after, before), np.tile(after, 2))), (count, count))
        return identity - identity[origins], sparse.csr_array(self.within_elements * is_inner + jumps)

    @cached_property
    def derivative(self) -> sparse.csr_array:
        differences, slopes = self.derivative_factors
        return slopes @ differences

    @cached_property
    def last_coefficients(self) -> sparse.csr_array:
        """The matrix that takes values at the points to the last two Chebyshev coefficients of each element."""
        return sparse.csr_array(sparse.block_diag([rule.to_chebyshev[-2:] for rule in self.rules]))

    @cached_property
    def points(self) -> Floats:
        pairs = zip(self.elements, self.rules, self.lengths, strict=True)
        return np.concatenate([float(element.lo) + length * rule.nodes for element, rule, length in pairs])

    @cached_property
    def samples(self) -> Floats:
        """The points, moved off the ends of their cells: data may jump there, or be infinite at a tip."""
        rows = []
        for element, rule, length in zip(self.elements, self.rules, self.lengths, strict=True):
            lo, hi = map(float, element.cell)
            margin = 0.02 if element.is_tip else 1e-16
            places = float(element.lo) + length * np.clip(rule.nodes, margin, 1 - margin)
            rows.append(np.clip(places, lo + 4 * np.spacing(abs(lo)), hi - 4 * np.spacing(abs(hi))))
        return np.concatenate(rows)

    @cached_property
    def _starts(self) -> tuple[Floats, Floats]:
        """The double that is nearest to the start of each element, and what is left of that place."""
        doubles = [float(element.lo) for element in self.elements]
        rests = [float(element.lo - Fraction(near)) for element, near in zip(self.elements, doubles, strict=True)]
        return np.array(doubles), np.array(rests)

    def elements_at(self, places: Floats) -> Indices:
        return np.searchsorted(self._starts[0][1:], places, side="right")

    def interpolation(self, places: Floats) -> tuple[Indices, Floats]:
        """For each place, a row of nodes and a row of the weights with which their values make the one there."""
        owners, width = self.elements_at(places), self.degrees.max() + 1
        shares = ((places - self._starts[0][owners]) - self._starts[1][owners]) / self.lengths[owners]
        weights = np.zeros((len(places), width))
        for degree in np.unique(self.degrees[owners]):
            is_own = self.degrees[owners] == degree
            weights[is_own, : degree + 1] = lobatto_element(int(degree)).basis_at(shares[is_own])
        nodes = (self.node_of_point[self.first_points[owners], None] + np.arange(width)) % self.count
        return nodes, weights

    def interpolation_matrix(self, places: Floats) -> sparse.csr_array:
        return stencil_matrix(*self.interpolation(places), self.count)


def stencil_matrix(nodes: Indices, weights: Floats, count: int) -> sparse.csr_array:
    """The matrix with ``count`` columns whose rows have these weights at these nodes."""
    starts = np.arange(len(nodes) + 1) * nodes.shape[1]
    return sparse.csr_array((weights.ravel(), nodes.ravel(), starts), (len(nodes), count))


def in_layers(axes: Sequence[Axis]) -> NDArray[np.bool_]:
    """Whether each element of a grid is a layer in any direction."""
    return np.asarray(np.logical_or.reduce(np.meshgrid(*(axis.is_layer for axis in axes), indexing="ij")))


def largest_of_each(values: Floats) -> Floats:
    """The largest size for each index of the first axis."""
    return np.asarray(np.abs(values).reshape(len(values), -1).max(axis=1))


def error_scales(sizes: Floats) -> Floats:
    """What errors in unknowns of these sizes are measured against. A small one inherits the others' round-off."""
    return np.asarray(np.maximum(sizes, 0.01 * sizes.max()) + 1e-280)


def along(matrix: Matrix, values: Floats, axis: int) -> Floats:
    """A matrix applied to one axis of an array."""
    moved = np.moveaxis(values, axis, 0)
    result = (matrix @ moved.reshape(len(moved), -1)).reshape(-1, *moved.shape[1:])
    return np.moveaxis(result, 0, axis)


def along_each(matrices: Sequence[Matrix], values: Floats) -> Floats:
    """One matrix applied to each of the first axes of an array."""
    for axis, matrix in enumerate(matrices):
        values = along(matrix, values, axis)
    return values


def at_points(axes: Sequence[Axis], values: Floats) -> Floats:
    """Values at the nodes of a grid, on its points. The grid has the first axes of the array."""
    for k, axis in enumerate(axes):
        values = np.take(values, axis.node_of_point, axis=k)
    return values


def largest_by_element(axes: Sequence[Axis], values: Floats) -> Floats:
    """The largest size in each element of a grid, of values at its points and along any further axes."""
    sizes = np.abs(values).max(axis=tuple(range(len(axes), values.ndim)))
    for k, axis in enumerate(axes):
        sizes = np.maximum.reduceat(sizes, axis.first_points, axis=k)
    return np.asarray(sizes)


def tails(axes: Sequence[Axis], values: Floats) -> Floats:
    """The last Chebyshev coefficients of values at the points, in each direction and by element."""
    found = []
    for k, axis in enumerate(axes):
        sizes = np.abs(along(axis.last_coefficients, values, k)).max(axis=tuple(range(len(axes), values.ndim)))
        for other, own in enumerate(axes):
            starts = np.arange(0, sizes.shape[k], 2) if other == k else own.first_points
            sizes = np.maximum.reduceat(sizes, starts, axis=other)
        found.append(sizes)
    return np.array(found)

"""Weights on any mesh, and values carried from one mesh to another."""

from itertools import combinations_with_replacement
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.studies.solvers.fields import Block, Bounds, Field

_Stencil: TypeAlias = list[tuple[NDArray[np.intp], Floats]]  # for each neighbour of the targets, its row and weight


def weights(block: Block, bounds: Bounds, fills_box: bool) -> Floats:
    """The length, area or volume that each point stands for. A variable with a single value is not integrated over."""
    if len(block.variables) > 1:
        return _scattered_weights(block.points, fills_box)
    (lo, hi), nodes = bounds[block.variables[0]], block.points[:, 0]
    if nodes[0] == nodes[-1]:
        return np.full(len(nodes), 1 / len(nodes))
    return np.diff(np.concatenate([[lo], (nodes[1:] + nodes[:-1]) / 2, [hi]]))


def _scattered_weights(points: Floats, fills_box: bool) -> Floats:
    """The volume of each point's cell. The points are cut into slabs of about equal count, and those into rows."""
    count, dimension = points.shape
    groups, volumes = np.zeros(count, dtype=int), np.ones(count)
    for k in range(dimension):
        order = np.lexsort((points[:, k], groups))
        places, owner = points[order, k], groups[order]
        opens = np.append(True, owner[1:] != owner[:-1])
        first, sizes = np.flatnonzero(opens)[owner], np.bincount(owner)[owner]
        tied = np.maximum.accumulate(np.where(opens | np.append(True, places[1:] > places[:-1]), np.arange(count), 0))
        slab = np.floor((tied - first) / sizes ** (1 - 1 / (dimension - k)))
        starts = np.flatnonzero(opens | np.append(True, slab[1:] != slab[:-1]))
        ends = np.append(starts[1:], count) - 1
        lowest, highest = (places.min(), places.max()) if fills_box else (places[starts], places[ends])
        lower = np.where(opens[starts], lowest, (places[starts] + places[starts - 1]) / 2)
        upper = np.where(np.append(opens[starts[1:]], True), highest, np.append(lower[1:], 0))
        groups[order] = np.repeat(np.arange(len(starts)), ends - starts + 1)
        volumes *= (upper - lower)[groups]
    volumes /= np.bincount(groups)[groups]
    return volumes if volumes.any() else np.full(count, 1 / count)


def carried(values: Floats, source: Field, blocks: tuple[Block, ...]) -> Floats:
    """Values on the points of ``source``, on other blocks: as they are where meshes nest, else by local polynomials."""
    if [block.variables for block in blocks] != [block.variables for block in source.blocks]:
        raise FracsymError("the solver returns a grid on one mesh and scattered points on another")
    for axis, (own, other) in enumerate(zip(source.blocks, blocks, strict=True), 1):
        if not np.array_equal(own.points, other.points):
            stencil = (
                _along_axis(own.points[:, 0], other.points[:, 0])
                if len(own.variables) == 1
                else _nearby(own.points, other.points)
            )
            shape = [-1 if k == axis else 1 for k in range(values.ndim)]
            values = sum(np.take(values, rows, axis) * share.reshape(shape) for rows, share in stencil)  # type: ignore[assignment]
    return values


def _along_axis(given: Floats, targets: Floats) -> _Stencil:
    """The stencil of Lagrange's cubic through the four nearest nodes."""
    nodes, rows = np.unique(given, return_index=True)
    count, reach = min(4, len(nodes)), np.diff(nodes).max(initial=0)
    targets = np.clip(targets, nodes[0] - reach, nodes[-1] + reach)
    above = np.minimum(np.searchsorted(nodes, targets), len(nodes) - 1)
    if (nodes[above] == targets).all():
        return [(rows[above], np.ones(len(targets)))]
    near = np.clip(above - count // 2, 0, len(nodes) - count) + np.arange(count)[:, None]
    factors = [
        [(targets - nodes[b]) / (nodes[a] - nodes[b]) for j, b in enumerate(near) if j != i] for i, a in enumerate(near)
    ]
    return [(rows[a], np.prod([np.ones(len(targets)), *row], axis=0)) for a, row in zip(near, factors, strict=True)]


def _nearby(points: Floats, targets: Floats) -> _Stencil:
    """The stencil of a least-squares quadratic through the nearest points, of which the nearer ones weigh more."""
    scale, dimension = np.ptp(points, axis=0) + 1e-300, points.shape[1]
    tree = KDTree(points / scale)
    distances, rows = tree.query(targets / scale)
    if distances.max() < 1e-12:
        return [(rows, np.ones(len(targets)))]
    distances, rows = tree.query(targets / scale, list(range(1, min(7 * dimension, len(points)) + 1)))
    reach = distances[:, -1:] + 1e-300
    offsets = (points[rows] - targets[:, None]) / scale / reach[..., None]
    powers = [list(row) for degree in range(3) for row in combinations_with_replacement(range(dimension), degree)]
    basis = np.stack([offsets[..., row].prod(axis=-1) for row in powers], axis=-1)
    weighted = basis / ((distances / reach) ** 2 + 1e-8)[..., None]
    damping = 1e-9 * np.diag(np.arange(len(powers)) > 0)  # for neighbours that lie on a line or a conic
    first = np.linalg.solve(weighted.transpose(0, 2, 1) @ basis + damping, np.eye(len(powers))[:, :1])
    return list(zip(rows.T, (weighted @ first)[..., 0].T, strict=True))


def least_elements(samples: Floats, size: float) -> int:
    """The fewest elements of a uniform mesh that show the waves of a function with these values along a line."""
    steps = np.diff(samples)
    return 8 * (int(np.count_nonzero(np.diff(np.sign(steps[np.abs(steps) > 1e-12 * size])))) + 1)

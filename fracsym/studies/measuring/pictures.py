"""The pointwise errors of a study, and the values of its finest run, thinned for plotting."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats

_PROFILE_POINTS = 160
_MAP_CELLS = 32


class Profile(NamedTuple):
    """The pointwise error on one mesh, thinned for plotting."""

    n: int
    x: tuple[float, ...]
    error: tuple[float, ...]


def profile_of(n: int, shares: Floats, error: Floats, bounds: tuple[float, float]) -> Profile:
    """The largest error in each of some short stretches, and in ever shorter ones towards the left end."""
    lo, hi = bounds
    bins = np.floor(shares * _PROFILE_POINTS)
    bins = np.where(bins > 0, bins, np.floor(np.log2(np.clip(shares, 2.0**-24, 1))))
    order = np.lexsort((np.abs(error), bins))
    kept = order[np.append(np.diff(bins[order]) != 0, True)]
    return Profile(n, tuple((lo + (hi - lo) * shares[kept]).tolist()), tuple(float(f"{e:.3g}") for e in error[kept]))


class SolverValues(NamedTuple):
    """The ``values`` of each unknown at some ``points`` of the finest run, to be plotted over the true solution."""

    points: tuple[float, ...]
    values: tuple[tuple[float, ...], ...]


def thinned_values(points: Floats, values: Floats, errors: Floats) -> SolverValues:
    """Evenly spread values, with the last one and the one where each unknown's error is largest."""
    spread = np.linspace(0, len(points) - 1, _PROFILE_POINTS).round().astype(int)
    kept = np.union1d(spread, np.abs(errors).argmax(axis=1))
    return SolverValues(tuple(points[kept].tolist()), tuple(map(tuple, values[:, kept].tolist())))


class ErrorMap(NamedTuple):
    """The largest error in each cell of a grid over two variables, with a row for each value of the first."""

    variables: tuple[str, ...]
    extent: tuple[float, ...]
    error: tuple[tuple[float, ...], ...]


def map_of(
    variables: tuple[str, str], shares: Sequence[Floats], sizes: Floats, bounds: Sequence[tuple[float, float]]
) -> ErrorMap:
    counts = [min(_MAP_CELLS, len(np.unique(share)), round(sizes.size**0.5)) for share in shares]
    cells = [np.minimum((share * count).astype(int), count - 1) for share, count in zip(shares, counts, strict=True)]
    largest = np.full(counts[0] * counts[1], -1.0)
    np.maximum.at(largest, np.broadcast_to(cells[0] * counts[1] + cells[1], sizes.shape).ravel(), sizes.ravel())
    rows = np.where(largest < 0, np.nan, largest).reshape(counts)
    return ErrorMap(variables, (*bounds[0], *bounds[1]), tuple(tuple(float(f"{e:.2g}") for e in row) for row in rows))

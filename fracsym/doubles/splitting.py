"""Where boxes lie among the breaks of a formula, and how they are cut: evenly, or ever finer towards a rough break."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracsym.arithmetic.precision import Floats
from fracsym.doubles.target import NEGLIGIBLE_STRIP, WIDEST_STRIP, WINDOW


class Distances(NamedTuple):
    """The least and the greatest distance from the ``nearest`` break, as shares of the length, by box and variable."""

    near: Floats
    far: Floats
    nearest: NDArray[np.intp]

    @property
    def is_negligible(self) -> NDArray[np.bool_]:
        return (self.near > 0) & (self.far < NEGLIGIBLE_STRIP)

    @property
    def is_narrow(self) -> NDArray[np.bool_]:
        """Whether a box lies on the break, or in a strip beside it that further cuts would hardly make narrower."""
        return np.asarray((self.far == 0) | self.is_negligible | (self.far < np.minimum(64 * self.near, WIDEST_STRIP)))


def distances_from(breaks: Sequence[Floats], lo: Floats, hi: Floats) -> Distances:
    """The distances of boxes from their nearest breaks.

    Each variable has its ``breaks`` in order, with its two ends. The corners of each box are a row.
    """
    near, far, nearest = np.empty(lo.shape), np.empty(lo.shape), np.empty(lo.shape, np.intp)
    for axis, places in enumerate(breaks):
        nearest[:, axis] = np.searchsorted((places[:-1] + places[1:]) / 2, (lo[:, axis] + hi[:, axis]) / 2)
        distances = np.abs([lo[:, axis], hi[:, axis]] - places[nearest[:, axis]])
        # A share of a tiny distance must not vanish.
        shares = np.where(distances > 0, np.maximum(distances / (places[-1] - places[0]), 1e-320), 0.0)
        near[:, axis], far[:, axis] = shares.min(axis=0), shares.max(axis=0)
    return Distances(near, far, nearest)


class Cuts:
    """Every way to cut each box into four. ``lo`` and ``hi`` go by the variable that is cut, the part and the box."""

    def __init__(
        self, lo: Floats, hi: Floats, breaks: Sequence[Floats], are_rough: Sequence[NDArray[np.bool_]]
    ) -> None:
        near, far, nearest = distances_from(breaks, lo, hi)
        is_rough = np.transpose([rough[which] for rough, which in zip(are_rough, nearest.T, strict=True)])
        is_beside = is_rough & (far < WINDOW)
        is_graded = is_beside & (far > 16 * near)
        self.lo, self.hi = (np.tile(corner, (len(breaks), 4, 1, 1)) for corner in (lo, hi))
        for axis, places in enumerate(breaks):
            even = _quarters(lo[:, axis], hi[:, axis])
            graded = _graded_quarters(lo[:, axis], hi[:, axis], places[nearest[:, axis]])
            self.lo[axis, :, :, axis], self.hi[axis, :, :, axis] = np.where(is_graded[:, axis], graded, even)
        # Beside a break, a side is wide if it spans many powers of ten.
        shares = (hi - lo) / [places[-1] - places[0] for places in breaks]
        self._widths = np.fmax(shares, np.where(is_graded, np.minimum(np.log10(far / near) / 40, 2), 0)).T
        # A thin slice is of use only beside a rough break, or where the box touches any break.
        is_thin = (self._widths < self._widths.max(axis=0) / 20) & ~(is_beside | (near == 0)).T
        self._may_be_cut = (lo < hi).T & ~is_thin

    def best(self, excess: Floats) -> NDArray[np.intp]:
        """The variable to cut in each box: the one that brings the parts nearest to the target, or else the widest."""
        badness = np.log(np.clip(excess, 1, 1e300)).sum(axis=1)
        worst = np.where(self._may_be_cut, badness, 0).max(axis=0)
        badness[~self._may_be_cut] = np.inf
        widest = np.where(self._may_be_cut, self._widths, -1).argmax(axis=0)
        return np.asarray(np.where(badness.min(axis=0) < 0.9 * worst, badness.argmin(axis=0), widest))


def _quarters(lo: Floats, hi: Floats) -> tuple[Floats, Floats]:
    """The starts and the ends of four equal parts of each interval. Of two neighbouring doubles, each is a part."""
    cuts = lo + (hi - lo) * np.linspace(0, 1, 5)[:, None]
    cuts[-1] = hi
    is_pair = np.nextafter(lo, hi) == hi
    points = np.array([lo, lo, hi, hi])
    return np.where(is_pair, points, cuts[:-1]), np.where(is_pair, points, cuts[1:])


def _graded_quarters(lo: Floats, hi: Floats, breaks: Floats) -> tuple[Floats, Floats]:
    """The starts and the ends of four parts of each interval that shrink towards a break.

    If an interval holds its break, that point is the first part.
    """
    side = np.where(lo >= breaks, 1, -1)
    inner, outer = np.where(side > 0, lo, hi), np.where(side > 0, hi, lo)
    is_apart = inner != breaks
    beside = np.where(is_apart, inner, np.nextafter(inner, outer))
    shares = np.where(is_apart, np.linspace(0, 1, 5)[:, None], np.array([0, 0, 0.5, 0.85, 1])[:, None])
    cuts = breaks + side * abs(beside - breaks) ** (1 - shares) * abs(outer - breaks) ** shares
    cuts = np.where(shares == 0, beside, np.clip(cuts, np.minimum(beside, outer), np.maximum(beside, outer)))
    cuts[-1] = outer
    starts, stops = cuts[:-1].copy(), cuts[1:].copy()
    starts[0], stops[0] = inner, np.where(is_apart, stops[0], inner)
    return np.minimum(starts, stops), np.maximum(starts, stops)

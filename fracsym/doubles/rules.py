"""Chooses the step and the reach of a quadrature rule."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fracsym.doubles.program import NoProgramError, Quadrature
from fracsym.enclosure.precision import Floats

_STEPS = [1 / count for count in (4, 5, 6, 8, 11, 16, 22, 32, 45, 64, 90, 128, 181, 256, 362, 512)]
_REACH = 6  # there a node is 1e-275 from its end
_TOLERANCE = 2e-14


def sufficient_rule(draft: Quadrature, points: Floats) -> tuple[float, int, int]:
    """The coarsest that agrees with a finer one at the points, as far as their own rounding lets it."""
    with np.errstate(all="ignore"):
        terms = _terms(draft, _STEPS[0], points)
        points = points[np.isfinite(terms[:, terms.shape[1] // 2]) & ~_diverges(terms)]
        if not points.size:
            raise NoProgramError("an integrand in it is not finite")
        finer = _terms(draft, _STEPS[0], points)
        for step, next_step in pairwise(_STEPS):
            terms, finer = finer, _terms(draft, next_step, points)
            sizes = _sum(np.abs(finer))
            sizes += np.median(sizes)
            moved = _terms(draft, next_step, points * (1 - 2.0**-50))
            if (abs(_sum(terms) - _sum(finer)) <= _TOLERANCE * sizes + 4 * abs(_sum(moved) - _sum(finer))).all():
                matter = np.flatnonzero((np.isfinite(terms) & (abs(terms) > 1e-16 * sizes[:, None])).any(axis=0))
                first, last = (matter[[0, -1]] - terms.shape[1] // 2).tolist() if matter.size else (0, 0)
                return step, first, last
    raise NoProgramError("an integrand in it varies too fast, or has a break that moves")


def _terms(draft: Quadrature, step: float, points: Floats) -> Floats:
    count = round(_REACH / step)
    return replace(draft, rule=(step, -count, count)).terms(*points.T)


def _diverges(terms: Floats) -> NDArray[np.bool_]:
    """As at an edge where the function is unbounded: its terms do not die away."""
    sizes = np.where(np.isfinite(terms), np.abs(terms), np.nan)
    kept = ~np.isnan(sizes)
    ends = kept.argmax(axis=1), terms.shape[1] - 1 - kept[:, ::-1].argmax(axis=1)
    outermost = np.fmax(*(sizes[np.arange(len(terms)), end] for end in ends))
    return np.asarray(outermost > 1e-6 * _sum(sizes))


def _sum(terms: Floats) -> Floats:
    """Far out, a term may be 0 times infinity."""
    total: Floats = np.where(np.isfinite(terms), terms, 0).sum(axis=1)
    return total

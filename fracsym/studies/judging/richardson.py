"""Estimates the error of the finest run from the differences between levels, by the grid convergence index."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from fracsym.arithmetic.precision import Floats

_SLOWEST, _FASTEST = 0.05, 12.0
# The factors of safety: for a rate that three meshes show, and for one that is assumed or has not settled.
_SHOWN, _ASSUMED = 1.25, 3.0
_SETTLED = 0.1  # of itself: how much a settled rate may change from one level to the next


class ErrorEstimate(NamedTuple):
    """Richardson's estimate at some ``rate``, times a factor of ``safety``."""

    error: float
    rate: float
    safety: float


def convergence_index(sizes: Sequence[int], differences: Floats, claimed: float | None) -> ErrorEstimate | None:
    """The estimate for meshes of these ``sizes``, with a difference from each to the next; None if those do not fall.

    A rate above the ``claimed`` one is not relied on.
    """
    spacings = 1 / np.array(sizes, dtype=float)
    rates = [_rate(spacings[k - 1 : k + 2], *differences[k - 1 : k + 1]) for k in range(1, len(differences))][-2:]
    if not rates and claimed is None:
        return None
    is_shown = bool(rates) and np.ptp(rates) <= _SETTLED * rates[-1]
    rate = min([*(rates[-1:] if is_shown else rates), claimed or math.inf])
    if rate <= _SLOWEST:
        return None
    safety = _SHOWN if is_shown else _ASSUMED
    return ErrorEstimate(float(safety * differences[-1] / ((spacings[-2] / spacings[-1]) ** rate - 1)), rate, safety)


def _rate(spacings: Floats, older: float, newer: float) -> float:
    """The p for which an error C h^p makes these two differences between three meshes."""
    coarse, middle, fine = spacings / spacings[0]

    def mismatch(rate: float) -> float:
        return float(older * (middle**rate - fine**rate) - newer * (coarse**rate - middle**rate))

    if not mismatch(_SLOWEST) > 0:
        return 0.0
    return _FASTEST if mismatch(_FASTEST) > 0 else float(brentq(mismatch, _SLOWEST, _FASTEST))

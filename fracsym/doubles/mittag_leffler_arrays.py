"""Quick methods for the Mittag-Leffler function on arrays.

Hankel's integral is summed by the trapezoid rule on the parabola s = (1 + iu)². What each pole s^a = z adds to the
error of that rule is known exactly, so one set of nodes serves every z. The error is estimated from two steps, and from
the size of the terms.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import sympy as sp
from scipy import special

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.doubles.extended import Complexes, Estimate, Method

_STEPS = (1 / 8, 5 / 32)
_ROUND_OFF = 2.5e-16
_MOST_POLES = 8


def mittag_leffler_methods(a: sp.Expr, b: sp.Expr) -> Iterator[Method]:
    if a < _MOST_POLES:
        yield partial(_by_contour, to_float(a), to_float(b))
        yield partial(_by_recurrence, to_float(a), to_float(b - a))


def _by_recurrence(a: float, lower_b: float, z: Complexes) -> Estimate:
    """E_{a,b}(z) = (E_{a,b−a}(z) − 1/Γ(b−a)) / z, which helps where the term in 1/z vanishes."""
    found, error = _by_contour(a, lower_b, z)
    lead = special.rgamma(lower_b)
    return (found - lead) / z, (error + 8 * _ROUND_OFF * abs(lead)) / abs(z)


def _by_contour(a: float, b: float, z: Complexes) -> tuple[Complexes, Floats]:
    """E_{a,b}(z) by Hankel's integral, and an estimate of its error."""
    (fine, size), (coarse, _) = (_trapezoid(a, b, z, step) for step in _STEPS)
    return fine, abs(fine - coarse) + _ROUND_OFF * size


def _trapezoid(a: float, b: float, z: Complexes, step: float) -> tuple[Complexes, Floats]:
    """The trapezoid sum with this step, and the size of its terms, each weighted by the round-off that it carries."""
    count = math.ceil(math.sqrt(45 + 6 * max(a - b, 0)) / step)
    roots = 1 + 1j * step * np.arange(-count, count + 1)
    weights = step / np.pi * np.exp(roots**2) * roots ** (2 * (a - b) + 1)
    powers = roots ** (2 * a)
    kernel = 1 / (powers - z[:, None])
    sizes = abs(kernel)
    total = kernel @ weights
    size = sizes @ (abs(weights) * (1 + abs(roots) ** 2 + abs(a - b))) + sizes**2 @ abs(weights * powers * (1 + a))
    for sheet in range(-math.ceil(a / 2), math.ceil(a / 2) + 1):
        log = (np.log(z) + 2j * np.pi * sheet) / a
        gap = 2 * np.pi * (1 - np.exp(log / 2)) / step
        share = 1 / (1 - np.exp(np.minimum(gap.real, 600) + 1j * gap.imag))
        is_pole = (-np.pi < log.imag) & (log.imag <= np.pi) & (z != 0)
        residue = np.where(is_pole, share * np.exp(np.exp(log) + (1 - b) * log) / a, 0)
        total += residue
        blur = abs(np.exp(log)) + abs(1 - b) + abs(1 - share) * (abs(gap) + 2 * np.pi / step)
        size += np.where(residue != 0, abs(residue) * (1 + 2 * blur * (1 + abs(log))), 0)
    return total, size

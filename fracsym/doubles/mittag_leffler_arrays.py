"""The Mittag-Leffler function on arrays, right to 1e-13 of each value.

Hankel's integral is summed by the trapezoid rule on the parabola s = (1 + iu)². What each pole s^a = z adds to the
error of that rule is known exactly, so one set of nodes serves every z. Where two steps disagree, or the sum cancels,
Arb takes over.
"""

import math
from typing import TypeAlias

import numpy as np
import sympy as sp
from flint import acb
from numpy.typing import NDArray
from scipy import special

from fracsym.arithmetic.digits import Approximator, constant, to_float
from fracsym.arithmetic.mittag_leffler_balls import mittag_leffler
from fracsym.arithmetic.precision import Floats, to_fraction, working
from fracsym.arithmetic.work import bounded
from fracsym.formulas.nodes import MittagLeffler

_STEPS = (1 / 8, 5 / 32)
_TOLERANCE = 3e-14
_ROUND_OFF = 2.5e-16
_CHUNK = 1024
_MOST_POLES = 8
_Complexes: TypeAlias = NDArray[np.complex128]


@np.errstate(all="ignore")
def on_array(a: sp.Expr, b: sp.Expr, z: NDArray[np.number]) -> Floats | _Complexes:
    """E_{a,b}(z) in doubles, which are real for a real array. A z that is not finite gives NaN."""
    flat = z.astype(complex).ravel()
    first, second = to_float(a), to_float(b)
    values = np.full(flat.shape, complex(math.nan))
    is_open = np.isfinite(flat)
    # E_{a,b}(z) = (E_{a,b−a}(z) − 1/Γ(b−a)) / z helps where the term in 1/z vanishes.
    attempts = (False, True) if first < _MOST_POLES else ()
    for is_stepped in attempts:
        for part in np.array_split(np.flatnonzero(is_open), is_open.sum() // _CHUNK + 1):
            found, error = _by_contour(first, to_float(b - a) if is_stepped else second, flat[part])
            if is_stepped:
                lead = special.rgamma(to_float(b - a))
                found = (found - lead) / flat[part]
                error = (error + 8 * _ROUND_OFF * abs(lead)) / abs(flat[part])
            values[part] = found
            is_open[part] = ~(error < _TOLERANCE * abs(found))
    for k in np.flatnonzero(is_open):
        values[k] = _by_arb(a, b, complex(flat[k]))
    return (values if np.iscomplexobj(z) else values.real).reshape(z.shape)


def _by_contour(a: float, b: float, z: _Complexes) -> tuple[_Complexes, Floats]:
    """E_{a,b}(z) by Hankel's integral, and an estimate of its error."""
    (fine, size), (coarse, _) = (_trapezoid(a, b, z, step) for step in _STEPS)
    return fine, abs(fine - coarse) + _ROUND_OFF * size


def _trapezoid(a: float, b: float, z: _Complexes, step: float) -> tuple[_Complexes, Floats]:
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


def _by_arb(a: sp.Expr, b: sp.Expr, z: complex) -> complex:
    with bounded(64), working(64):
        first, second = (to_fraction(part) if part.is_Rational else constant(part) for part in (a, b))
        value = mittag_leffler(first, second, acb(z))
    if not value.rel_accuracy_bits() > 48:
        exact = sp.Rational(z.real) + sp.I * sp.Rational(z.imag)
        value = Approximator(MittagLeffler(a, b, exact), 53).complex({}, floor=-1080)
    return complex(value)

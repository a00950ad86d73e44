"""Sums the series of a special function on arrays, in NumPy's long doubles.

Those have 64 bits on x86, and elsewhere 53 or 113. Every error bound takes their round-off from NumPy.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias  # noqa: TID251 (NumPy's types cannot follow a change of precision)

import numpy as np
import sympy as sp
from flint import arb
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from fracsym.arithmetic.digits import constant
from fracsym.arithmetic.gamma_series import GammaSeries, Parameter
from fracsym.arithmetic.precision import log2_size, to_fraction, two_to, working

Complexes: TypeAlias = NDArray[np.complex128]
Numbers: TypeAlias = NDArray[Any]  # real or complex, in doubles or in long doubles
Estimate: TypeAlias = tuple[Numbers, Numbers]  # values, and the error of each
Method: TypeAlias = Callable[[Complexes], Estimate]

LONG_EPSILON = float(np.finfo(np.longdouble).eps)
LONG_PI = 4 * np.arctan(np.longdouble(1))
LENGTHS = (24, 64, 160, 400)
_LARGEST_EXPONENT = np.finfo(np.longdouble).maxexp - 100


def as_parameter(value: sp.Expr) -> Parameter:
    return to_fraction(value) if value.is_Rational else constant(value)


def gamma_series(a: sp.Expr, b: sp.Expr, g: sp.Expr | None) -> GammaSeries:
    with working(192):
        return GammaSeries(as_parameter(a), as_parameter(b), None if g is None else as_parameter(g))


def long_double(value: sp.Expr) -> np.longdouble:
    with working(128):
        return _rounded(constant(value))


def _rounded(value: arb) -> np.longdouble:
    if value.mid().is_zero():
        return np.longdouble(0)
    exponent = int(log2_size(value))
    scaled = value * two_to(-exponent)
    leading = float(scaled)
    return np.longdouble(np.ldexp(np.longdouble(leading) + float(scaled - leading), exponent))


def unknown(z: Complexes) -> Estimate:
    """No values yet: zeros, each with an infinite error."""
    return np.zeros(z.shape, np.clongdouble), np.full(z.shape, np.inf, np.longdouble)


def by_series(series: GammaSeries, z: Complexes) -> Estimate:
    """The series, with a bound on its round-off and its tail."""
    values, errors = unknown(z)
    size = abs(z.astype(np.clongdouble))
    is_left = np.ones(z.shape, bool)
    for count in LENGTHS:
        if not is_left.any() or (table := long_coefficients(series, count)) is None:
            break
        coefficients, first, ratio = table
        tail = np.where(ratio * size < 1, first * size**count / (1 - ratio * size), np.inf) if first else 0 * size
        here = is_left & (tail <= 1e-20 * abs(coefficients[:8]).max())
        if here.any():
            values[here], round_off = by_horner(coefficients, z[here].astype(np.clongdouble))
            errors[here] = round_off + tail[here]
            is_left &= ~here
    return values, errors


def by_horner(coefficients: Numbers, z: Numbers) -> Estimate:
    """A polynomial, and a bound on its round-off: the coefficient of z^k passes through k products and sums."""
    if not z.size:
        return z, z.real
    blur = polyval(abs(z), abs(coefficients) * (2 + 2 * np.arange(len(coefficients))))
    return polyval(z if z.imag.any() else z.real, coefficients), LONG_EPSILON * blur


class LongSeries(NamedTuple):
    """The first coefficients of a series. The j-th of the others is at most first·ratio^j."""

    coefficients: Numbers
    first: np.longdouble
    ratio: np.longdouble


@lru_cache(maxsize=256)
def long_coefficients(series: GammaSeries, count: int) -> LongSeries | None:
    """So many coefficients of a series, or None if long doubles cannot hold them."""
    with working(192):
        balls = [series.coefficients(count).series[k].real for k in range(count)]
        first, ratio = (bound.upper() for bound in series.majorant(count))
        for ball in (*balls, first, ratio):
            if not ball.is_zero() and not (abs(log2_size(ball)) < _LARGEST_EXPONENT and ball.rel_accuracy_bits() > 66):
                return None
        return LongSeries(np.array(list(map(_rounded, balls))), _rounded(first), _rounded(ratio))

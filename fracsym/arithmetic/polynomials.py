"""Polynomials on [0, 1] in gmpy2's current precision, lowest coefficient first.

They are NumPy arrays of MPFR numbers, whose arithmetic runs in C loops.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import gmpy2
import numpy as np
from numpy.typing import NDArray

from fracsym.arithmetic.precision import Number, log2_size

Numbers: TypeAlias = NDArray[Any]

_ZERO = np.array([gmpy2.mpfr(0)], dtype=object)


def array(values: Any) -> Numbers:
    return np.array([gmpy2.mpfr(value) for value in values], dtype=object)


def zeros(count: int) -> Numbers:
    return _ZERO.repeat(count)


def horner(coefficients: Numbers, points: Number | Numbers) -> Any:
    total = points * 0
    for coefficient in coefficients[::-1]:
        total = total * points + coefficient
    return total


def trimmed(coefficients: Numbers, tolerance: Number) -> Numbers:
    """Without the highest coefficients, as far as their moduli sum to less than ``tolerance``."""
    end, dropped = len(coefficients), 0
    while end and (dropped := dropped + abs(coefficients[end - 1])) <= tolerance:
        end -= 1
    return coefficients[:end]


def fit(
    sample: Callable[[Numbers], Numbers], tolerance: Number, most: int, least: int = 16, patient: bool = False
) -> Numbers | None:
    """A polynomial within ``tolerance`` of a function, or None if ``most`` points do not resolve it.

    It interpolates at Chebyshev points until the last coefficients are negligible, and is then
    tried beside both ends, where a narrow layer could hide from those points.
    """
    count, previous = least, math.inf
    while count <= most:
        series = _chebyshev_series(sample, count)
        tail = max(abs(series[-max(4, count // 8) :]))
        if tail <= tolerance / 4:
            polynomial = _monomials(trimmed(series, tolerance / 4))
            ends = array([2.0**-24, 1 - 2.0**-24])
            if max(abs(sample(ends) - horner(polynomial, ends))) <= 8 * tolerance:
                return polynomial
        elif count >= 32 and not patient:
            # Go on at twice the present pace of decay; give up if even that would not arrive.
            pace = (previous - log2_size(tail)) / (count / 2)
            if 2 * pace * (most - count) < log2_size(tail) - log2_size(tolerance):
                return None
        count, previous = 2 * count, log2_size(tail)
    return None


def _chebyshev_series(sample: Callable[[Numbers], Numbers], count: int) -> Numbers:
    angle = gmpy2.const_pi() / (2 * count)
    quarter = array(gmpy2.cos(angle * k) for k in range(count + 1))
    half = np.concatenate([quarter, -quarter[-2:0:-1]])
    cosines = np.concatenate([half, -half])
    odd = 2 * np.arange(count) + 1
    values = sample((1 + cosines[odd]) / 2)
    # The points pair up about the middle, which halves the sums.
    front, back = values[: count // 2], values[: count // 2 - 1 : -1]
    folded = (front + back, front - back)
    series = array(cosines[k * odd[: count // 2] % (4 * count)].dot(folded[k % 2]) for k in range(count))
    series[0] /= 2
    coefficients: Numbers = series * 2 / count
    return coefficients


def _monomials(series: Numbers) -> Numbers:
    """Σ c_k T_k(2y − 1) in powers of y."""
    result = zeros(len(series))
    older, newer = np.array([1], dtype=object), np.array([-1, 2], dtype=object)
    for k, coefficient in enumerate(series):
        result[: k + 1] += older * coefficient
        following = np.convolve(newer, np.array([-2, 4], dtype=object))
        following[: k + 1] -= older
        older, newer = newer, following
    return result

"""Converts between powers of y and Chebyshev's polynomials T_k(2y − 1), in whole numbers, where nothing is rounded."""

import math
from functools import lru_cache

from flint import arb, arb_poly, fmpz, fmpz_mat, fmpz_poly

from fracsym.arithmetic.power_sums import trimmed
from fracsym.arithmetic.precision import log2_size, precision, two_to, working
from fracsym.arithmetic.work import spend

_ZERO = fmpz(0)
_LINE = fmpz_poly([-2, 4])
_LONGEST_ECONOMISED = 512


def in_units(balls: list[arb], unit: int) -> tuple[list[fmpz], arb]:
    """The balls as whole multiples of 2^unit, and a bound on the sum of the errors that this makes."""
    spend(len(balls))
    parts = [ball.mid().man_exp() for ball in balls]
    wholes = [whole << (shift - unit) if shift >= unit else whole >> min(unit - shift, 2**20) for whole, shift in parts]
    return wholes, sum((ball.rad() for ball in balls), two_to(unit) * len(balls))


def in_powers(series: list[fmpz], unit: int) -> arb_poly:
    """The series 2^unit Σ c_k T_k as a polynomial in y, exactly, by Clenshaw's recurrence."""
    spend(len(series) * (2 + len(series) / 30))
    older, newer = fmpz_poly(), fmpz_poly()
    for whole in series[:0:-1]:
        older, newer = newer, newer * _LINE - older + whole
    twice = newer * _LINE + 2 * (series[0] - older) if series else older
    with working(max(precision(), twice.height_bits() + 2)):
        return arb_poly(twice) * two_to(unit - 1)


def economised(polynomial: arb_poly, tolerance: arb) -> tuple[arb_poly, arb]:
    """A shorter polynomial, and a bound on its distance from the given one on [0, 1].

    Chebyshev's terms decay much sooner than powers do.
    """
    shorter, dropped = trimmed(polynomial, tolerance / 2)
    length = shorter.length()
    unit = int(log2_size(tolerance)) - 16
    if not 24 < length <= _LONGEST_ECONOMISED:
        return shorter, dropped
    coefficients = shorter.coeffs()
    if not all(map(arb.is_finite, coefficients)):
        return shorter, dropped
    wholes, rounding = in_units(coefficients, unit)
    if max(whole.bit_length() for whole in wholes) > 6 * length or not rounding < tolerance / 4:
        return shorter, dropped  # its powers decay fast enough, or are not known well enough
    size = 16 * math.ceil(length / 16)
    spend(size**2 / 40)
    scaled = [whole << 2 * (length - n) for n, whole in enumerate(wholes)] + [_ZERO] * (size - length)
    first, *others = (fmpz_mat(1, size, scaled) * _binomials(size)).entries()[:length]
    series = [first >> 2 * length, *(whole >> 2 * length - 1 for whole in others)]
    lost = length  # units: one for each term that was rounded down
    while series and lost + abs(series[-1]) < 2**13:
        lost += abs(series.pop())
    return in_powers(series, unit), dropped + rounding + two_to(unit) * lost


@lru_cache(maxsize=32)
def _binomials(size: int) -> fmpz_mat:
    """The matrix of C(2n, n−k), for y^n = 2 · 4^−n Σ C(2n, n−k) T_k, with half the term for k = 0."""
    entries, power = [], fmpz_poly([1])
    for n in range(size):
        entries += power.right_shift(n).coeffs() + [_ZERO] * (size - 1 - n)
        power *= fmpz_poly([1, 2, 1])
    return fmpz_mat(size, size, entries)

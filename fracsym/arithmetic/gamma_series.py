"""The series Σ w_k z^k / Γ(ak + b) on balls, for real a and b.

The weights w_k are (g)_k / k! for Prabhakar's function, which is 1 for the Mittag-Leffler function, and 1/k! for
Wright's.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from flint import acb, acb_poly, arb, arb_poly, fmpq

from fracsym.arithmetic.fits import majorant
from fracsym.arithmetic.precision import UNIT, log2_size, precision, working
from fracsym.arithmetic.work import spend

Parameter: TypeAlias = fmpq | arb  # fractions are exact, which shows whole numbers and the poles of Γ
DISC = acb(UNIT, UNIT)


def is_whole(value: Parameter) -> bool:
    return isinstance(value, fmpq) and value.q == 1


def useful_bits(z: acb) -> int:
    """The working precision, or less if z is so wide a ball that it has no use for those bits."""
    enough = 48 + max(-log2_size(z.rad()), 0)
    return 64 * math.ceil(enough / 64) if enough < precision() / 3 else precision()


def term_counts() -> Iterator[int]:
    """The lengths of series that are tried. They are few, so that tables of coefficients serve again."""
    count = 8
    while True:
        yield count
        count += max(8, 1 << (count.bit_length() - 4))


class Coefficients(NamedTuple):
    """The first terms of a series."""

    series: acb_poly
    slope: acb_poly
    curvature: arb_poly  # bounds the second derivative

    def variation(self, z: acb) -> arb:
        """Bounds how far the polynomial moves from its value at the middle of the ball.

        On a ball its terms would not cancel, so it is expanded about the middle, as far as it takes.
        """
        middle, reach = z.mid(), z.rad()
        if reach.is_zero():
            return reach
        derivative, bound, weight, total = self.slope, self.curvature, reach, arb(0)
        for order in range(2, 3 + self.series.length() // 32):
            total += weight * abs(derivative(middle))
            weight *= reach / order
            if not (rest := weight * bound(z.abs_upper())) > total:
                return total + rest
            if z.rel_accuracy_bits() < 8:
                break
            spend(self.series.length() / 2)
            derivative, bound = derivative.derivative(), bound.derivative()
        spend(self.series.length() ** 2 / 16)
        return sum(map(abs, self.series(acb_poly([middle, reach])).coeffs()[1:]), arb(0))


class Summation(NamedTuple):
    """The number of terms that a sum takes, and the bits that may cancel in it."""

    terms: int
    lost_bits: float

    def extra_bits(self, is_real: bool) -> int:
        """The bits to add to the working precision. Each complex product widens a ball."""
        return 64 * math.ceil((30 + self.lost_bits + (0 if is_real else self.terms / 2)) / 64)


class GammaSeries:
    """Σ w_k z^k / Γ(ak + b), with w_k = (g)_k / k!, or with w_k = 1/k! if g is None."""

    def __init__(self, a: Parameter, b: Parameter, g: Parameter | None) -> None:
        self.a, self.b, self.g = a, b, g
        self._key = tuple(map(_key, (a, b, g)))

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GammaSeries) and self._key == other._key

    def coefficients(self, count: int) -> Coefficients:
        """The first ``count`` terms, at the working precision."""
        return _tabulated(self, count, precision())

    def summation(self, z: acb) -> Summation | None:
        """How to sum the series at the working precision; None if it is too long to be quicker than an integral."""
        log_size = float(z.abs_upper().log())
        # On a wide ball a sum costs up to the square of its length.
        most_terms = min(max(12 * precision(), 2500), 320 + 30 * max(z.rel_accuracy_bits(), 0))
        if self.g is not None:
            most_terms += 4 * math.ceil(abs(float(self.g)))
        # Nearby arguments share a plan. The terms grow with a power of |z|, which is high where this rate is low.
        rate = float(self.a) + (1 if self.g is None else 0)
        step = 1 / 4 if log_size < -1 else max(min(rate, 1), 1e-12) / 8
        return _planned(self, step * math.ceil(max(log_size, -100) / step), precision(), most_terms)

    def summed(self, z: acb, summation: Summation) -> acb:
        """A ball that holds the whole series on the ball z."""
        count = summation.terms
        tail = self.tail(count, z.abs_upper())
        with working(precision() + summation.extra_bits(z.imag.is_zero())):
            table = self.coefficients(count)
            spend(count / 2)
            return table.series(z.mid()) + DISC * (table.variation(z) + tail)

    def majorant(self, n: int) -> tuple[arb, arb]:
        """Numbers c and r such that the coefficient of z^(n + j) is at most c r^j in modulus, for all j ≥ 0."""
        return _majorant(self, n)

    def tail(self, count: int, size: arb) -> arb:
        """Bounds the terms from the index ``count`` on, for |z| ≤ size, by a geometric series. It may be infinite."""
        first, ratio = self.majorant(count)
        if first.is_zero():
            return first
        return first * size**count / (1 - ratio * size) if ratio * size < 1 else arb.pos_inf()


def _key(value: Parameter | None) -> object:
    """A parameter as the key of a cache. Balls do not serve, since two are equal only if both are exact."""
    if isinstance(value, arb):
        return value.mid().man_exp(), value.rad().man_exp()
    return None if value is None else (value.p, value.q)


@lru_cache(maxsize=4096)
def _majorant(series: GammaSeries, n: int) -> tuple[arb, arb]:
    a, b, g = series.a, series.b, series.g
    with working(64):
        weight, ratio = arb(n + 1).rgamma(), 1 / arb(n + 1)
        if g is not None:  # |g + k| / (k + 1) is largest at k = n or in the limit
            weight, ratio = weight * abs(arb(g).rising(n)), (ratio * abs(arb(g + n))).max(arb(1))
        if arb(a) >= 0 and (last := arb(a * n + b)) > 0:  # Γ is log-convex, so its ratios only fall from here on
            return weight * last.rgamma(), ratio * (last + a).rgamma() / last.rgamma()
        # By the reflection formula |1/Γ(b − νk)| ≤ 1.2 Γ(x + νk) for x = max(1 − b, 2), and Γ(y + ν) ≤ y^ν Γ(y).
        nu = arb(-a).max(arb(0))
        mirrored = arb(1 - b).max(arb(2)) + nu * n
        return weight * 1.2 * mirrored.gamma(), ratio * mirrored.max(nu * (n + 1)) ** nu


@lru_cache(maxsize=4096)
def _planned(series: GammaSeries, log_size: float, bits: int, most_terms: float) -> Summation | None:
    """The terms may cancel from their peak down to its reciprocal, both relative to the first terms."""
    start = -math.lgamma(max(float(series.b), 1) + abs(float(series.a))) / math.log(2)
    peak = 0.0
    with working(64):
        size = arb(log_size).exp()
        for count in term_counts():
            if count > most_terms:
                break
            if log2_size(series.tail(count, size)) < start - peak - bits - 30:
                return Summation(count, 2 ** (math.ceil(2 * math.log2(2 * peak + 1)) / 2))  # few precisions, few tables
            peak = max(peak, log2_size(_majorant(series, count)[0] * size**count) - start)
    return None


@lru_cache(maxsize=64)
def _tabulated(series: GammaSeries, count: int, _bits: int) -> Coefficients:
    a, b, g = series.a, series.b, series.g
    values: list[arb] = []
    step, period = (int(a.p), int(a.q)) if isinstance(a, fmpq) and abs(a.p) <= 64 else (0, count)
    spend(5 * count + min(period, count) * precision() / 100)
    for k in range(count):
        if k >= period and step <= 0:
            values.append(values[k - period] * arb(a * k + b).rising(-step))
        elif k >= period and (earlier := arb(a * (k - period) + b)) > 0:
            values.append(values[k - period] / earlier.rising(step))
        else:
            values.append(arb(a * k + b).rgamma())
    if g is None or not g == 1:  # noqa: SIM201 (balls that overlap are neither equal nor unequal)
        weight = arb(1)
        for k in range(count):
            values[k] *= weight
            weight = weight * (1 if g is None else arb(g + k)) / (k + 1)
    polynomial = acb_poly(values)
    return Coefficients(polynomial, polynomial.derivative(), majorant(arb_poly(values)).derivative().derivative())

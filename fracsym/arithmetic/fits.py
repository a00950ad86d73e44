"""Polynomials on [0, 1] with a bound on their distance from a function.

If |f| ≤ M inside the Bernstein ellipse of parameter ρ, its Chebyshev coefficients are at most 2M/ρ^n, and
interpolation at N points is off by at most twice the sum of those from N on.
"""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from flint import acb, arb, arb_poly, fmpq

from fracsym.arithmetic import chebyshev
from fracsym.arithmetic.precision import log2_size, precision, two_to
from fracsym.arithmetic.work import spend

Sampler: TypeAlias = Callable[[list[arb]], list[arb]]
_DOUBLE_NOISE = 44  # bits


class Fit(NamedTuple):
    """A polynomial on [0, 1], and a bound on its distance from the function that it fits."""

    polynomial: arb_poly
    error: arb
    size: arb  # bounds the polynomial


class Ellipse(NamedTuple):
    """A Bernstein ellipse, inside which the function is analytic and at most ``bound`` in modulus."""

    rho: float
    bound: arb

    def points_needed(self, tolerance: arb, derivatives: float = 0) -> float:
        """The number of interpolation points that brings the error, also of ``derivatives``, below ``tolerance``."""
        excess = log2_size(self.bound) - log2_size(tolerance) + 5
        count = 2.0 + 4 * derivatives
        for _ in range(4 if derivatives else 1):
            count = max(count, (excess + derivatives * (1 + 2 * math.log2(count))) / math.log2(self.rho))
        return count


class Interpolant(NamedTuple):
    """A Chebyshev series, and the bound on its error that follows from the ellipse."""

    series: list[arb]
    error: arb
    ellipse: Ellipse


def half_axes(rho: float) -> tuple[arb, arb]:
    """Upper bounds on the half axes of the Bernstein ellipse of [0, 1] with parameter ``rho``."""
    return ((rho + 1 / arb(rho)) / 4).upper(), ((rho - 1 / arb(rho)) / 4).upper()


def fit(
    sample: Sampler, ellipses: Iterable[Ellipse], tolerance: arb, most: float, derivatives: float = 0
) -> Fit | None:
    """A polynomial fit with a proven error, or None if that takes over ``most`` points.

    The error also holds for that many ``derivatives``.
    """
    if (found := interpolant(sample, ellipses, tolerance, most, derivatives)) is None:
        return None
    return _shortened(found.series, found.error, tolerance, math.ceil(derivatives))


def interpolant(
    sample: Sampler, ellipses: Iterable[Ellipse], tolerance: arb, most: float, derivatives: float = 0
) -> Interpolant | None:
    """The Chebyshev interpolant with a proven error, or None if that takes over ``most`` points.

    The ellipses grow, and are asked for only as long as they save points.
    """
    best, needed = None, math.inf
    for ellipse in ellipses:
        count = ellipse.points_needed(tolerance, derivatives)
        if not count < needed:
            break
        best, needed = ellipse, count
        if needed <= 6:
            break
    if best is None or needed > most:
        return None
    count, order = _round_count(needed), math.ceil(derivatives)
    ratio = (1 + arb(1) / count) ** (2 * order) / best.rho
    left_out = 4 * best.bound * _growth(count, order) / arb(best.rho) ** count / (1 - ratio)
    return Interpolant(chebyshev_series(sample, count), left_out, best)


def estimated_fit(sample: Sampler, tolerance: arb, most: float, derivatives: float = 0) -> Fit | None:
    """A fit of a function that is known only by samples, or None if they do not settle within ``most`` points.

    The last coefficients stand for the error, which proves nothing.
    """
    count, previous = 16, math.inf
    while count <= most:
        series = chebyshev_series(sample, count)
        noise = max(part.rad() for part in series)
        tail = max(part.mid().abs_upper() for part in series[-max(4, count // 8) :])
        if previous - 4 < log2_size(tail) < max(map(log2_size, series)) - _DOUBLE_NOISE:
            noise = 2 * tail  # the function has computed in doubles, whatever it returned
        if tail <= max(noise, (tolerance / _growth(count, derivatives)).upper()):
            while series and series[-1].mid().abs_upper() <= noise / 8:
                series.pop()
            unknown = max(tail, noise / 2) * _growth(len(series) // 2, derivatives)
            found = _shortened([part.mid() for part in series], unknown, tolerance, derivatives)
            beside_ends = [two_to(-48), 1 - two_to(-48)]  # where a layer or a jump would hide from the points
            misses = [value - found.polynomial(y) for y, value in zip(beside_ends, sample(beside_ends), strict=True)]
            return found if all(miss.abs_lower() <= 64 * (found.error + noise) for miss in misses) else None
        pace = (previous - log2_size(tail)) / (count / 2)
        if 2 * pace * (most - count) < log2_size(tail) - log2_size(max(tolerance, noise)):
            break  # it would not arrive at twice its present pace
        count, previous = 2 * count, log2_size(tail)
    return None


def exact_fit(polynomial: arb_poly, derivatives: float = 0) -> Fit:
    """A polynomial as its own fit, with the radii of its coefficients as the error."""
    coefficients = polynomial.coeffs()
    error = sum((part.rad() for part in coefficients), arb(0)) * len(coefficients) ** math.ceil(derivatives)
    middle = arb_poly([part.mid() for part in coefficients])
    return Fit(middle, error, modulus_sum(middle(arb_poly([0.5, 0.5]))))


def modulus_sum(polynomial: arb_poly) -> arb:
    """The sum of the moduli of the coefficients, which bounds the polynomial on [−1, 1]."""
    return sum(map(abs, polynomial.coeffs()), arb(0)).upper()


def majorant(polynomial: arb_poly) -> arb_poly:
    """The polynomial whose coefficients bound the moduli of the given one's."""
    return arb_poly([part.abs_upper() for part in polynomial.coeffs()])


def _growth(degree: int, derivatives: float) -> arb | int:
    """Markov's bound on the derivatives of a Chebyshev polynomial on [0, 1]."""
    return arb(max(2 * degree**2, 1)) ** derivatives if derivatives else 1


def _round_count(needed: float) -> int:
    """Rounds a number of points up to one with small factors, for which Arb's transform is quick."""
    step = max(2, 1 << max(math.ceil(needed).bit_length() - 3, 0))
    return step * math.ceil(needed / step)


@lru_cache(maxsize=64)
def _nodes(count: int, _bits: int) -> tuple[list[arb], list[acb]]:
    points = [(1 + arb.cos_pi_fmpq(fmpq(2 * k + 1, 2 * count))) / 2 for k in range(count)]
    return points, [acb(fmpq(-k, 2 * count)).exp_pi_i() * 2 / count for k in range(count)]


def chebyshev_series(sample: Sampler, count: int) -> list[arb]:
    """The coefficients of the interpolant at ``count`` Chebyshev points.

    The cosine transform is done by a Fourier transform of the same length.
    """
    spend(40 + 12 * count)
    points, twists = _nodes(count, precision())
    values = sample(points)
    transform = acb.dft(values[::2] + values[:0:-2])
    series = [(part * twist).real for part, twist in zip(transform, twists, strict=True)]
    series[0] /= 2
    return series


def _shortened(series: list[arb], error: arb, tolerance: arb, derivatives: float) -> Fit:
    """Drops the last terms, rounds the rest to whole multiples of one unit, and writes them in powers of y."""
    if not all(map(arb.is_finite, series)):
        return Fit(arb_poly(), arb.pos_inf(), arb(0))
    allowed = tolerance / 4
    dropped, length = arb(0), len(series)
    while length and (more := dropped + abs(series[length - 1]) * _growth(length, derivatives)) < allowed:
        dropped, length = more, length - 1
    growth = _growth(length, derivatives)
    size = sum(map(abs, series[:length]), arb(0))
    unit = int(max(log2_size(tolerance / growth) - 16, log2_size(size) - precision(), -(10**300)))
    wholes, rounding = chebyshev.in_units(series[:length], unit)
    polynomial = chebyshev.in_powers(wholes, unit)
    return Fit(polynomial, (error + dropped + rounding * growth).upper(), (size + rounding).upper())

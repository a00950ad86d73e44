"""What a cell of the past adds to I^α, for 1 < α < 2: d^(α−1) Σ c_k (w/d)^k at a distance d from its start.

The kernel is a binomial series whose coefficients, past the first, have moduli that sum to 1. So the terms from
the n-th on add at most the cell's mass times (w/d)^n / Γ(α), and no distance is above 1.
"""

import math
import operator
from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_poly

from fracsym.arithmetic.far_field import binomials
from fracsym.arithmetic.fits import majorant
from fracsym.arithmetic.power_sums import Exponent, product_steps, stretched
from fracsym.arithmetic.precision import log2_size, precision, working
from fracsym.arithmetic.work import spend
from fracsym.references.volterra.integral_equation import KERNEL_BOUND


class Multipole(NamedTuple):
    """The multipole series of one cell, with the coefficients c_k in ``series``."""

    alpha: Exponent
    start: arb
    width: arb
    series: arb_poly
    mass: arb  # bounds each moment

    @staticmethod
    def of(alpha: Exponent, start: arb, width: arb, moments: arb_poly, mass: arb) -> "Multipole":
        return Multipole(alpha, start, width, _times(moments, binomials(alpha, moments.length())), mass.upper())

    @staticmethod
    def terms_needed(mass: arb, ratio: arb, tolerance: arb) -> tuple[int, arb]:
        """The number of terms that meets the tolerance at this ratio w/d, and a bound on the rest."""
        excess = max(log2_size(mass) - log2_size(tolerance) + 2, 0)
        count = 1 + int(excess * math.log(2) / -float(ratio.log()))
        return count, KERNEL_BOUND * mass * ratio**count

    def plus(self, other: "Multipole", factor: arb) -> "Multipole":
        return self._replace(series=self.series + other.series * factor, mass=self.mass + other.mass * abs(factor))

    def joined(self, following: "Multipole", ratio: arb, tolerance: arb) -> tuple["Multipole", arb]:
        """This cell and the next as one that is seen at ratios w/d up to ``ratio``, and a bound on what is left out."""
        width, mass = self.width + following.width, self.mass + following.mass
        count, left_out = self.terms_needed(mass, ratio, tolerance)
        rising, reciprocals, factorials = _tables(self.alpha, count)
        second = _times(stretched(following.series.truncate(count), following.width / width), reciprocals)
        shift = stretched(arb_poly(factorials[:count]), self.width / width)
        spend(4 * count + 3 * product_steps(second, shift))
        series = stretched(self.series.truncate(count), self.width / width) + _times(
            (second * shift).truncate(count), rising
        )
        return Multipole(self.alpha, self.start, width, series, mass), left_out

    def shortened(self, nearest: arb, tolerance: arb) -> tuple["Multipole", arb]:
        """The cell with only the terms that matter from ``nearest`` on, and a bound on the rest."""
        count, left_out = self.terms_needed(self.mass, self.width / (nearest - self.start), tolerance)
        return self._replace(series=self.series.truncate(count)), left_out

    def values(self, places: list[arb], tolerance: arb) -> list[arb]:
        """What the cell adds at these places. Nothing cancels, so few bits beyond the tolerance are needed."""
        power = self.alpha.ball - 1
        distances = [place - self.start for place in places]
        with working(min(precision(), 40 + int(max(log2_size(self.mass) - log2_size(tolerance), 0)))):
            spend(len(places) * (4 + self.series.length() / 6))
            series = self.series * 1
            return [series(self.width / distance) * distance**power for distance in distances]

    def bound(self, nearest: arb, farthest: arb) -> arb:
        """Bounds what the cell adds at complex points whose distance lies between those of these two places."""
        power = self.alpha.ball - 1
        return majorant(self.series)(self.width / (nearest - self.start)) * (farthest - self.start) ** power

    def taylor(self, start: arb, reach: arb, tolerance: arb) -> tuple[arb_poly, arb]:
        """The cell's Taylor series, in the share of a stretch well beyond it, and a bound on what is left out.

        The kernel is a double series, in the places on the cell and on the stretch.
        """
        distance = start - self.start
        kept, of_moments = self.terms_needed(self.mass, self.width / (distance - reach), tolerance)
        count, of_powers = self.terms_needed(self.mass, reach / (distance - self.width), tolerance)
        rising, reciprocals, factorials = _tables(self.alpha, kept + count)
        weighted = _times(stretched(self.series.truncate(kept), self.width / distance), reciprocals)
        length = weighted.length()
        reverse = arb_poly(weighted.coeffs()[::-1])
        spend(3 * (kept + count) + 3 * product_steps(reverse, reverse))
        sums = (arb_poly(rising[: length + count]) * reverse).right_shift(max(length - 1, 0)).truncate(count)
        series = stretched(_times(sums, factorials), -reach / distance) * distance ** (self.alpha.ball - 1)
        return series, of_moments + of_powers


def _times(polynomial: arb_poly, factors: list[arb]) -> arb_poly:
    return arb_poly(list(map(operator.mul, polynomial.coeffs(), factors)))


def _tables(alpha: Exponent, count: int) -> tuple[list[arb], list[arb], list[arb]]:
    """At least ``count`` values of (1−α)_k, of its reciprocals, and of 1/k!."""
    return _tabulated(alpha, 128 * (1 + count // 128), precision())


@lru_cache(maxsize=16)
def _tabulated(alpha: Exponent, count: int, _bits: int) -> tuple[list[arb], list[arb], list[arb]]:
    rising = [arb(1)]
    factorials = [arb(1)]
    order = alpha.ball
    for k in range(1, count):
        rising.append(rising[-1] * (k - order))
        factorials.append(factorials[-1] / k)
    return rising, [1 / value for value in rising], factorials

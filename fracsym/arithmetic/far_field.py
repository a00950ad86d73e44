"""What a function on one cell adds to I^ν at a distance, from its moments.

For a cell of width w that starts a distance d back, (d − wy)^(ν−1) is a binomial series in wy/d.
"""

import math
import operator
from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_poly

from fracsym.arithmetic.power_sums import Exponent, product_steps
from fracsym.arithmetic.precision import UNIT, precision
from fracsym.arithmetic.work import spend


def moments(power: Exponent, logs: int, polynomial: arb_poly, count: int) -> arb_poly:
    """The moments ∫ y^(power + k) log(y)^logs P(y) dy over [0, 1], for k < count, as a polynomial's coefficients."""
    length = polynomial.length()
    if not length:
        return polynomial
    integrals = _power_integrals(power, logs, 64 * math.ceil((length + count) / 64), precision())
    spend(length + product_steps(integrals, polynomial))
    product = integrals.truncate(length + count - 1) * arb_poly(polynomial.coeffs()[::-1])
    return product.right_shift(length - 1).truncate(count)


@lru_cache(maxsize=256)
def _power_integrals(power: Exponent, logs: int, count: int, _bits: int) -> arb_poly:
    spend(count)
    first, numerator = power.ball + 1, arb((-1) ** logs * math.factorial(logs))
    return arb_poly([numerator / (first + k) ** (logs + 1) for k in range(count)])


@lru_cache(maxsize=32)
def _binomials(order: Exponent, count: int, _bits: int) -> list[arb]:
    """The coefficients of (1 − t)^(ν−1) / Γ(ν)."""
    nu = order.ball
    found = [nu.rgamma()]
    for k in range(1, count + 1):
        found.append(found[-1] * (k - nu) / k)
    return found


def binomials(order: Exponent, count: int) -> list[arb]:
    """The coefficients of (1 − t)^(ν−1) / Γ(ν), at least up to that of t^count."""
    return _binomials(order, 128 * (1 + count // 128), precision())


class FarField(NamedTuple):
    """The series in width/distance for what one cell adds to I^ν at a distant point.

    ``mass`` bounds the mean modulus of the function, and so each moment beyond the ``length`` that are held.
    """

    order: Exponent
    series: arb_poly
    length: int
    mass: arb

    @staticmethod
    def of(order: Exponent, known: arb_poly, count: int, mass: arb) -> "FarField":
        """The far field of a function whose first ``count`` moments are ``known``."""
        return FarField(order, arb_poly(list(map(operator.mul, known.coeffs(), binomials(order, count)))), count, mass)

    def _tail(self, ratio: arb) -> arb:
        """Bounds the terms that are not held."""
        reach, count = ratio.abs_upper(), self.length
        decay = reach * (1 + (-self.order.ball).max(self.order.ball - 2 * count - 2).max(0) / (count + 1))
        first = self.mass * abs(binomials(self.order, count)[count]) * reach**count
        return (first / (1 - decay)).upper() if decay < 1 else arb.pos_inf()

    def __call__(self, width: arb, distance: arb) -> arb:
        """The cell's contribution at ``distance``. A cell whose y runs away from the point has a negative width."""
        spend(12 + self.series.length() / 6)
        ratio = width / distance
        return (self.series(ratio) + UNIT * self._tail(ratio)) * abs(ratio) * distance**self.order.ball

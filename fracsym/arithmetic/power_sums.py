"""Sums of real powers on [0, 1], and their fractional integrals, at the working precision."""

import math
import operator
from collections.abc import Iterable

import sympy as sp
from flint import arb, arb_poly, fmpq

from fracsym.arithmetic.digits import constant, to_float
from fracsym.arithmetic.precision import to_fraction
from fracsym.arithmetic.work import spend

_ZERO = sp.S.Zero


class Exponent:
    """An exact exponent ``fraction + rest``, so that equal powers are found and the poles of Γ are met.

    Fractions are added without SymPy. Exponents that differ by a whole number have the same ``kind``.
    """

    __slots__ = ("fraction", "kind", "rest")

    def __init__(self, fraction: fmpq, rest: sp.Expr = _ZERO) -> None:
        self.fraction, self.rest = fraction, rest
        top, bottom = int(fraction.p), int(fraction.q)
        self.kind = top % bottom, bottom, None if rest is _ZERO else rest  # the same if they differ by a whole number

    @staticmethod
    def of(value: sp.Expr) -> "Exponent":
        rational, rest = value.as_coeff_Add()
        return Exponent(to_fraction(rational), rest)

    def __add__(self, other: "Exponent | int") -> "Exponent":
        if isinstance(other, int):
            return Exponent(self.fraction + other, self.rest)
        return Exponent(self.fraction + other.fraction, self.rest if other.rest is _ZERO else self.rest + other.rest)

    def __sub__(self, other: "Exponent | int") -> "Exponent":
        if isinstance(other, int):
            return self + -other
        return Exponent(self.fraction - other.fraction, self.rest if other.rest is _ZERO else self.rest - other.rest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Exponent) and self.kind == other.kind and self.fraction == other.fraction

    def __hash__(self) -> int:
        return hash((self.kind, int(self.fraction.p)))

    def __float__(self) -> float:
        return float(self.fraction) + (0 if self.rest is _ZERO else to_float(self.rest))

    def beyond(self, other: "Exponent") -> int:
        """The whole number by which this exponent exceeds another of the same kind."""
        return int((self.fraction - other.fraction).p)

    @property
    def value(self) -> fmpq | arb:
        return self.fraction if self.rest is _ZERO else constant(self.rest) + self.fraction

    @property
    def ball(self) -> arb:
        return arb(self.value)

    @property
    def is_whole(self) -> bool:
        return self.kind == WHOLE.kind


WHOLE = Exponent(fmpq(0))


class PowerSum:
    """Σ y^e P_e(y). Exponents that differ by whole numbers share one polynomial."""

    def __init__(self, parts: Iterable[tuple[Exponent, arb_poly]] = ()) -> None:
        merged: dict[object, tuple[Exponent, arb_poly]] = {}
        for exponent, polynomial in parts:
            if polynomial.length():
                known = merged.get(exponent.kind)
                merged[exponent.kind] = _joined(known, (exponent, polynomial)) if known else (exponent, polynomial)
        self.parts = list(merged.values())

    def __add__(self, other: "PowerSum") -> "PowerSum":
        return PowerSum(self.parts + other.parts)

    def __mul__(self, other: "PowerSum") -> "PowerSum":
        spend(sum(product_steps(p, r) for _, p in self.parts for _, r in other.parts))
        return PowerSum((e + d, p * r) for e, p in self.parts for d, r in other.parts)

    def scaled(self, factor: arb | int) -> "PowerSum":
        return PowerSum((exponent, polynomial * factor) for exponent, polynomial in self.parts)

    def split(self, lowest: Exponent, count: int) -> tuple["PowerSum", "PowerSum"]:
        """Splits the sum into its terms with the ``count`` exponents lowest, lowest + 1, …, and the others.

        No exponent of that kind may be below ``lowest``.
        """
        for k, (exponent, polynomial) in enumerate(self.parts):
            if exponent.kind == lowest.kind and (taken := count - exponent.beyond(lowest)) > 0:
                rest = [*self.parts[:k], (exponent + taken, polynomial.right_shift(taken)), *self.parts[k + 1 :]]
                return PowerSum([(exponent, polynomial.truncate(taken))]), PowerSum(rest)
        return PowerSum(), self

    def values(self, points: list[arb]) -> list[arb]:
        """The values at points y > 0. One logarithm serves all the powers."""
        spend(len(points) * sum(3 + polynomial.length() / 6 for _, polynomial in self.parts))
        logarithms = [y.log() for y in points]
        totals = [arb(0)] * len(points)
        for exponent, polynomial in self.parts:
            power, values = exponent.ball, map(polynomial, points)
            if not power.is_zero():
                values = map(operator.mul, values, [(power * logarithm).exp() for logarithm in logarithms])
            totals = list(map(operator.add, totals, values))
        return totals

    def __call__(self, y: arb) -> arb:
        """The value on a ball. If the ball reaches 0, no exponent may be negative."""
        if y > 0:
            return self.values([y])[0]
        reach = y.abs_upper()
        return sum((p(y) * (1 if e == WHOLE else (reach**e.ball).union(0)) for e, p in self.parts), arb(0))


def _joined(first: tuple[Exponent, arb_poly], second: tuple[Exponent, arb_poly]) -> tuple[Exponent, arb_poly]:
    shift = second[0].beyond(first[0])
    if shift < 0:
        first, second, shift = second, first, -shift
    return first[0], first[1] + (second[1].left_shift(shift) if shift else second[1])


def product_steps(first: arb_poly, second: arb_poly) -> float:
    """The steps of work that the product of two polynomials takes."""
    short, long = sorted((first.length(), second.length()))
    return float(5 + long * min(short / 12, math.sqrt(short) / 2))


def trimmed(polynomial: arb_poly, tolerance: arb) -> tuple[arb_poly, arb]:
    """Drops the highest coefficients while their moduli sum to less than ``tolerance``.

    Returns the shorter polynomial and that sum.
    """
    end, dropped = polynomial.length(), arb(0)
    while end and (more := dropped + polynomial[end - 1].abs_upper()) < tolerance:
        end, dropped = end - 1, more
    spend(2 + polynomial.length() - end)
    return polynomial.truncate(end), dropped


def stretched(polynomial: arb_poly, factor: arb) -> arb_poly:
    """P(factor · y)."""
    return polynomial(arb_poly([0, factor]))


class PowerRule:
    """The rule I^ν y^e = Γ(e+1)/Γ(e+1+ν) y^(e+ν), for e > −1.

    The factors for exponents that differ by whole numbers follow from each other by recurrence.
    """

    def __init__(self, order: Exponent) -> None:
        self.order = order
        self._known: dict[Exponent, list[arb]] = {}
        self._last: dict[object, tuple[Exponent, arb]] = {}  # of each kind

    def __call__(self, powers: PowerSum) -> PowerSum:
        return PowerSum(
            (e + self.order, arb_poly(list(map(operator.mul, p.coeffs(), self._factors(e, p.length())))))
            for e, p in powers.parts
        )

    def _factors(self, exponent: Exponent, count: int) -> list[arb]:
        """The rule's factors for e, e + 1, …, at least ``count`` of them."""
        known = self._known.setdefault(exponent, [])
        spend(5 + count / 2 + 2 * max(count - len(known), 0))
        if len(known) < count:
            top, bottom = (exponent + 1).value, (exponent + self.order + 1).value
            clear = -float(exponent + self.order) + 0.5  # the recurrence cannot start on a pole of Γ
            for k in range(len(known), count):
                if k and k > clear:
                    known.append(_times_ratio(known[-1], top + (k - 1), bottom + (k - 1)))
                else:
                    known.append(self._ratio(exponent + k))
        return known

    def _ratio(self, exponent: Exponent) -> arb:
        last = self._last.get(exponent.kind)
        if last and (steps := exponent.beyond(last[0])) > 0:
            spend(5 + steps / 8)
            start = last[0] + 1
            ratio = last[1] * start.ball.rising(steps) / (start + self.order).ball.rising(steps)
        else:
            spend(100)
            ratio = (exponent + 1).ball.gamma() * (exponent + self.order + 1).ball.rgamma()
        if float(exponent + self.order) > -0.5:
            self._last[exponent.kind] = exponent, ratio
        return ratio


def _times_ratio(value: arb, top: fmpq | arb, bottom: fmpq | arb) -> arb:
    """value · top / bottom. A rational ratio is applied as two whole numbers, which cost far less than balls."""
    ratio = top / bottom
    return value * ratio.p / ratio.q if isinstance(ratio, fmpq) else value * ratio

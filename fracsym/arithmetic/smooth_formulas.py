"""A smooth formula in one variable: its range on an interval, its bound off the real line, and its fits."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp
from flint import acb, arb, arb_poly

from fracsym.arithmetic.balls import Evaluator, cost, derivative
from fracsym.arithmetic.digits import constant
from fracsym.arithmetic.fits import Ellipse, Fit, estimated_fit, exact_fit, fit, half_axes
from fracsym.arithmetic.leading_exponential import balanced, exponents
from fracsym.arithmetic.precision import UNIT, precision, two_to, working
from fracsym.arithmetic.work import spend
from fracsym.errors import UndefinedError

_ELLIPSES = (2.5, 4.5, 12.0, 64.0, 2.0**12, 2.0**32, 2.0**96, 2.0**256)
_NARROW_ELLIPSES = (1.02, 1.04, 1.08, 1.15, 1.3, 1.6)
_LONGEST_FIT = 6000
_SHARES = (0.0137, 0.4219, 0.9713)


class Smooth:
    """A smooth formula in one variable, with its ranges, bounds and polynomial fits.

    Ranges and fits are of the interval from ``start`` to ``start + step``. If there is an ``origin``, which is a point
    and a direction, these are distances from that point. If ``proven`` is false, ranges and fits come from samples, and
    the caller has to say so.
    """

    def __init__(
        self, expr: sp.Expr, variable: sp.Symbol, proven: bool = True, origin: tuple[sp.Expr, int] | None = None
    ) -> None:
        self.expr, self.variable, self.proven, self.origin = expr, variable, proven, origin
        self.cost = 2 + cost(expr)
        self._evaluators: dict[int, Evaluator] = {}
        self._others: dict[tuple[object, ...], Smooth] = {}
        self._polynomials: dict[int, arb_poly] = {}
        self.is_polynomial = _is_polynomial(expr, variable)

    def derivative(self) -> "Smooth | None":
        slope = derivative(self.expr, self.variable)
        return None if slope is None else Smooth(slope, self.variable)

    def __call__(self, ball: arb) -> arb:
        """A ball that holds the formula's values on ``ball``, or is not finite."""
        spend(self.cost)
        if self.proven:
            value = self._evaluator().over(self.expr, {self.variable: acb(ball)})
        else:
            value = self._evaluator().at(self.expr, {self.variable: ball.mid()})
        if not value.imag.contains(0):
            raise UndefinedError("it is not a real number there")
        return value.real if value.is_finite() else arb.nan()

    def range(self, start: arb, step: arb) -> arb:
        """A ball for the formula's values from ``start`` to ``start + step``."""
        start, step = self._placed(start, step)
        if self.proven:
            ball = start + step * (1 + UNIT) / 2
            values = self(ball)
            return values if values.is_finite() else self._balanced(ball)(ball)
        first, *others = (self(start + step * share) for share in (2.0**-48, *_SHARES, 1 - 2.0**-48))
        return first + 2 * UNIT * max((other - first).abs_upper() for other in others)

    def samples(self, start: arb, step: arb, shares: Sequence[arb]) -> list[arb]:
        """The values at these shares of the way from ``start`` to ``start + step``."""
        start, step = self._placed(start, step)
        return [self(start + step * share) for share in shares]

    def is_clear(self, lo: arb, hi: arb) -> bool:
        """Whether the formula is proven to have no zero between ``lo`` and ``hi``."""
        ball = lo.union(hi)
        if not self(ball).contains(0):
            return True
        other = self._balanced(ball, for_zeros=True)
        return other is not self and not other(ball).contains(0)

    def fit(self, start: arb, step: arb, bits: int, floor: arb, derivatives: float = 0) -> Fit | None:
        """Fits f(start + step·y) on [0, 1], to ``bits`` of its size there, or to ``floor`` if that is more."""
        start, step = self._placed(start, step)
        if self.is_polynomial:
            return exact_fit(self._polynomial()(arb_poly([start, step])), derivatives)

        def sample(shares: list[arb]) -> list[arb]:
            places = [start + step * share for share in shares]
            with working(precision() if self.proven else min(precision(), bits + 32)):  # it may be costly
                return list(map(self, places))

        values = sample(list(map(arb, _SHARES)))
        if not all(map(arb.is_finite, values)):
            return None
        size = max(value.abs_upper() for value in values)
        if self.proven and all(value.contains(0) for value in values):  # it cancels, and its terms set the scale
            size *= two_to(precision() - bits // 2)
        tolerance = max(floor.upper(), (size * two_to(-bits)).upper())
        most = max(64, bits) + 12 * derivatives
        if self.proven:
            return fit(sample, self._ellipses(start, step), tolerance, most, derivatives)
        return estimated_fit(sample, tolerance, most, derivatives)

    def whole_fit(self, bits: int) -> Fit | None:
        """Fits the formula on all of (0, 1), to ``bits`` of its size. The polynomial may be long if a pole is near."""
        if self.is_polynomial:
            return exact_fit(self._polynomial())
        size = max(self(arb(share)).abs_upper() for share in np.linspace(0.01, 0.98, 24))
        if not size.is_finite():
            return None
        ellipses = self._ellipses(arb(0), arb(1), (*_NARROW_ELLIPSES, *_ELLIPSES), halvings=14)
        return fit(lambda places: list(map(self, places)), ellipses, (size * two_to(-bits)).upper(), _LONGEST_FIT)

    def ellipses(self, start: arb, step: arb, rhos: Sequence[float]) -> Iterator[Ellipse]:
        """Yields bounds on growing ellipses about the interval, while the formula is shown to be analytic in them."""
        return self._ellipses(*self._placed(start, step), rhos)

    def bound(self, box: acb, halvings: int = 4) -> arb:
        """A bound on the formula's modulus on a complex box. If it is finite, the formula is analytic there."""
        found = self.bound_as_written(box, 0)
        return found if found.is_finite() else self._balanced(box.real).bound_as_written(box, halvings)

    def _balanced(self, place: arb, for_zeros: bool = False) -> "Smooth":
        """Another formula for the same function, or for its zeros, that may give narrower balls about ``place``."""

        def height(exponent: sp.Expr) -> float:
            value = self._evaluator().over(exponent, {self.variable: acb(place.mid())})
            return float(value.real.min(1e300)) if value.is_finite() and value.imag.is_zero() else -math.inf

        found = exponents(self.expr, self.variable)
        if len(found) == 1:
            return self
        key = (for_zeros, *sorted(found, key=height))
        if key not in self._others:
            factors = sp.Mul.make_args(balanced(self.expr, self.variable, height))
            kept = (factor for factor in factors if not (for_zeros and isinstance(factor, sp.exp)))
            self._others[key] = Smooth(sp.Mul(*kept), self.variable)
        return self._others[key]

    def bound_as_written(self, box: acb, halvings: int) -> arb:
        """``bound`` without rewriting the formula. A box without a finite bound is halved, up to ``halvings`` times."""
        spend(2 * self.cost)
        value = self._evaluator().over(self.expr, {self.variable: box}, analytic=True)
        if value.is_finite():
            return value.abs_upper()
        if not halvings:
            return arb.pos_inf()
        shift = acb(box.real.rad() / 2) if box.real.rad() >= box.imag.rad() else acb(0, box.imag.rad() / 2)
        half = acb(UNIT * (box.real.rad() - shift.real), UNIT * (box.imag.rad() - shift.imag))
        first = self.bound_as_written(box.mid() - shift + half, halvings - 1)
        return first.max(self.bound_as_written(box.mid() + shift + half, halvings - 1)) if first.is_finite() else first

    def is_analytic_at_origin(self) -> bool:
        """Whether the formula is proven to be analytic at its origin. False proves nothing."""
        place, _ = self._placed(arb(0), arb(0))
        return bool(self.is_polynomial or self.bound(acb(place) + acb(UNIT, UNIT) * two_to(-100), 0).is_finite())

    def _placed(self, start: arb, step: arb) -> tuple[arb, arb]:
        if self.origin is None:
            return start, step
        point, direction = self.origin
        return constant(point) + direction * start, direction * step

    def _ellipses(
        self, start: arb, step: arb, rhos: Sequence[float] = _ELLIPSES, halvings: int = 5
    ) -> Iterator[Ellipse]:
        """Yields ellipses with their bounds. The upper half suffices, since the function is real on the real line."""
        for rho in rhos:
            along, across = half_axes(rho)
            box = acb(start + step * (0.5 + along * UNIT), abs(step) * across * (1 + UNIT) / 2)
            bound = self.bound(box, halvings if rho < 5 else 0)
            if not bound.is_finite():
                return
            yield Ellipse(rho, bound)

    def _evaluator(self) -> Evaluator:
        if (bits := precision()) not in self._evaluators:
            self._evaluators[bits] = Evaluator()
        return self._evaluators[bits]

    def _polynomial(self) -> arb_poly:
        if (bits := precision()) not in self._polynomials:
            self._polynomials[bits] = _multiplied_out(self.expr, self.variable)
        return self._polynomials[bits]


def _is_polynomial(expr: sp.Expr, variable: sp.Symbol) -> bool:
    if expr == variable or not expr.has(variable):
        return True
    is_whole_power = expr.is_Pow and expr.exp.is_Integer and expr.exp > 0
    return bool(expr.is_Add or expr.is_Mul or is_whole_power) and all(_is_polynomial(e, variable) for e in expr.args)


def _multiplied_out(expr: sp.Expr, variable: sp.Symbol) -> arb_poly:
    if expr == variable:
        return arb_poly([0, 1])
    if not expr.has(variable):
        return arb_poly([constant(expr)])
    if expr.is_Pow:
        return _multiplied_out(expr.base, variable) ** int(expr.exp)
    total, *others = (_multiplied_out(part, variable) for part in expr.args)
    for other in others:
        total = total + other if expr.is_Add else total * other
    return total

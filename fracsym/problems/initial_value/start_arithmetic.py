"""Series in real powers of the time since the start, each with the power up to which it is known."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from fracsym.errors import UndecidableError
from fracsym.formulas.analysis.analytic import critical_formulas
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.formulas.symbols import x
from fracsym.problems.initial_value.coefficients import LOG, Coefficient, CoefficientArithmetic

ROUNDING = 1e-10  # of a power in doubles


class PowerSeries(NamedTuple):
    """The sum of the ``terms``, which are coefficients by rising power, and of a rest that is O(t^``reach``)."""

    terms: dict[sp.Expr, Coefficient]
    reach: float = math.inf


class SeriesArithmetic:
    """Operations on series. A result keeps at most ``length`` terms, with powers below the ``ceiling``."""

    def __init__(self, coefficients: CoefficientArithmetic, length: int, ceiling: int) -> None:
        self.coefficients, self.length, self.ceiling = coefficients, length, ceiling
        self.height = coefficients.height

    def lowest(self, series: PowerSeries) -> float:
        """The power of the leading term, or of the rest if no term is known."""
        return next(map(self.height, series.terms), series.reach)

    def collected(self, terms: Iterable[tuple[sp.Expr, Coefficient]], reach: float = math.inf) -> PowerSeries:
        """The series of these powers, each with its coefficient."""
        parts: dict[sp.Expr, list[Coefficient]] = {}
        for power, coefficient in terms:
            parts.setdefault(power, []).append(coefficient)
        kept: dict[sp.Expr, Coefficient] = {}
        for power in sorted(parts, key=self.height):
            if self.height(power) > reach - ROUNDING:
                break
            if len(kept) == self.length or self.height(power) > self.ceiling - ROUNDING:
                return PowerSeries(kept, self.height(power))
            if (total := self.coefficients.total(parts[power])) is not None:
                kept[power] = total
        return PowerSeries(kept, reach)

    def constant(self, value: sp.Expr) -> PowerSeries:
        return self.collected([(ZERO, self.coefficients.of(value))])

    def sum(self, *parts: PowerSeries) -> PowerSeries:
        return self.collected((term for part in parts for term in part.terms.items()), min(p.reach for p in parts))

    def scaled(self, factor: sp.Expr, series: PowerSeries) -> PowerSeries:
        return self.product(self.constant(factor), series)

    def product(self, first: PowerSeries, second: PowerSeries) -> PowerSeries:
        reach = min(first.reach + self.lowest(second), second.reach + self.lowest(first))
        pairs = ((p, q) for p in first.terms for q in second.terms if self.height(p) + self.height(q) < reach)
        return self.collected(((_added(p, q), first.terms[p] * second.terms[q]) for p, q in pairs), reach)

    def integral(self, series: PowerSeries, order: sp.Expr) -> PowerSeries:
        if self.lowest(series) <= -1:
            raise UndecidableError("the right side may not be integrable at the start")
        if series.terms and self.lowest(series) < 0:  # the solution has to stay bounded
            self.coefficients.assumed.keep_sign(next(iter(series.terms)) + order)
        terms = ((_added(p, order), self.coefficients.integrated(c, p, order)) for p, c in series.terms.items())
        return self.collected(terms, series.reach + self.height(order))

    def damped(self, series: PowerSeries, rate: sp.Expr, order: sp.Expr) -> PowerSeries:
        """The y with y = series + I^order(rate · y / t^order), for a negative rate. That term keeps each power."""
        of = self.coefficients.of
        terms: list[tuple[sp.Expr, Coefficient]] = []
        for power, coefficient in series.terms.items():
            if sp.S(coefficient).has(LOG):
                return self.collected(terms, self.height(power))
            terms.append((power, coefficient * of(1 / (1 - rate * sp.gamma(power + 1 - order) / sp.gamma(power + 1)))))
        return self.collected(terms, series.reach)

    def power(self, base: PowerSeries, exponent: sp.Expr) -> PowerSeries:
        if exponent == 1:
            return base
        if exponent.is_Integer and exponent > 1:
            return self.product(self.power(base, exponent // 2), self.power(base, exponent - exponent // 2))
        if not base.terms:
            if self.height(exponent) <= 0:
                raise UndecidableError("a denominator vanishes at the start as far as it is known")
            return PowerSeries({}, base.reach * self.height(exponent))
        lead = self.leading_power(base)
        rest = self.composed(x**exponent, self._shifted(base, -lead))
        power = sp.expand(lead * exponent)
        self.coefficients.assumed.keep_sign(power)
        return self._shifted(rest, power)

    def _shifted(self, series: PowerSeries, power: sp.Expr) -> PowerSeries:
        return PowerSeries({_added(p, power): c for p, c in series.terms.items()}, series.reach + self.height(power))

    def leading_power(self, series: PowerSeries) -> sp.Expr:
        """The power of the first term, which has to lead for all values of a symbolic order."""
        lead, *others = series.terms
        for other in others if lead != 0 else ():
            if not self.coefficients.assumed.implies_positive(other - lead):
                raise UndecidableError("which power leads depends on a free name")
            self.coefficients.assumed.keep_apart(other - lead)
        return lead

    def composed(self, outer: sp.Expr, inner: PowerSeries) -> PowerSeries:
        """A function of x at a series, by Taylor's formula about its constant term."""
        if self.lowest(inner) < 0 or inner.reach <= 0:
            raise UndecidableError("a function is taken at an argument that may be infinite at the start")
        place = inner.terms.get(ZERO, 0)
        if any(self.coefficients.at(test, place) == 0 for test in critical_formulas(outer)):
            raise UndecidableError("a function in the equations is not analytic at the start")
        rest = PowerSeries({power: c for power, c in inner.terms.items() if power != 0}, inner.reach)
        total, power_of_rest = PowerSeries({}), self.constant(ONE)
        for k in range(2 * self.length + 2):
            if self.lowest(power_of_rest) > min(total.reach, self.ceiling) - ROUNDING:
                break
            factor = self.collected([(ZERO, self.coefficients.at(_taylor_coefficient(outer, k), place))])
            total = self.sum(total, self.product(factor, power_of_rest))
            power_of_rest = self.product(power_of_rest, rest)
        return self.sum(total, PowerSeries({}, self.lowest(power_of_rest)))


@lru_cache(maxsize=2**14)
def _added(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    return first + second


@lru_cache(maxsize=1024)
def _taylor_coefficient(function: sp.Expr, k: int) -> sp.Expr:
    """The k-th derivative of a formula in x, over k!."""
    if k == 0:
        return function
    slope = _taylor_coefficient(function, k - 1).diff(x) / k
    if slope.has(sp.Derivative, sp.Subs):
        raise UndecidableError("a function in the equations has no derivative in closed form")
    return sp.expand_mul(slope)

"""The powers of the time with which the solution of an initial value problem starts, read off its equations.

Picard's iteration is run on the first terms of series in such powers, with coefficients in doubles.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cache, lru_cache, partial, reduce
from typing import TypeAlias

import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.switches import SWITCHES, branch
from fracsym.calculus.domain import Interval
from fracsym.errors import FracsymError, UndecidableError
from fracsym.formulas.analysis.local import expansion
from fracsym.formulas.analysis.pieces import pieces
from fracsym.formulas.symbols import t, x
from fracsym.problems.initial_value.system import State, VolterraSystem

PowerSeries: TypeAlias = dict[float, float]  # the coefficient of each power, in order

SMOOTH = 4  # a power from which on nothing is rough for the usual schemes
_TERMS = 6
_CANCELLED = 1e-11  # of the terms that add up to a coefficient


def rough_powers(system: VolterraSystem) -> list[list[float]] | None:
    """For each unknown, the first powers in it that are not smooth, or whose highest derivative is not.

    The result is None if the series cannot be had, as where the data hold a logarithm.
    """
    of_data = cache(partial(_of_data, system.interval))
    known: dict[sp.Symbol, PowerSeries] = {
        symbol: _sum([(0, to_float(value))]) for symbol, value in system.at_start.items()
    }
    try:
        for _ in range(len(system.states) + _TERMS):
            before = dict(known)
            for state in reversed(system.states):
                known[state.symbol] = _integrated(state, _Expander(known, of_data).series(state.rate))
            if all(known[symbol].keys() == before[symbol].keys() for symbol in known):
                break
    except (FracsymError, ArithmeticError, TypeError, ValueError):  # a coefficient may be infinite or complex
        return None
    return [
        [power for power in known[unknown] if power > 0 and not (_is_whole(power) and order.is_Integer)]
        for unknown, order in zip(system.unknowns, system.orders, strict=True)
    ]


def _is_whole(power: float) -> bool:
    return abs(power - round(power)) < 1e-7


def _sum(terms: Iterable[tuple[float, float]]) -> PowerSeries:
    """The first terms of the sum of these powers, each with its coefficient."""
    parts: dict[float, list[float]] = {}
    for power, coefficient in terms:
        parts.setdefault(round(power, 9), []).append(coefficient)
    kept = [
        (power, sum(own))
        for power, own in sorted(parts.items())
        if power < SMOOTH and abs(sum(own)) > _CANCELLED * sum(map(abs, own))
    ]
    return dict(kept[:_TERMS])


def _product(first: PowerSeries, second: PowerSeries) -> PowerSeries:
    return _sum((p + q, a * b) for p, a in first.items() for q, b in second.items())


def _integrated(state: State, rate: PowerSeries) -> PowerSeries:
    order, direct, weight = map(to_float, (state.order, state.direct, state.weight))
    integral = [(p + order, weight * c * math.gamma(p + 1) / math.gamma(p + order + 1)) for p, c in rate.items()]
    return _sum([(0, to_float(state.constant)), *((p, direct * c) for p, c in rate.items()), *integral])


def _of_data(interval: Interval, expr: sp.Expr) -> PowerSeries:
    terms = expansion(pieces(expr.xreplace({t: x}), *interval)[0].local(1), sp.Integer(SMOOTH))
    if any(term.logs for term in terms):
        raise UndecidableError("the data start with a logarithm")
    return _sum((to_float(term.power), to_float(term.coefficient)) for term in terms)


class _Expander:
    """Expands formulas in t and the states, whose series are ``known``."""

    def __init__(self, known: Mapping[sp.Symbol, PowerSeries], of_data: Callable[[sp.Expr], PowerSeries]) -> None:
        self.known, self.of_data = known, of_data

    def series(self, expr: sp.Expr) -> PowerSeries:
        if expr in self.known:
            return self.known[expr]
        if expr.free_symbols <= {t}:
            return self.of_data(expr) if expr.free_symbols else _sum([(0, to_float(expr))])
        if expr.is_Add:
            return _sum(term for part in expr.args for term in self.series(part).items())
        if expr.is_Mul:
            return reduce(_product, map(self.series, expr.args))
        if isinstance(expr, SWITCHES):
            return self.series(branch(expr, self._sign))
        if expr.is_Pow and expr.exp.free_symbols:
            return self._composed(sp.exp(x), self.series(expr.exp * sp.log(expr.base)))
        if expr.is_Pow:
            return self._power(self.series(expr.base), expr.exp)
        return self._composed(expr.func(x), self.series(expr.args[0]))

    def _sign(self, expr: sp.Expr) -> int:
        leading = next(iter(self.series(expr).values()), 0)
        return int(math.copysign(1, leading)) if leading else 0

    def _power(self, base: PowerSeries, exponent: sp.Expr) -> PowerSeries:
        if not base:
            return {}
        lowest = min(base)
        rest = self._composed(x**exponent, {round(power - lowest, 9): c for power, c in base.items()})
        return _sum((power + lowest * to_float(exponent), c) for power, c in rest.items())

    def _composed(self, outer: sp.Expr, inner: PowerSeries) -> PowerSeries:
        """A function of x at a series, by Taylor's formula about its constant term."""
        if min(inner, default=0) < 0:
            raise UndecidableError("a function is taken at an infinite argument")
        rest = {power: c for power, c in inner.items() if power}
        terms: list[tuple[float, float]] = []
        power_of_rest = {0.0: 1.0}
        for coefficient in _taylor_coefficients(outer, inner.get(0, 0.0)):
            terms += [(power, coefficient * c) for power, c in power_of_rest.items()]
            power_of_rest = _product(power_of_rest, rest)
        return _sum(terms)


@lru_cache(maxsize=256)
def _taylor_coefficients(function: sp.Expr, place: float) -> list[float]:
    return [float(function.diff(x, k).xreplace({x: sp.Float(place)})) / math.factorial(k) for k in range(_TERMS)]

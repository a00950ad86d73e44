"""The powers of the time with which the solution of an initial value problem starts, read off its equations.

Picard's iteration is run on the first terms of series in such powers. Each series knows how far it is right, and each
round takes that further by the orders of the equations.
"""

import math
from collections.abc import Mapping
from functools import reduce

import sympy as sp

from fracsym.arithmetic.switches import SWITCHES, branch
from fracsym.errors import FracsymError, UndecidableError
from fracsym.formulas.analysis.local import expansion
from fracsym.formulas.analysis.pieces import pieces
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.formulas.symbols import t, x
from fracsym.problems.initial_value.assumed import Assumed
from fracsym.problems.initial_value.coefficients import LOG, CoefficientArithmetic, InDoubles
from fracsym.problems.initial_value.start_arithmetic import ROUNDING, PowerSeries, SeriesArithmetic
from fracsym.problems.initial_value.system import State, VolterraSystem

SMOOTH = 4  # a power from which on nothing is rough for the usual schemes
TERMS = 6  # of each unknown, among which the rough powers are looked for
_CONTINUOUS = 1e-6  # all that is known of a state at first is that it leaves its initial value as some power does
_ROUNDS = 1000
_WIDENINGS = 3  # of the series, when cancellation or a division leaves too few terms


def rough_powers(system: VolterraSystem) -> list[list[float]] | None:
    """For each unknown, the first powers in it that are not smooth, or whose highest derivative is not.

    The result is None if the series cannot be had, as where the data hold a logarithm.
    """
    doubles = InDoubles(Assumed())
    found = known_starts(system, doubles, TERMS, SMOOTH)
    if found is None:
        return None
    return [
        [doubles.height(power) for power in rough_among(series, order, doubles) if doubles.height(power) < SMOOTH]
        for series, order in zip(found, system.orders, strict=True)
    ]


def rough_among(series: PowerSeries, order: sp.Expr, coefficients: CoefficientArithmetic) -> list[sp.Expr]:
    """The powers of an unknown that are not smooth, or whose derivative of this ``order`` is not."""
    return [
        power
        for power in series.terms
        if not (power.is_Integer and (order.is_Integer or power < coefficients.height(order)))
    ]


def known_starts(
    system: VolterraSystem, coefficients: CoefficientArithmetic, count: int, below: int
) -> list[PowerSeries] | None:
    """``first_terms`` of all unknowns, or None if one of them has neither its terms nor the rest that was asked for."""
    try:
        found = first_terms(system, coefficients, system.unknowns, count, below)
    except (FracsymError, ArithmeticError, TypeError, ValueError):  # a coefficient may be infinite or complex
        return None
    return found if all(_suffices(series, count, below) for series in found) else None


def first_terms(
    system: VolterraSystem, coefficients: CoefficientArithmetic, wanted: list[sp.Symbol], count: int, below: int
) -> list[PowerSeries]:
    """The series of the ``wanted`` states: ``count`` terms, or all ``below`` a power, if they can be had."""
    arithmetic = SeriesArithmetic(coefficients, count, min(below, SMOOTH))
    known = {symbol: arithmetic.constant(value) for symbol, value in system.at_start.items()}
    known |= {state.symbol: known[state.symbol]._replace(reach=_CONTINUOUS) for state in system.states}
    expander, widenings = _Expander(system, arithmetic, known), 0
    for _ in range(_ROUNDS):
        has_gained = False
        for state in reversed(system.states):
            series = expander.next_series(state)
            if series.reach > known[state.symbol].reach + ROUNDING:
                known[state.symbol], has_gained = series, True
        if all(_suffices(known[symbol], count, below) for symbol in wanted):
            break
        if not has_gained:
            if (widenings := widenings + 1) > _WIDENINGS:
                break
            arithmetic = SeriesArithmetic(coefficients, arithmetic.length + 2**widenings, 2 * arithmetic.ceiling)
            expander = _Expander(system, arithmetic, known)
    return [known[symbol] for symbol in wanted]


def _suffices(series: PowerSeries, count: int, below: int) -> bool:
    return len(series.terms) >= count or series.reach > below - ROUNDING


class _OpenSignError(UndecidableError):
    """No term is known yet of the formula whose sign decides a switch."""


class _Expander:
    """Expands formulas in t and the states, whose series are ``known``."""

    def __init__(
        self, system: VolterraSystem, arithmetic: SeriesArithmetic, known: Mapping[sp.Symbol, PowerSeries]
    ) -> None:
        self.system, self.arithmetic, self.known = system, arithmetic, known
        of = arithmetic.coefficients.of
        self.data = {t: arithmetic.collected([(ZERO, of(system.interval[0])), (ONE, of(ONE))])}

    def next_series(self, state: State) -> PowerSeries:
        """One step of Picard's iteration."""
        if (rate := self._singular_damping(state)) is not None:
            rest = state._replace(rate=state.rate.xreplace({state.symbol: ZERO}))
            return self.arithmetic.damped(self._memory(rest), rate, state.order)
        if state.direct == 0:
            return self.arithmetic.sum(self.arithmetic.constant(state.constant), self._memory(state))
        return self.series(state.direct * state.rate) if state.weight == 0 else self._solved_for(state)

    def _singular_damping(self, state: State) -> sp.Expr | None:
        """The λ < 0 of a term λ·state/t^order, as in the Lane–Emden equation, on which Picard's step gains nothing."""
        if state.direct != 0 or state.initial != 0 or not state.rate.has(t) or state.rate.has(*SWITCHES):
            return None
        rate = sp.powsimp(state.rate.diff(state.symbol) * (t - self.system.interval[0]) ** state.order)
        if rate.has(t, *self.known) or not self.arithmetic.height(rate) < 0:
            return None
        self.arithmetic.coefficients.assumed.keep_sign(rate)
        return rate

    def _memory(self, state: State) -> PowerSeries:
        return self.arithmetic.scaled(state.weight, self.arithmetic.integral(self.series(state.rate), state.order))

    def _solved_for(self, state: State) -> PowerSeries:
        """A step of Newton's method for a regular kernel, whose rate acts at once: Picard's step would gain nothing.

        The states with such a kernel are taken as their known terms. Their rests e solve (1 − direct · J) e = defect,
        with the Jacobian J at the start.
        """
        arithmetic = self.arithmetic
        tied = [other for other in self.system.states if other.direct != 0 and other.weight != 0]
        exact = {other.symbol: self.known[other.symbol]._replace(reach=math.inf) for other in tied}
        frozen = _Expander(self.system, arithmetic, {**self.known, **exact})
        slopes = sp.Matrix([other.direct * other.rate for other in tied]).jacobian(list(exact))
        at_start = slopes.xreplace({**self.system.at_start, t: self.system.interval[0]})
        matrix = sp.eye(len(tied)) - at_start
        if matrix.has(sp.nan, sp.zoo) or sp.expand(matrix.det()) == 0:
            raise UndecidableError("the equations cannot be solved for the unknowns at the start")
        parts = [exact[state.symbol]]
        for row, (other, share) in enumerate(zip(tied, matrix.inv().row(tied.index(state)), strict=True)):
            rest = min(
                self.known[symbol].reach + arithmetic.lowest(self.series(change))
                for symbol, change in zip(exact, (slopes - at_start).row(row), strict=True)
            )
            at_once = frozen.series(other.constant + other.direct * other.rate - other.symbol)
            parts.append(arithmetic.scaled(share, arithmetic.sum(at_once, self._memory(other), PowerSeries({}, rest))))
        return arithmetic.sum(*parts)

    def series(self, expr: sp.Expr) -> PowerSeries:
        if expr in self.known:
            return self.known[expr]
        if not expr.free_symbols.isdisjoint(self.known):
            return self._expanded(expr)
        if expr not in self.data:
            self.data[expr] = self._of_data(expr) if t in expr.free_symbols else self.arithmetic.constant(expr)
        return self.data[expr]

    def _of_data(self, expr: sp.Expr) -> PowerSeries:
        """A formula in t. Where Taylor's formula does not apply to its parts, as for a Bessel function, SymPy may."""
        try:
            return self._expanded(expr)
        except UndecidableError:
            if expr.free_symbols != {t}:
                raise
        ceiling, of = self.arithmetic.ceiling, self.arithmetic.coefficients.of
        terms = expansion(pieces(expr.xreplace({t: x}), *self.system.interval)[0].local(1), sp.Integer(ceiling))
        return self.arithmetic.collected(
            ((term.power, of(term.coefficient * LOG**term.logs)) for term in terms), ceiling
        )

    def _expanded(self, expr: sp.Expr) -> PowerSeries:
        arithmetic = self.arithmetic
        if expr.is_Add:
            return arithmetic.sum(*map(self.series, expr.args))
        if expr.is_Mul:
            return reduce(arithmetic.product, map(self.series, expr.args))
        if isinstance(expr, SWITCHES):
            return self._switched(expr)
        varying = {part for part in expr.args if part.has(t, *self.known)}
        if expr.is_Pow and expr.exp in varying:
            return arithmetic.composed(sp.exp(x), self.series(expr.exp * sp.log(expr.base)))
        if expr.is_Pow:
            return arithmetic.power(self.series(expr.base), expr.exp)
        if len(varying) > 1 or not all(isinstance(part, sp.Expr) for part in varying) or expr.has(sp.Lambda):
            raise UndecidableError(f"{expr.func.__name__} cannot be expanded in these arguments")
        (inner,) = varying
        return arithmetic.composed(expr.func(*(x if part == inner else part for part in expr.args)), self.series(inner))

    def _switched(self, switch: sp.Expr) -> PowerSeries:
        """The branch that a switch picks; or, while that is open, what its branches have in common."""
        try:
            return self.series(branch(switch, self._sign))
        except _OpenSignError:
            values = _possible_values(switch)
        reach = min(self.arithmetic.lowest(self.series(value - values[-1])) for value in values)
        return self.arithmetic.sum(self.series(values[-1]), PowerSeries({}, reach))

    def _sign(self, expr: sp.Expr) -> int:
        series = self.series(expr)
        if series.terms:
            return self.arithmetic.coefficients.sign(series.terms[self.arithmetic.leading_power(series)])
        if series.reach < math.inf:
            raise _OpenSignError("a switch in the equations cannot be decided at the start")
        return 0


def _possible_values(switch: sp.Expr) -> list[sp.Expr]:
    """Formulas that differ at the start as much as the branches of a switch do."""
    if isinstance(switch, sp.Piecewise):
        return [pair.expr for pair in switch.args]
    if isinstance(switch, sp.Max | sp.Min):
        return list(switch.args)
    return [switch.args[0] if isinstance(switch, sp.Abs) else ONE, ZERO]

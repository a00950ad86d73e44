"""Solves a linear problem in space and time whose data are a finite sum of modes.

A mode is a product of powers, exponentials and waves in the space variables. The modes of the data and their
derivatives span a space that the equation does not leave. The equation is solved in that space without its boundary
conditions, which are checked afterwards. So boundary values that a simple lift would remove need no lift.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import TypeAlias

import sympy as sp

from fracsym import limits
from fracsym.arithmetic.identities import is_identity
from fracsym.formulas.analysis.terms import ZERO, terms
from fracsym.formulas.symbols import VARIABLES, offset, t
from fracsym.problems.evolution.evolution_system import EvolutionSystem
from fracsym.problems.initial_value.system import State, VolterraSystem
from fracsym.references.closed_forms.in_time.forcing import Wave, waves_in
from fracsym.references.closed_forms.in_time.linear_forms import LinearSolution
from fracsym.references.closed_forms.in_time.transforms import NoClosedFormError

_Mode: TypeAlias = tuple[Wave, ...]  # a wave for each space variable, in the distance from its lower end


class ModalSolution:
    """The unknowns of an evolution problem as ``formulas``. ``system`` has the equations of their amplitudes."""

    def __init__(self, problem: EvolutionSystem) -> None:
        self.problem, self.domain = problem, problem.domain
        self._check_form()
        modes = self._modes_of_data()
        self.amplitudes = {state.symbol: {mode: sp.Dummy(real=True) for mode in modes} for state in problem.states}
        self.system = self._system()
        solution = LinearSolution(self.system, problem.assumed)
        self.values = {symbol: solution.formula(symbol) for symbol in self.system.unknowns}
        self._check_boundary()
        self._check_periods()
        self.formulas = [self._field(chain[0].symbol).xreplace(self.values) for chain in problem.chains]

    def _check_form(self) -> None:
        if self.problem.fractional:
            raise NoClosedFormError("it has a fractional derivative in space")
        for orders in self.problem.space_orders:
            if any(order == 1 and not joined for order, joined in zip(orders, self.problem.is_periodic, strict=True)):
                raise NoClosedFormError("it is of first order in space, and not periodic")

    def _in_modes(self, expr: sp.Expr) -> dict[_Mode, sp.Expr]:
        """The coefficient of each mode in a formula."""
        found: dict[_Mode, sp.Expr] = {(): expr}
        for variable in self.domain.space:
            parts: dict[_Mode, list[sp.Expr]] = {}
            for mode, rest in found.items():
                for wave, coefficient in _in_waves(rest, variable, self.domain.interval(variable)[0]):
                    parts.setdefault((*mode, wave), []).append(coefficient)
            found = {mode: total for mode, own in parts.items() if (total := sp.Add(*own)) != 0}
        return found

    def _modes_of_data(self) -> list[_Mode]:
        at_rest = self._with_derivatives(dict.fromkeys((state.symbol for state in self.problem.states), ZERO))
        data = [part for state in self.problem.states for part in (state.initial, state.rate.xreplace(at_rest))]
        held = [mode for part in data for mode in self._in_modes(part)]
        modes = list(dict.fromkeys(other for mode in held for other in product(*map(_family, mode))))
        if len(modes) > limits.DEGREE:
            raise NoClosedFormError(f"its data and their derivatives have over {limits.DEGREE} modes")
        return modes

    def _field(self, symbol: sp.Symbol) -> sp.Expr:
        distances = [variable - self.domain.interval(variable)[0] for variable in self.domain.space]
        shapes = {mode: math.prod(map(Wave.at, mode, distances)) for mode in self.amplitudes[symbol]}
        return sp.Add(*(amplitude * shapes[mode] for mode, amplitude in self.amplitudes[symbol].items()))

    def _with_derivatives(self, fields: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        """The formula of each state, and of each derivative in space."""
        known = dict(fields)
        for derivative, symbol in self.problem.derivatives.items():
            known[symbol] = derivative.operand.xreplace(known).diff(derivative.variable)
        return known

    def _fields(self) -> dict[sp.Symbol, sp.Expr]:
        return self._with_derivatives({symbol: self._field(symbol) for symbol in self.amplitudes})

    def _system(self) -> VolterraSystem:
        states: list[State] = []
        fields = self._fields()
        for state in self.problem.states:
            own = self.amplitudes[state.symbol]
            try:
                rates = self._in_modes(state.rate.xreplace(fields))
                stays = all(mode in own or sp.expand(rate) == 0 for mode, rate in rates.items())
            except NoClosedFormError:
                stays = False
            if not stays:
                raise NoClosedFormError("it is not linear with constant coefficients, and makes ever new modes")
            initial = self._in_modes(state.initial)
            states += [State(own[mode], initial.get(mode, ZERO), state.order, rates.get(mode, ZERO)) for mode in own]
        orders = zip(self.problem.chains, self.problem.time_orders, strict=True)
        highest = tuple(order for chain, order in orders for _ in self.amplitudes[chain[0].symbol])
        return VolterraSystem(tuple(states), (), self.domain.interval(t), highest, (), ())

    def _check_boundary(self) -> None:
        fields = self._fields()
        for row in self.problem.boundary:
            residual = row.residual.xreplace(fields).xreplace({row.condition.variable: row.condition.end})
            if not is_identity(residual.xreplace(self.values)):
                raise NoClosedFormError(f"the modes of its data do not meet the condition {row.condition}")

    def _check_periods(self) -> None:
        held = {mode for own in self.amplitudes.values() for mode in own if self.values.get(own[mode], ZERO) != 0}
        for axis, variable in enumerate(self.domain.space):
            lo, hi = self.domain.interval(variable)
            for wave in (mode[axis] for mode in held if self.problem.is_periodic[axis]):
                if wave.power or wave.rate != 0 or not sp.cancel(wave.frequency * (hi - lo) / (2 * sp.pi)).is_Integer:
                    raise NoClosedFormError(f"its data hold {wave.at(variable - lo)}, which lacks the period {hi - lo}")


def _in_waves(expr: sp.Expr, variable: sp.Symbol, lo: sp.Expr) -> Iterator[tuple[Wave, sp.Expr]]:
    """The waves in one variable that a formula is the sum of, each with its coefficient."""
    for term in terms(expr.xreplace({variable: lo + offset})):
        waves = waves_in(term) if term.power.is_Integer and term.power >= 0 else None
        if waves is None or any(sp.Tuple(*wave).has(*VARIABLES) for wave in waves):
            shape = term._replace(coefficient=sp.S.One).expr.xreplace({offset: variable - lo})
            raise NoClosedFormError(f"its data hold {str(shape)[:60]}, which is no finite sum of modes")
        yield from waves.items()


def _family(wave: Wave) -> Iterator[Wave]:
    """The waves that the derivatives of one are made of."""
    for power, phase in product(range(wave.power + 1), (0, 1) if wave.frequency != 0 else (0,)):
        yield wave._replace(power=sp.Integer(power), phase=phase)

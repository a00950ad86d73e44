"""Solves linear equations in time with constant coefficients, in Mittag-Leffler functions."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence

import sympy as sp
from sympy.utilities.iterables import connected_components

from fracsym import limits
from fracsym.arithmetic.digits import Approximator
from fracsym.calculus.unevaluated import DefiniteIntegral, bound_name
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.analysis.terms import ONE, ZERO, terms
from fracsym.formulas.reading.vocabulary import degree
from fracsym.formulas.symbols import offset, t
from fracsym.problems.initial_value.assumed import Assumed
from fracsym.problems.initial_value.system import State, VolterraSystem
from fracsym.references.closed_forms.in_time.convolutions import convolution
from fracsym.references.closed_forms.in_time.forcing import Force, forces
from fracsym.references.closed_forms.in_time.inversion import inverse
from fracsym.references.closed_forms.in_time.responses import Responses
from fracsym.references.closed_forms.in_time.root_sums import SumOverRoots
from fracsym.references.closed_forms.in_time.transforms import NoClosedFormError, Powers, Transform, powers


class LinearSolution:
    """The states of a system as formulas in t. ``NoClosedFormError`` says why a system or a state has none."""

    def __init__(self, system: VolterraSystem, assumed: Assumed) -> None:
        self.system, self.assumed = system, assumed
        self.derived = {state.symbol: state.direct * state.rate for state in system.states if state.weight == 0}
        self.states = {
            state.symbol: state._replace(rate=state.rate.xreplace(self.derived))
            for state in system.states
            if state.symbol not in self.derived
        }
        self.slopes = {symbol: self._slopes(state.rate) for symbol, state in self.states.items()}
        self.meanings = {delay.symbol: (delay.unknown, delay.lag) for delay in system.delays}
        self.meanings |= {symbol: (symbol, ZERO) for symbol in self.states}
        if any(unknown in self.derived for unknown, _ in self.meanings.values()):
            raise NoClosedFormError("it has a delay beside a tempered derivative")
        links = [(symbol, self.meanings[other][0]) for symbol, own in self.slopes.items() for other in own]
        self.blocks = connected_components((list(self.states), links))
        self.rises = dict(map(self._last_rise, system.unknowns, system.orders))
        self._responses: dict[int, Responses] = {}

    def _slopes(self, rate: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
        symbols = [symbol for symbol in self.system.symbols if symbol in rate.free_symbols]
        slopes = {symbol: sp.powsimp(sp.expand_mul(rate.diff(symbol))) for symbol in symbols}
        switches = [pair.cond for switch in rate.atoms(sp.Piecewise) for pair in switch.args]
        if sp.Tuple(*slopes.values(), *switches, *rate.atoms(sp.Heaviside, sp.sign)).has(*symbols):
            raise NoClosedFormError("it is not linear")
        if sp.Tuple(*slopes.values()).has(t):
            raise NoClosedFormError("its coefficients are not constant")
        return slopes

    def _last_rise(self, unknown: sp.Symbol, order: sp.Expr) -> tuple[sp.Symbol, sp.Expr]:
        """The state of an unknown that is forced, and by how much its order lies above the last initial value."""
        symbol, left = unknown, order
        while (state := self.states.get(symbol)) and state.rate in self.states and (left := left - state.order) != 0:
            symbol = state.rate
        return symbol, order + 1 - sp.ceiling(self.assumed.size(order))

    def formula(self, symbol: sp.Symbol) -> sp.Expr:
        if symbol in self.derived:
            formula = self.derived[symbol]
            return formula.xreplace({other: self.formula(other) for other in self.states if formula.has(other)})
        number = next(k for k, block in enumerate(self.blocks) if symbol in block)
        total = ZERO
        for onset, part in self._by_onset(number, self.blocks[number].index(symbol)).items():
            # A part that begins later is 0 at its onset, since the solution is continuous.
            elapsed = t - onset if onset == self.system.interval[0] else sp.Max(t - onset, 0)
            total += collected(part).xreplace({offset: elapsed})
        if total.has(sp.nan, sp.zoo) or is_degenerate(total, self.assumed.typical):
            raise NoClosedFormError("its roots cannot be told apart")
        if degree(total) > limits.DEGREE:
            raise NoClosedFormError(f"its formula would have a degree above {limits.DEGREE}")
        return total

    def _responses_of(self, number: int) -> Responses:
        if number not in self._responses:
            block = self.blocks[number]
            couplings = {ZERO: sp.zeros(len(block))}
            for row, symbol in enumerate(block):
                for other, slope in self.slopes[symbol].items():
                    state, lag = self.meanings[other]
                    couplings.setdefault(lag, sp.zeros(len(block)))[row, block.index(state)] += slope
            start, end = self.system.interval
            self._responses[number] = Responses([self.states[symbol] for symbol in block], couplings, end - start)
        return self._responses[number]

    def _inputs(self, state: State) -> Iterator[tuple[Transform, Force]]:
        """What drives a state, each with the kernel through which it acts. The initial value acts as a step."""
        start = self.system.interval[0]
        if state.constant != 0:
            yield Transform(((ZERO, ONE),)), Force(start, state.constant, ONE, Transform(((ONE, state.constant),)))
        kernel = Transform(powers([(ZERO, state.direct), (state.order, state.weight)]))
        forcing = state.rate.xreplace(dict.fromkeys(self.system.symbols, ZERO))
        for force in forces(forcing, self.system.interval, self.assumed):
            if force.onset != start and state.direct != 0:
                raise NoClosedFormError("its forcing has pieces, with which a regular kernel lets the solution jump")
            for term in terms(force.shape):
                power = term.power + self.rises.get(state.symbol, state.order)
                if sign_of(self.assumed.size(power)) <= 0:
                    raise NoClosedFormError(f"a term of the forcing, taken alone, is too singular at t = {force.onset}")
                self.assumed.keep_sign(power)
            yield kernel, force

    def _by_onset(self, number: int, row: int) -> dict[sp.Expr, sp.Expr]:
        """The parts of one state of a block by the time at which they begin, each in the offset from there.

        Forces with the same poles are inverted together, so that their terms can cancel.
        """
        groups: dict[tuple[sp.Expr, frozenset[Powers] | None], list[tuple[Transform, Force]]] = {}
        for column, symbol in enumerate(self.blocks[number]):
            for kernel, force in self._inputs(self.states[symbol]):
                responses = self._responses_of(number)
                for wait in responses.waits:
                    transfer = responses.transfer(wait, row, column) * kernel
                    room = self.system.interval[1] - force.onset - wait
                    is_too_late = self.system.delays and not room.free_symbols and sign_of(room) <= 0
                    if transfer.numerator and not is_too_late:
                        poles = frozenset(force.transform.factors) if force.transform else None
                        groups.setdefault((force.onset + wait, poles), []).append((transfer, force))
        parts: dict[sp.Expr, sp.Expr] = {}
        for (onset, _), group in reversed(groups.items()):  # the last is the first to be too long
            parts[onset] = parts.get(onset, ZERO) + self._answer(group)
        return parts

    def _answer(self, group: Sequence[tuple[Transform, Force]]) -> sp.Expr:
        """The answer to some forces: a finite sum if there is one, and else the convolution with the kernel."""
        products = [transfer * force.transform for transfer, force in group if force.transform]
        if products and not any(force.transform and force.transform.factors for _, force in group):
            return inverse(sum(products, Transform()), self.assumed)
        if products:
            with contextlib.suppress(NoClosedFormError):
                return inverse(sum(products, Transform()), self.assumed, only_if_short=True)
        return sp.Add(*(force.amplitude * self._convolved(transfer, force) for transfer, force in group))

    def _convolved(self, transfer: Transform, force: Force) -> sp.Expr:
        share = dict(transfer.numerator).get(ZERO, ZERO)  # a regular kernel passes this much on at once
        memory = transfer + Transform(powers([(ZERO, -share)]))
        lag = bound_name(sp.Tuple(*self.assumed.typical))
        kernel = collected(inverse(memory, self.assumed)).xreplace({offset: lag})
        integral = DefiniteIntegral(sp.Lambda(lag, kernel * force.shape.xreplace({offset: offset - lag})), ZERO, offset)
        return share * force.shape + (convolution(integral, memory, force.wave, offset) if force.wave else integral)


def collected(expr: sp.Expr) -> sp.Expr:
    """A sum of functions of the offset, each of which stands once, with its coefficient."""
    coefficients: dict[sp.Expr, list[sp.Expr]] = {}

    def add(front: sp.Expr, part: sp.Expr) -> None:
        for term in sp.Add.make_args(part):
            constant, shape = term.as_independent(offset, as_Add=False)
            sums, others = sp.sift(sp.Mul.make_args(shape), lambda factor: factor.is_Add, binary=True)
            if sums:
                for inner in sums[0].args:
                    add(front * constant, sp.Mul(inner, *sums[1:], *others))
            else:
                coefficients.setdefault(shape, []).append(front * constant)

    add(ONE, expr)
    return sp.Add(*(_tidy(sp.Add(*own)) * shape for shape, own in coefficients.items()))


def _tidy(coefficient: sp.Expr) -> sp.Expr:
    """The shortest of a few forms of a coefficient."""
    if coefficient.is_Atom or sp.count_ops(coefficient) > 200:
        return coefficient
    names = {node: sp.Dummy() for node in coefficient.atoms(sp.Function)}
    factored = sp.factor(coefficient.xreplace(names)).xreplace({name: node for node, name in names.items()})
    return min(factored, sp.expand_mul(coefficient), coefficient, key=sp.count_ops)


def is_degenerate(formula: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Whether a formula divides by zero at these values of its names, or sums over roots that coincide."""
    divisors = [power.base.xreplace(values) for power in formula.atoms(sp.Pow) if power.exp.is_negative]
    divisors = [divisor for divisor in divisors if not divisor.has(t)]
    return any(map(_is_zero, divisors)) or any(node.may_fail(values) for node in formula.atoms(SumOverRoots))


def _is_zero(divisor: sp.Expr) -> bool:
    if divisor.has(sp.nan, sp.zoo):
        return True  # a divisor within it is
    return bool(sp.expand(divisor) == 0 if divisor.free_symbols else Approximator(divisor, 20).complex({}).is_zero())

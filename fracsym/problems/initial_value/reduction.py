"""Reduces equations in time to a ``VolterraSystem``.

The derivatives of an unknown become a chain in which the order rises by at most 1 from each state to the next. So
y″ + D^(3/2) y = f is y′ = v, D^(1/2) v = w and D^(1/2) w = f − w. A state of fractional order starts at 0.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from fracsym import limits
from fracsym.calculus.operators.caputo_fabrizio import CaputoFabrizio
from fracsym.calculus.operators.one_sided import RiemannLiouville
from fracsym.calculus.operators.ordinary import Diff
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.errors import FracsymError, UnsupportedFormError
from fracsym.formulas.analysis.signs import in_order
from fracsym.formulas.symbols import t
from fracsym.problems.equation import SOURCE
from fracsym.problems.initial_value.assumed import Assumed, Inequality, with_typical_values
from fracsym.problems.initial_value.start import (
    Start,
    check_continuous,
    count_of_values,
    is_zero,
    starts_of,
    with_primes,
)
from fracsym.problems.initial_value.system import Delay, State, VolterraSystem
from fracsym.problems.initial_value.time_terms import REGULAR_KERNELS, TimeDerivative, TimeTerms
from fracsym.problems.statement import Statement

_MOST_COUPLED = 6  # highest derivatives that stand in one another's equations, and are solved for by algebra


class Reduction(NamedTuple):
    """A ``system``, with its states in ``chains`` by unknown. The user gives initial values to the ``stated`` ones.

    With symbolic orders, the chains hold in the range that is ``assumed``.
    """

    system: VolterraSystem
    chains: Sequence[Sequence[State]]
    stated: set[sp.Symbol]
    assumed: Assumed


def reduced(problem: Statement, sources: Sequence[sp.Expr]) -> VolterraSystem:
    """The system for a problem in t alone, with these ``sources`` for the f of its equations."""
    return initial_value_reduction(problem, sources).system


def initial_value_reduction(problem: Statement, sources: Sequence[sp.Expr] | None = None) -> Reduction:
    """The reduction of a problem in t alone. Its initial values are checked, as far as free names allow."""
    reduction = reduced_in_time(problem, sources or problem.source_formulas, TimeTerms(problem.scope()))
    for state in reduction.system.states:
        if state.symbol in reduction.stated and (state.direct != 0 or not problem.free_names):
            check_continuous(state, reduction.system)
    return reduction


def reduced_in_time(problem: Statement, sources: Sequence[sp.Expr], terms: TimeTerms) -> Reduction:
    """The reduction of any problem in time, in the symbols of the ``terms``."""
    interval = problem.domain.interval(t)
    rows = [
        terms.named(left - right).xreplace({SOURCE: source})
        for (left, right), source in zip(problem.equation.rows, sources, strict=True)
    ]
    assumed = _typical_values(problem, terms)
    chains = [_Chain(unknown, terms.derivatives, interval[0], assumed) for unknown in problem.equation.unknowns]
    delays = tuple(terms.delays.values())
    orders = {chain.unknown: chain.top for chain in chains}
    sizes = {unknown: assumed.size(order) for unknown, order in orders.items()}
    starts = starts_of(problem.conditions, sizes, _longest_lags(delays), problem.domain)

    meanings = {delay.symbol: _with_history(delay, starts[delay.unknown], interval[0]) for delay in delays}
    for chain in chains:
        meanings |= chain.meanings(starts[chain.unknown])
    highest = _solved([row.xreplace(meanings) for row in rows], chains)
    links = [chain.states(starts[chain.unknown], rate) for chain, rate in zip(chains, highest, strict=True)]
    states = (*(own[0] for own in links), *(state for own in links for state in own[1:]))
    if len(states) > limits.STATES:
        raise FracsymError(
            f"the unknowns and their lower derivatives number {len(states)}: the limit is {limits.STATES}"
        )
    initial_values = tuple(starts[chain.unknown].values for chain in chains)
    system = VolterraSystem(states, delays, interval, tuple(orders.values()), tuple(highest), initial_values)
    stated = {chain.symbols[order] for chain in chains for order in chain.orders if order.is_Integer}
    return Reduction(system, links, stated, assumed)


def _typical_values(problem: Statement, terms: TimeTerms) -> Assumed:
    """Values for the free names with which each unknown takes the initial values that it has been given."""
    if not problem.free_names:
        return Assumed()
    orders = []
    for unknown in problem.equation.unknowns:
        own = {term.order for term in terms.derivatives if term.unknown == unknown}
        whole = [int(sp.ceiling(order)) for order in own if not order.free_symbols]
        orders.append((own, max([count_of_values(problem.conditions, unknown), *whole])))
    return with_typical_values(problem.free_names, orders, problem.domain.interval(t)[0])


class _Chain:
    """The derivatives of one unknown u. They are those of v = exp(λ (t − start)) u, where λ is its ``tempering``."""

    def __init__(
        self, unknown: Unknown, derivatives: Mapping[TimeDerivative, sp.Symbol], start: sp.Expr, assumed: Assumed
    ) -> None:
        self.unknown, self.elapsed, self.assumed = unknown, t - start, assumed
        self.terms = {term: symbol for term, symbol in derivatives.items() if term.unknown == unknown}
        if not self.terms:
            raise UnsupportedFormError(f"{unknown} has no derivative in t, which makes a differential-algebraic system")
        temperings = {term.tempering for term in self.terms if term.kind is not Diff}
        if len(temperings) > 1:
            raise UnsupportedFormError(f"the fractional derivatives of {unknown} are tempered differently")
        self.tempering = next(iter(temperings), sp.S.Zero)
        self.kernels = [term for term in self.terms if term.kind in REGULAR_KERNELS]
        stated = {term.order for term in self.terms if term not in self.kernels}
        # A derivative with a regular kernel is of order 0 beside any other, and else it is the highest.
        self.regular_top = None if stated else self.kernels.pop()
        self.top = self.regular_top.order if self.regular_top else max(stated, key=assumed.size)
        count = self._count(self.top)
        self.orders = assumed.in_order({*map(sp.Integer, range(count)), *stated, self.top})
        assumed.add(Inequality(self.top, sp.Integer(count), closed=not self.regular_top))
        for term in self.kernels:
            assumed.in_order({sp.S.Zero, term.order, sp.S.One})
        self.symbols = {order: sp.Dummy(_derivative_name(unknown, order), real=True) for order in self.orders}
        if self.tempering == 0:
            self.symbols[sp.S.Zero] = unknown
        self.memories = {term: sp.Dummy(f"the memory of {unknown}", real=True) for term in self.kernels}

    def _count(self, order: sp.Expr) -> int:
        """The number of initial values that a derivative of this order takes."""
        return int(sp.ceiling(self.assumed.size(order)))

    def meanings(self, start: Start) -> dict[sp.Symbol, sp.Expr]:
        """Each derivative in the equations, as a formula in the chain."""
        return {symbol: self._meaning(term, self._initial(start)) for term, symbol in self.terms.items()}

    def _initial(self, start: Start) -> list[sp.Expr]:
        """The derivatives of v at the start."""
        return [_leibniz(self.tempering, start.values[: count + 1]) for count in range(len(start.values))]

    def _meaning(self, term: TimeDerivative, initial: Sequence[sp.Expr]) -> sp.Expr:
        if term.kind is Diff:
            surplus = term.tempering - self.tempering
            lower = [self.symbols[sp.Integer(count)] for count in range(term.order + 1)]
            return sp.exp(surplus * self.elapsed) * _leibniz(surplus, lower)
        if term in self.memories:
            return self._memory(term, initial[0]).rate / (1 - term.order)
        if term.kind is not RiemannLiouville:
            return self.symbols[term.order]
        values = initial[: self._count(term.order)]
        if term.order == self.top and not all(map(is_zero, values)) and not term.is_shifted:
            raise FracsymError(
                f"a Riemann-Liouville derivative of {self.unknown} needs zero initial values, since it is infinite "
                "at the start for any others; for a model with these, write caputo"
            )
        powers = [self.elapsed ** (k - term.order) / sp.gamma(k + 1 - term.order) for k in range(len(values))]
        return self.symbols[term.order] + sum(value * power for value, power in zip(values, powers, strict=True))

    def _memory(self, term: TimeDerivative, initial: sp.Expr) -> State:
        """The state whose rate is 1 − a times a derivative of order a with a regular kernel."""
        symbol = self.memories[term]
        rate = self.symbols[sp.S.Zero] - initial - term.order / (1 - term.order) * symbol
        return State(symbol, sp.S.Zero, _kernel_order(term), rate)

    def states(self, start: Start, highest: sp.Expr) -> list[State]:
        """The states of the chain, with u first. ``highest`` is the formula of the highest derivative."""
        initial = self._initial(start)
        states = []
        for order, above in pairwise(self.orders):
            rate = highest if above == self.orders[-1] else self.symbols[above]
            value = initial[order] if order.is_Integer else sp.S.Zero
            states.append(State(self.symbols[order], value, above - order, rate))
        if self.regular_top:
            states[0] = states[0]._replace(order=_kernel_order(self.regular_top), direct=1 - self.top, weight=self.top)
        if self.tempering != 0:
            untempered = sp.exp(-self.tempering * self.elapsed) * self.symbols[sp.S.Zero]
            states.insert(0, State(self.unknown, initial[0], sp.S.One, untempered, direct=sp.S.One, weight=sp.S.Zero))
        return states + [self._memory(term, initial[0]) for term in self.kernels]


def _derivative_name(unknown: Unknown, order: sp.Expr) -> str:
    return with_primes(unknown, int(order)) if order.is_Integer else f"D^({order}) {unknown}"


def _kernel_order(term: TimeDerivative) -> sp.Expr:
    """The order of the integral that inverts a derivative with a regular kernel."""
    return sp.S.One if term.kind is CaputoFabrizio else term.order


def _leibniz(rate: sp.Expr, derivatives: Sequence[sp.Expr]) -> sp.Expr:
    """The last of these derivatives of a function, had it the factor exp(rate · t); without that factor."""
    count = len(derivatives) - 1
    return sp.Add(*(math.comb(count, k) * rate ** (count - k) * value for k, value in enumerate(derivatives)))


def _longest_lags(delays: Sequence[Delay]) -> dict[Unknown, sp.Expr]:
    unknowns = {delay.unknown for delay in delays}
    return {unknown: in_order({one.lag for one in delays if one.unknown == unknown})[-1] for unknown in unknowns}


def _with_history(delay: Delay, start: Start, first: sp.Expr) -> sp.Expr:
    assert start.history is not None  # starts_of has refused a delay without one
    return delay.symbol + sp.Piecewise((start.history.xreplace({t: t - delay.lag}), t < first + delay.lag), (0, True))


def _solved(rows: Sequence[sp.Expr], chains: Sequence[_Chain]) -> list[sp.Expr]:
    """The highest derivative of each unknown, from the equations ``rows`` = 0."""
    tops = [chain.symbols[chain.orders[-1]] for chain in chains]
    factors = [{top: row.diff(top) for top in tops if row.has(top)} for row in rows]
    if any(factor.has(*tops) for own in factors for factor in own.values()):
        raise UnsupportedFormError("the equation is not linear in its highest derivative")
    loads = [-row.xreplace(dict.fromkeys(tops, sp.S.Zero)) for row in rows]
    found: dict[sp.Symbol, sp.Expr] = {}
    pending = list(range(len(rows)))

    def without_found(row: int) -> sp.Expr:
        return loads[row] - sum(factor * found[top] for top, factor in factors[row].items() if top in found)

    while single := [row for row in pending if len(factors[row].keys() - found.keys()) == 1]:
        row = single[0]
        (top,) = factors[row].keys() - found.keys()
        found[top] = without_found(row) / factors[row][top]
        pending.remove(row)
    if coupled := [top for top in tops if top not in found]:
        if len(coupled) > _MOST_COUPLED:
            raise UnsupportedFormError(f"over {_MOST_COUPLED} highest derivatives stand in one another's equations")
        matrix = sp.Matrix([[factors[row].get(top, 0) for top in coupled] for row in pending])
        if (determinant := sp.expand(matrix.det(method="berkowitz"))) == 0:
            raise UnsupportedFormError(
                "the equations cannot be solved for their highest derivatives, as in a differential-algebraic system"
            )
        solution = matrix.adjugate() * sp.Matrix(list(map(without_found, pending))) / determinant
        found |= zip(coupled, solution, strict=True)
    return [found[top] for top in tops]

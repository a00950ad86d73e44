"""The formulas of an ``EvolutionSystem`` in doubles, whatever the mesh."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from operator import add
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.doubles.right_sides import RightSides
from fracsym.problems.evolution.evolution_system import EvolutionSystem
from fracsym.references.evolution.known_parts import KnownParts

Known: TypeAlias = Mapping[sp.Expr, Floats]  # the values of the known parts
Change = TypeVar("Change")  # of an argument, for a change of the unknowns


class PointFormula:
    """A formula in the ``symbols`` of the arguments: the states, and then the derivatives in space."""

    def __init__(self, expr: sp.Expr, symbols: Sequence[sp.Symbol]) -> None:
        self.sides, self._count = RightSides([expr], symbols), len(symbols)

    def __call__(self, arguments: Sequence[Floats], known: Known) -> Floats:
        """Its values. Arguments that it does not hold may be missing from the end."""
        return np.asarray(self.sides.values(*self._all(arguments, known))[0])

    def slopes(self, arguments: Sequence[Floats], known: Known) -> dict[int, Floats]:
        """Its partial derivative in each argument that it holds. An infinite one counts as 0."""
        values = self.sides.slopes(*self._all(arguments, known))
        pairs = zip(self.sides.dependences, values, strict=True)
        return {k: np.nan_to_num(slope, posinf=0, neginf=0) for (_, k), slope in pairs if k < self._count}

    def jump_deciders(self, arguments: Sequence[Floats], known: Known) -> list[tuple[Floats, Floats]]:
        """The values of each formula at whose zeros this one may jump, with the size of its terms."""
        if not self.sides.jumps:
            return []
        values, count = self.sides.deciders(*self._all(arguments, known)), len(self.sides.decider_formulas)
        return [(values[k], values[count + k]) for k in self.sides.jumps]

    def _all(self, arguments: Sequence[Floats], known: Known) -> list[Floats]:
        missing = [np.empty(0)] * (self._count - len(arguments))
        return [*arguments, *missing, *(known[part] for part in self.sides.known_parts)]


class Formulas(NamedTuple, Generic[Change]):
    """Something for each operand of a derivative in space, for each unknown's highest rate, and for each condition."""

    operands: Sequence[Change]
    rates: Sequence[Change]
    conditions: Sequence[Change]


Slopes: TypeAlias = Formulas[Mapping[int, Floats]]


class FieldFormulas:
    """The ``formulas`` of a ``system``, the ``initial`` value of each state, and their ``known`` parts."""

    def __init__(self, system: EvolutionSystem) -> None:
        self.system, states = system, system.states
        symbols = [*(state.symbol for state in states), *system.derivatives.values()]
        self.formulas = Formulas(
            [PointFormula(derivative.operand, symbols) for derivative in system.derivatives],
            [PointFormula(chain[-1].rate, symbols) for chain in system.chains],
            [PointFormula(row.residual, symbols) for row in system.boundary],
        )
        self.initial = [PointFormula(state.initial, []) for state in states]
        everything = [formula for group in (*self.formulas, self.initial) for formula in group]
        self.known = KnownParts((part for formula in everything for part in formula.sides.known_parts), system.domain)
        self.orders = np.array([to_float(state.order) for state in states])
        self.time_orders = np.array(list(map(to_float, system.time_orders)))
        self.chains = [[symbols.index(state.symbol) for state in chain] for chain in system.chains]
        self.reacting = [row for row, rate in enumerate(self.formulas.rates) if (0, row) in rate.sides.dependences]
        self.duration = float(self.known.spans[-1].stop)

    def chain_rule(
        self,
        slopes: Slopes,
        of_unknowns: Sequence[Change],
        scaled: Callable[[Floats, Change], Change],
        differentiated: Callable[[int, Change], Change],
    ) -> Formulas[Change]:
        """The changes of the formulas for these changes ``of_unknowns``, with their derivatives in time held fixed.

        The changes may be matrices or Fourier factors. ``differentiated`` applies the derivative of some index to one.
        """
        changes = dict(enumerate(of_unknowns))
        nothing = scaled(np.zeros(()), of_unknowns[0])

        def change_of(own: Mapping[int, Floats]) -> Change:
            return reduce(add, [scaled(slope, changes[k]) for k, slope in own.items() if k in changes] or [nothing])

        for index, own in enumerate(slopes.operands):
            changes[len(self.orders) + index] = differentiated(index, change_of(own))
        return Formulas([], list(map(change_of, slopes.rates)), list(map(change_of, slopes.conditions)))

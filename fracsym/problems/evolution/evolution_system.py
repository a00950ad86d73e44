"""A problem in space and time, as Volterra equations at each point that derivatives in space couple."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from fracsym.calculus.domain import Domain
from fracsym.calculus.operators.ordinary import Diff
from fracsym.problems.conditions import EndCondition
from fracsym.problems.evolution.space_terms import SpaceDerivative
from fracsym.problems.initial_value.assumed import Assumed
from fracsym.problems.initial_value.system import State


class BoundaryRow(NamedTuple):
    """A ``condition``, which takes the place of the equation of an ``unknown`` on one side. It is ``residual`` = 0.

    The side is the ``end`` 0 or −1 of the ``axis``. The unknown and the axis are indices.
    """

    condition: EndCondition
    residual: sp.Expr
    unknown: int
    axis: int
    end: int

    @property
    def is_dirichlet(self) -> bool:
        return not self.condition.quantity.has(Diff)


@dataclass(frozen=True, eq=False)
class EvolutionSystem:
    """The ``chains`` have the states of each unknown, from the unknown itself up.

    The rate of each state is the next state. That of the last is a formula in the variables, the states and the
    symbols of the ``derivatives`` in space. ``space_orders`` are the highest of those, by unknown and axis.
    """

    domain: Domain
    chains: Sequence[Sequence[State]]
    derivatives: Mapping[SpaceDerivative, sp.Symbol]
    space_orders: Sequence[Sequence[sp.Expr]]
    boundary: Sequence[BoundaryRow]
    is_periodic: Sequence[bool]  # by axis
    assumed: Assumed  # of the free names

    @property
    def states(self) -> list[State]:
        """The unknowns, and then their derivatives in time."""
        return [chain[0] for chain in self.chains] + [state for chain in self.chains for state in chain[1:]]

    @property
    def time_orders(self) -> list[sp.Expr]:
        return [sp.Add(*(state.order for state in chain)) for chain in self.chains]

    @property
    def fractional(self) -> list[SpaceDerivative]:
        return [derivative for derivative in self.derivatives if derivative.kind is not Diff]

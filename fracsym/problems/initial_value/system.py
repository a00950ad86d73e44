"""An initial value problem as a system of Volterra equations, each of an order in (0, 1]."""

from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from fracsym.calculus.domain import Interval


class State(NamedTuple):
    """An unknown, or a derivative of one, that equals ``constant`` + ``direct``·g + ``weight``·I^``order`` g.

    Its ``rate`` g is a formula in t, the states and their delayed values. ``initial`` is its value at the start.
    """

    symbol: sp.Symbol
    initial: sp.Expr
    order: sp.Expr
    rate: sp.Expr
    direct: sp.Expr = sp.S.Zero
    weight: sp.Expr = sp.S.One

    @property
    def constant(self) -> sp.Expr:
        """The initial value, unless the state is only a formula in the others."""
        return self.initial if self.weight else sp.S.Zero


class Delay(NamedTuple):
    """The ``symbol`` stands for an ``unknown`` at t − ``lag``. It is 0 where that time lies in the history."""

    symbol: sp.Symbol
    unknown: sp.Symbol
    lag: sp.Expr


@dataclass(frozen=True)
class VolterraSystem:
    """The ``states`` of a problem on an ``interval`` of time. The first ones are its unknowns.

    For each unknown, ``orders`` has the order of its highest derivative, ``highest`` the formula that this derivative
    equals, and ``initial_values`` its value and its derivatives at the start.
    """

    states: tuple[State, ...]
    delays: tuple[Delay, ...]
    interval: Interval
    orders: tuple[sp.Expr, ...]
    highest: tuple[sp.Expr, ...]
    initial_values: tuple[tuple[sp.Expr, ...], ...]

    @property
    def unknowns(self) -> list[sp.Symbol]:
        return [state.symbol for state in self.states[: len(self.orders)]]

    @property
    def symbols(self) -> list[sp.Symbol]:
        """What the rates depend on, beside t: the states, and then the delayed values."""
        return [state.symbol for state in self.states] + [delay.symbol for delay in self.delays]

    @property
    def at_start(self) -> dict[sp.Symbol, sp.Expr]:
        """The value of each of the ``symbols`` at the start."""
        values = {state.symbol: state.initial for state in self.states}
        return values | {delay.symbol: sp.S.Zero for delay in self.delays}

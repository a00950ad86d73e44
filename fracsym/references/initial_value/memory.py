"""The past of a fractional integral as a sum of exponentials, so that each panel costs the same.

t^(α−1)/Γ(α) is sin(πα)/π ∫ s^(−α) exp(−st) ds. The trapezoid rule in log s gives that to round-off with the rates
s = 2^(m/3). Panels have the lengths 2^(−level/3), so the products of the two are on one grid, and one table serves all.
Times are shares of the whole span here.
"""

import math
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.references.initial_value.panel_rule import PanelRule

LEVELS_PER_HALVING = 3
_SLOWEST = -55 * LEVELS_PER_HALVING  # slower exponentials are constant on the span, and are summed into one
_BEYOND_DEEPEST = 15 * LEVELS_PER_HALVING  # faster ones have died away at the first node of the shortest panel
_DEAD = 70.0  # an exponent beyond which nothing is left; this keeps slow subnormal numbers out


def length_at(level: float) -> float:
    return float(2.0 ** (-level / LEVELS_PER_HALVING))


def level_of(length: float) -> float:
    return -LEVELS_PER_HALVING * math.log2(length)


def kernel_rates(deepest: int) -> Floats:
    """The rates of the exponentials that give the kernel on panels down to the ``deepest`` level."""
    return np.asarray(2.0 ** (np.arange(_SLOWEST, deepest + _BEYOND_DEEPEST) / LEVELS_PER_HALVING))


def kernel_weights(orders: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """For the kernel of each order, the weights of the exponentials with these ``rates``, and that of a constant."""
    step, rest = math.log(2) / LEVELS_PER_HALVING, 1 - orders
    sine = np.sin(np.pi * np.minimum(orders, rest)) / np.pi
    # The geometric series of all slower ones. At order 1 it is the whole kernel.
    slower = np.divide(sine * step, np.expm1(step * rest), out=np.ones_like(rest), where=rest > 0)
    return (sine * step)[:, None] * rates ** rest[:, None], slower * rates[0] ** rest


class PanelFactors(NamedTuple):
    """What a panel of some ``length`` does to each exponential.

    That is the share which is left ``at_nodes``, its ``change`` over the panel, and the ``moments`` that add to it.
    """

    length: float
    at_nodes: Floats
    change: Floats
    moments: Floats


class Memory:
    """What the accepted panels add to each state at later times. No panel may be beyond the ``deepest`` level.

    Arrays have an axis for the states, and then one for columns: a solution and its perturbations, or nodes in space.
    """

    def __init__(self, rule: PanelRule, orders: Floats, weights: Floats, constants: Floats, deepest: int) -> None:
        self._rule, self._deepest = rule, deepest
        self._rates = kernel_rates(deepest)
        grid = 2.0 ** (np.arange(_SLOWEST - deepest, deepest + _BEYOND_DEEPEST) / LEVELS_PER_HALVING)
        self._table = self._factors_for(1.0, grid)
        of_exponentials, of_constant = kernel_weights(orders, self._rates)
        self._weights = (weights[:, None] * of_exponentials)[:, None]
        self._constant_weights = (weights * of_constant)[:, None]
        self._orders = orders
        by_order = {order: rule.integrals(order) for order in set(orders.tolist())}
        self._integrals = weights[:, None, None] * np.array([by_order[order] for order in orders.tolist()])
        self._constants = constants.copy()
        self._amplitudes = np.zeros((*constants.shape, len(self._rates)))

    def factors_at(self, level: int) -> PanelFactors:
        part = slice(self._deepest - level, self._deepest - level + len(self._rates))
        _, at_nodes, change, moments = self._table
        return PanelFactors(length_at(level), at_nodes[part], change[part], moments[:, part])

    def factors_of(self, length: float) -> PanelFactors:
        """The factors for a length that is on no level."""
        return self._factors_for(length, length * self._rates)

    def _factors_for(self, length: float, exponents: Floats) -> PanelFactors:
        at_nodes = np.outer(exponents, self._rule.nodes)
        left = np.exp(-at_nodes, out=np.zeros_like(at_nodes), where=at_nodes < _DEAD)
        return PanelFactors(length, left, np.expm1(-exponents), self._rule.moments(exponents))

    def at_nodes(self, panel: PanelFactors) -> Floats:
        """The part of each state that the past accounts for, at the nodes of the next panel."""
        return np.asarray(self._constants[..., None] + self._amplitudes @ panel.at_nodes)

    def on_panel(self, panel: PanelFactors) -> Floats:
        """For each state, the matrix that takes its rate at the nodes of the next panel to what that adds to it."""
        return np.asarray((panel.length**self._orders)[:, None, None] * self._integrals)

    def sizes(self, columns: int | slice = 0) -> Floats:
        """The size of what adds up to each state now, which is the scale of its round-off."""
        return np.asarray(np.abs(self._constants[:, columns]) + np.abs(self._amplitudes[:, columns]).sum(axis=-1))

    def shift(self, changes: Floats) -> None:
        """Changes each state by so much at all later times."""
        self._constants += changes

    def add(self, panel: PanelFactors, rates: Floats) -> None:
        """Moves on to the end of a panel, on which the states have these ``rates`` at the nodes."""
        moments = (panel.length * rates) @ panel.moments
        self._constants += self._constant_weights * moments[..., 0]
        moments *= self._weights
        moments += panel.change * self._amplitudes
        self._amplitudes += moments

"""Watches the switches that depend on the states, such as max(y − 1, 0), which could flip unseen between two nodes."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from fracsym.arithmetic.precision import Floats
from fracsym.references.initial_value.discrete_system import DiscreteSystem
from fracsym.references.initial_value.panel_rule import PanelRule

_AT_ZERO = 1e-12  # of a decider's size: nearer to 0 it has no sign, so that round-off flips nothing
_RESOLVED = 0.05  # of a decider's range on a panel, for its last coefficients


class Flips(NamedTuple):
    """The share of a panel by which the ``first`` switch has flipped, if any; and whether one ``is_near`` that."""

    first: float | None = None
    is_near: bool = False


class StateSwitches:
    """Follows the deciders, whose signs pick the branches of the switches, as polynomials on each panel."""

    def __init__(self, system: DiscreteSystem, rule: PanelRule) -> None:
        self._system, self._rule = system, rule
        self._sizes = np.zeros(system.decider_count)

    def flips(self, arguments: Floats) -> Flips:
        """What the switches do on a panel that has these arguments of the rates at its nodes."""
        if not len(self._sizes):
            return Flips()
        values, term_sizes = np.nan_to_num(self._system.deciders(arguments))
        margins = _AT_ZERO * np.maximum(self._sizes, term_sizes.max(axis=1))
        found = list(map(_flips_of, values @ self._rule.to_chebyshev, margins))
        firsts = [one.first for one in found if one.first is not None]
        return Flips(min(firsts, default=None), any(one.is_near for one in found))

    def accept(self, arguments: Floats) -> None:
        if len(self._sizes):
            self._sizes = np.fmax(self._sizes, np.abs(self._system.deciders(arguments)[0]).max(axis=1))


def turning_points(series: Floats) -> Floats:
    """Places in (−1, 1), among which are the zeros of the derivative of this Chebyshev series."""
    slope = chebyshev.chebtrim(chebyshev.chebder(series), 1e-13 * np.abs(series[1:]).sum())
    turns = chebyshev.chebroots(slope).real
    return np.asarray(turns[np.abs(turns) < 1])


def _flips_of(series: Floats, margin: float) -> Flips:
    """The flips of one decider. Its polynomial is monotone between the zeros of its derivative."""
    spread = np.abs(series[1:]).sum()
    if abs(series[0]) > spread + margin:
        return Flips()
    if spread > margin and np.abs(series[-2:]).max() > _RESOLVED * spread:
        return Flips(0.5, is_near=True)
    places = np.union1d(np.linspace(-1, 1, 257), turning_points(series))
    values = chebyshev.chebval(places, series)
    signed = np.flatnonzero(np.abs(values) > margin)
    flipped = signed[values[signed] * values[signed[:1]] < 0] if len(signed) else signed
    if not len(flipped):
        return Flips(None, is_near=len(signed) < len(places))
    return Flips(float(places[flipped[0]] + 1) / 2, is_near=True)

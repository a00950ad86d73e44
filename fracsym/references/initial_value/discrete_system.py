"""A ``VolterraSystem`` in doubles, ready to be marched."""

from collections.abc import Sequence

import numpy as np

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.doubles.right_sides import Mark, RightSides, stacked
from fracsym.problems.initial_value.system import VolterraSystem
from fracsym.references.initial_value.smooth_spans import as_fraction, smooth_spans


class DiscreteSystem:
    """The numbers and the functions of a system.

    The functions take the ``arguments`` of the rates, with a row for each state, each delayed value and each forcing.
    """

    def __init__(self, system: VolterraSystem, marks: Sequence[Mark] = ()) -> None:
        self.exact = system
        self.count, self.unknown_count = len(system.states), len(system.orders)
        self.initial, self.constants, self.orders, self.direct, self.weights = (
            np.array([to_float(getattr(state, name)) for state in system.states])
            for name in ("initial", "constant", "order", "direct", "weight")
        )
        self.lags = [as_fraction(delay.lag) for delay in system.delays]
        self.delayed_states = [system.symbols.index(delay.unknown) for delay in system.delays]
        self._sides = RightSides([state.rate for state in system.states], system.symbols, marks)
        self.spans = smooth_spans(self._sides.forcings, system.interval, self.lags, min(map(to_float, system.orders)))
        self.first_time, self.duration = to_float(system.interval[0]), float(self.spans[-1].stop)

    def rates(self, arguments: Floats) -> Floats:
        return stacked(self._sides.values, arguments)

    def term_sizes(self, arguments: Floats) -> Floats:
        return stacked(self._sides.term_sizes, arguments)

    @property
    def decider_count(self) -> int:
        return len(self._sides.decider_formulas)

    def deciders(self, arguments: Floats) -> Floats:
        """The values of the formulas whose signs pick the branch of a switch, and the sizes of their terms."""
        return stacked(self._sides.deciders, arguments).reshape(2, self.decider_count, -1)

    def narrow_features(self, lows: Floats, highs: Floats) -> list[Mark]:
        """The narrow features of the rates in the states and the delayed values, within these ranges."""
        sides = self._sides
        return [mark for k in sides.non_polynomial for mark in sides.narrow_features(k, lows[k], highs[k])]

    def jacobian(self, arguments: Floats) -> Floats:
        """The partial derivatives, by rate, argument and node."""
        return self._sides.jacobian(arguments)

"""One solution in balls, to a fixed number of bits: its values, and the bounds on their errors."""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import sympy as sp
from flint import arb

from fracsym.arithmetic.precision import UNIT, Floats, working
from fracsym.problems.initial_value.system import VolterraSystem
from fracsym.references.initial_value.in_balls.ball_march import BallMarch
from fracsym.references.initial_value.in_balls.ball_stepper import BallStepper
from fracsym.references.initial_value.in_balls.error_bound import ErrorBound, NoBoundError
from fracsym.references.initial_value.in_balls.error_norms import norms_for
from fracsym.references.initial_value.in_balls.node_rule import node_rule

_JUST_AFTER = 2.0**-16  # of a span


class Enclosure(NamedTuple):
    """A ``ball`` about a value. If it is not proven, its radius still tells how many more bits a run needs."""

    ball: arb
    is_proven: bool


class BallRun:
    """The solution of a system whose states have about these ``largest`` values. Each panel adds about 2^−``bits``."""

    def __init__(self, system: VolterraSystem, bits: int, largest: Floats) -> None:
        self.system, self.bits = system, bits
        rule = node_rule(bits)
        self.precision = rule.precision
        with working(self.precision):
            self._stepper = BallStepper(system, rule, bits, largest)
            self._march = BallMarch(self._stepper)
            self._bounds = [ErrorBound(self._stepper, norms) for norms in norms_for(system)]

    def is_just_after_a_break(self, time: sp.Expr) -> bool:
        """Whether the time lies among the short panels at the start of a span, which have wide tolerances."""
        with working(self.precision):
            span, offset = self._march.place_of(time)
            return bool(offset < _JUST_AFTER * self._stepper.lengths[span])

    def value(self, row: int, time: sp.Expr) -> arb:
        """The approximation of a state at a time after the start."""
        with working(self.precision):
            place = self._march.place_of(time)
            while not self._march.has_passed(place):
                self._march.step()
            panels, shares = self._stepper.panels, self._march.panels_at(place)
            return reduce(arb.union, [panels[index].arguments[row].powers(share) for index, share in shares.items()])

    def enclosures(self, row: int, time: sp.Expr) -> Iterator[Enclosure]:
        """Yields the state at this time with each bound on its error that there is. Raises if there is none."""
        if not all(forcing.is_proven for span in self._stepper.spans for forcing in span.forcings):
            raise NoBoundError("an integral or a series in the data is known only by its values")
        failures = []
        for bound in self._bounds:
            try:
                enclosure = self._enclosure(bound, row, time)
            except NoBoundError as failure:
                failures.append(failure)
            else:
                yield enclosure
        if len(failures) == len(self._bounds):
            raise failures[0]

    def _enclosure(self, bound: ErrorBound, row: int, time: sp.Expr) -> Enclosure:
        with working(self.precision):
            place = self._march.place_of(time)
            while not self._march.has_passed(place):  # the bound keeps up, so that a run ends when it fails
                self._check(bound, len(self._stepper.panels) - 1)
                self._march.step()
            indices = list(self._march.panels_at(place))
            self._check(bound, indices[-1])
            found = list(map(bound.on_panel, indices))
            ball = self.value(row, time) + UNIT * max(one.errors[row] for one in found)
            return Enclosure(ball, found[-1].within_the_tube)

    def _check(self, bound: ErrorBound, panel: int) -> None:
        """Raises unless the bound reaches the end of this panel."""
        flip = self._march.first_flip
        if flip is not None and panel >= flip.panels_before:
            raise NoBoundError(f"the right side is not analytic along the solution: it switches at t = {flip.time:.4g}")
        if panel >= 0:
            bound.on_panel(panel)

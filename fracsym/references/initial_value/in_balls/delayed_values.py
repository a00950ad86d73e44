"""A delayed unknown on a panel, from the polynomials of earlier panels. No panel is as long as the delay."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp
from flint import arb, arb_poly

from fracsym.arithmetic.digits import constant
from fracsym.formulas.analysis.signs import sign_of
from fracsym.references.initial_value.in_balls.node_rule import NodePolynomial, NodeRule
from fracsym.references.initial_value.in_balls.span_forcings import ExactSpan


class _Earlier(NamedTuple):
    span: int
    start: arb
    length: arb
    powers: arb_poly

    def at(self, time: arb) -> arb:
        return self.powers((time - self.start) / self.length)


class DelayedUnknown:
    """The ``state`` with this index at t − ``lag``. It is 0 in the history, which is among the forcings."""

    def __init__(self, state: int, lag: sp.Expr, spans: Sequence[ExactSpan], rule: NodeRule) -> None:
        self.state, self.lag, self._rule = state, constant(lag), rule
        self._panels: list[_Earlier] = []
        self._sources = [_spans_meeting(spans, span.start - lag, span.stop - lag) for span in spans]

    def add(self, span: int, start: arb, length: arb, state: NodePolynomial) -> None:
        self._panels.append(_Earlier(span, start, length, state.powers))

    def at_nodes(self, span: int, start: arb, length: arb) -> list[arb]:
        panels = [self._panels[index] for index in self._meeting(span, start, length)]
        if not panels:
            return [arb(0)] * self._rule.count
        starts = [panel.start.mid() for panel in panels[1:]]
        times = [start + length * node - self.lag for node in self._rule.nodes]
        return [panels[bisect_right(starts, time.mid())].at(time) for time in times]

    def misfits(self, span: int, start: arb, length: arb, fit: NodePolynomial) -> dict[int, arb]:
        """For each earlier panel that the delay reaches, a bound on the distance of its polynomial from the ``fit``."""
        shifted, found = _Earlier(span, start - self.lag, length, fit.powers), {}
        for index in self._meeting(span, start, length):
            panel = self._panels[index]
            first = panel.start.max(shifted.start)
            last = (panel.start + panel.length).min(shifted.start + length)
            times = [first + (last - first) * node for node in self._rule.nodes]
            found[index] = self._rule.lebesgue * max((panel.at(time) - shifted.at(time)).abs_upper() for time in times)
        return found

    def _meeting(self, span: int, start: arb, length: arb) -> range:
        """The indices of the panels that a panel may meet when it is shifted back by the delay."""
        sources, first, last = self._sources[span], start - self.lag, start + length - self.lag

        def is_not_before(panel: _Earlier) -> bool:
            return panel.span >= sources.start and not panel.start + panel.length < first

        def is_after(panel: _Earlier) -> bool:
            return panel.span >= sources.stop or bool(panel.start > last)

        return range(bisect_left(self._panels, True, key=is_not_before), bisect_left(self._panels, True, key=is_after))


def _spans_meeting(spans: Sequence[ExactSpan], first: sp.Expr, last: sp.Expr) -> range:
    """The indices of the spans that share more than a point with these times. Balls could not tell that."""
    return range(
        bisect_left(spans, True, key=lambda span: sign_of(span.stop - first) > 0),
        bisect_left(spans, True, key=lambda span: sign_of(span.start - last) >= 0),
    )

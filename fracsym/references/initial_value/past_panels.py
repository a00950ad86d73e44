"""The panels that a run has accepted, in which delays look their values up."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.references.initial_value.collocation import DelayedValue
from fracsym.references.initial_value.panel_rule import PanelRule
from fracsym.references.initial_value.smooth_spans import SmoothSpan


class AcceptedPanel(NamedTuple):
    """A panel at an ``offset`` in a ``span``.

    ``coefficients`` are Chebyshev's for each unknown and its perturbations. ``errors`` are the estimates for the
    polynomial of each unknown alone, and ``stiffness`` is the inverse of the shortest time scale at the panel's end.
    """

    span: int
    offset: float
    length: float
    coefficients: Floats
    errors: Floats
    stiffness: float


class PastPanels:
    """The accepted ``panels``, in order."""

    def __init__(self, spans: Sequence[SmoothSpan], rule: PanelRule, columns: int) -> None:
        self.panels: list[AcceptedPanel] = []
        self._rule, self._columns = rule, columns
        self._starts = [span.start for span in spans]
        self._keys: list[tuple[int, float]] = []

    def add(self, panel: AcceptedPanel) -> None:
        self.panels.append(panel)
        self._keys.append((panel.span, panel.offset))

    def delayed(self, state: int, lag: Fraction, span: int, offset: Fraction, length: Fraction) -> DelayedValue:
        """A state at the nodes of a new panel, less the ``lag``. It is 0 in the history, which is a forcing."""
        nodes = self._rule.nodes
        known, inside = np.zeros((self._columns, len(nodes))), None
        first = self._starts[span] + offset - lag
        if first + length / 2 <= 0:
            return DelayedValue(known, None)
        is_present = nodes > float(lag / length)
        if is_present.any():
            inside = self._rule.to_chebyshev @ self._rule.chebyshev_at(nodes - float(lag / length)) * is_present
        steps = float(length) * nodes[~is_present]
        if len(steps):
            panels, shares = self._found(first, first + min(length, lag), steps)
            coefficients = np.array([panel.coefficients[state] for panel in panels])
            known[:, ~is_present] = np.einsum("ncd,dn->cn", coefficients, self._rule.chebyshev_at(np.array(shares)))
        return DelayedValue(known, inside)

    def _found(self, first: Fraction, last: Fraction, steps: Floats) -> tuple[list[AcceptedPanel], list[float]]:
        """The panel, and the share of it, for each of the times ``first`` + ``steps``, which end by ``last``.

        Exact times choose the spans, since a value just beyond a break differs much from the one at it.
        """
        highest = max(bisect_left(self._starts, last) - 1, 0)
        lowest = max(bisect_left(self._starts, first) - 1, 0)
        shifts = [float(first - start) for start in self._starts[lowest : highest + 1]]
        panels, shares, k = [], [], 0
        for step in steps.tolist():
            while k + 1 < len(shifts) and step + shifts[k + 1] > 0:
                k += 1
            panel = self.panels[max(bisect_left(self._keys, (lowest + k, step + shifts[k])) - 1, 0)]
            panels.append(panel)
            shares.append((step + shifts[k] - panel.offset) / panel.length)
        return panels, shares

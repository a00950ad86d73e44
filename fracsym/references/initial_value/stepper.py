"""One run over the span: solves the panels that it is given, and remembers those that are accepted."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.references.initial_value.collocation import EPSILON, PanelEquations
from fracsym.references.initial_value.discrete_system import DiscreteSystem
from fracsym.references.initial_value.disturbances import PERTURBATIONS, Disturbances
from fracsym.references.initial_value.memory import Memory, PanelFactors
from fracsym.references.initial_value.panel_errors import PanelErrors, panel_errors
from fracsym.references.initial_value.panel_rule import PanelRule
from fracsym.references.initial_value.past_panels import AcceptedPanel, PastPanels
from fracsym.references.initial_value.state_switches import Flips, StateSwitches

_NOISE_GROWTH = 1e3  # from one panel to the next


class Attempt(NamedTuple):
    """A solved panel at an ``offset`` in a ``span``. ``noise`` is the round-off in each rate."""

    span: int
    offset: Fraction
    length: Fraction
    factors: PanelFactors
    equations: PanelEquations
    errors: PanelErrors
    noise: Floats
    flips: Flips

    @property
    def sizes(self) -> Floats:
        return np.asarray(np.abs(self.equations.states).max(axis=1))


class Stepper:
    """The state of a run: its ``memory``, its ``past``, and the ``states`` and ``rates`` that it has reached.

    ``lows`` and ``highs`` are the ranges that the states and the delayed values have covered.
    """

    def __init__(self, system: DiscreteSystem, rule: PanelRule, deepest: int) -> None:
        self.system, self.rule = system, rule
        self._disturbances = Disturbances(system, rule.count)
        constants = np.column_stack([system.constants, self._disturbances.of_constants])
        weights = system.weights * system.duration**system.orders
        self.memory = Memory(rule, system.orders, weights, constants, deepest)
        self._direct = system.direct[:, None, None] * np.eye(rule.count)
        self.past = PastPanels(system.spans, rule, 1 + PERTURBATIONS)
        self.states, self.rates = system.initial, np.zeros(system.count)
        self._switches = StateSwitches(system, rule)
        self._noise = np.zeros(system.count)
        self.lows, self.highs = (np.append(system.initial, np.full(len(system.lags), np.nan)) for _ in range(2))

    def attempt(
        self, span: int, offset: Fraction, length: Fraction, factors: PanelFactors, least_sizes: Floats
    ) -> Attempt | None:
        """The solution on the next panel, or None if Newton's method finds none that can be trusted.

        Errors are measured against the size of a state on the panel, that of its memory, or its ``least_sizes``.
        """
        system = self.system
        forcings, forcing_scales = self._forcings(span, float(offset) + float(length) * self.rule.nodes)
        integrals = self._direct + self.memory.on_panel(factors)
        delayed = [
            self.past.delayed(state, lag, span, offset, length)
            for state, lag in zip(system.delayed_states, system.lags, strict=True)
        ]
        equations = PanelEquations(system, self.memory.at_nodes(factors), integrals, delayed, forcings)
        sizes = np.maximum(least_sizes, self.memory.sizes())
        if not equations.solve(np.repeat(self.rates[:, None], self.rule.count, axis=1), sizes):
            return None
        noise = equations.noise(sizes, forcing_scales)
        sizes = np.maximum(sizes, np.abs(equations.states).max(axis=1))
        if offset:  # values that are far off must not excuse themselves by their own round-off
            noise = np.minimum(noise, _NOISE_GROWTH * self._noise + EPSILON * sizes / equations.gains)
        sample = noise[:, None] * self._disturbances.scatter
        errors = panel_errors(equations, self.rule, sizes, sample, self.rates if offset else None)
        if not np.isfinite(errors.excess) or equations.skips_growth():
            return None
        return Attempt(
            span, offset, length, factors, equations, errors, noise, self._switches.flips(equations.arguments)
        )

    def _forcings(self, span: int, offsets: Floats) -> tuple[Floats, Floats]:
        """The forcings at these offsets, and the scale of the round-off in each."""
        _, _, pieces, ago = self.system.spans[span]
        values, scales = np.empty((len(pieces), len(offsets))), np.empty(len(pieces))
        for row, (piece, since) in enumerate(zip(pieces, ago, strict=True)):
            values[row] = piece(since + offsets)
            scales[row] = piece.error_scale(since + offsets, values[row])
        return values, scales

    def accept(self, attempt: Attempt) -> None:
        """Moves on to the end of the panel."""
        equations, count = attempt.equations, self.system.unknown_count
        disturbances = self._disturbances.of_rates(equations, attempt.noise, attempt.errors.of_rates)
        changed_rates, changed_states = equations.perturbed(disturbances)
        self.memory.add(attempt.factors, np.concatenate([equations.rates[:, None], changed_rates], axis=1))
        values = np.concatenate([equations.states[:count, None], changed_states[:count]], axis=1)
        coefficients = (values - values[..., -1:]) @ self.rule.to_chebyshev
        coefficients[..., 0] += values[..., -1]
        errors = attempt.errors.of_states[:count]
        if attempt.offset == 0:  # there the error is largest at the start, where the value is known
            may_jump = (self.system.direct[:count] > 0) & (attempt.span > 0)
            gaps = np.abs(equations.states[:count] @ self.rule.to_start - self.states[:count])
            errors = np.maximum(errors, np.where(may_jump, 0, gaps))
        offset, length = float(attempt.offset), float(attempt.length)
        self.past.add(AcceptedPanel(attempt.span, offset, length, coefficients, errors, self._stiffness(equations)))
        self.states, self.rates = equations.states[:, -1], equations.rates[:, -1]
        self._switches.accept(equations.arguments)
        linked = equations.arguments[: len(self.lows)]
        self.lows, self.highs = np.fmin(self.lows, linked.min(axis=1)), np.fmax(self.highs, linked.max(axis=1))
        self._noise = attempt.noise + attempt.errors.of_rates

    def _stiffness(self, equations: PanelEquations) -> float:
        """The inverse of the shortest time in which a state acts back on itself, directly or through one other."""
        slopes = np.abs(equations.jacobian[:, : self.system.count, -1]) * self.system.weights[:, None]
        orders = self.system.orders
        return float(((slopes * slopes.T) ** (1 / (orders[:, None] + orders))).max())

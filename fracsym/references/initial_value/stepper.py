"""One run over the span: tries panels, and keeps with the solution its answer to disturbances of round-off size."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.references.initial_value.collocation import ROUND_OFF, PanelEquations
from fracsym.references.initial_value.discrete_system import DiscreteSystem
from fracsym.references.initial_value.memory import Memory, PanelFactors
from fracsym.references.initial_value.panel_rule import PanelRule
from fracsym.references.initial_value.past_panels import AcceptedPanel, PastPanels

TOLERANCE = 3e-14  # of a state's size, for the last coefficients of its polynomial
PERTURBATIONS = 4
OF_ONE_ROUNDING = 2  # the first perturbations, whose size shows how much the problem amplifies errors
_NOISE_GROWTH = 1e3  # from one panel to the next


class Attempt(NamedTuple):
    """A solved panel. ``errors`` are those of its states, and ``excess`` is above 1 if one of them is too large.

    ``degree`` is that of the polynomials which would have done. ``noise`` is the round-off in each rate, and
    ``roughness`` the part of it that the polynomial misses and the state does not damp.
    """

    span: int
    offset: Fraction
    length: Fraction
    factors: PanelFactors
    equations: PanelEquations
    errors: Floats
    excess: float
    degree: int
    noise: Floats
    roughness: Floats

    @property
    def sizes(self) -> Floats:
        return np.asarray(np.abs(self.equations.states).max(axis=1))


class Stepper:
    """The state of a run: its ``memory``, its ``past``, and the ``states`` and ``rates`` that it has reached."""

    def __init__(self, system: DiscreteSystem, rule: PanelRule, deepest: int) -> None:
        self.system, self.rule = system, rule
        self._random = np.random.default_rng(rule.count)
        self._signs = self._random.standard_normal((system.count, system.count + len(system.lags)))
        self._scatter = self._random.standard_normal((system.count, rule.count))
        constants = np.zeros((system.count, 1 + PERTURBATIONS))
        constants[:, 0] = system.constants
        constants[:, 1:] = ROUND_OFF * system.constants[:, None] * self._random.standard_normal(constants[:, 1:].shape)
        weights = system.weights * system.duration**system.orders
        self.memory = Memory(rule, system.orders, weights, constants, deepest)
        by_order = {order: rule.integrals(order) for order in set(system.orders.tolist())}
        self._integrals = weights[:, None, None] * np.array([by_order[order] for order in system.orders.tolist()])
        self._direct = system.direct[:, None, None] * np.eye(rule.count)
        self.past = PastPanels(system.spans, rule, 1 + PERTURBATIONS)
        self.states, self.rates = system.initial, np.zeros(system.count)
        self.largest, self._noise = np.abs(system.initial), np.zeros(system.count)

    def attempt(
        self, span: int, offset: Fraction, length: Fraction, factors: PanelFactors, least_sizes: Floats
    ) -> Attempt | None:
        """The solution on the next panel, or None if Newton's method finds none that can be trusted.

        Errors are measured against the size of a state on the panel, or its ``least_sizes``. A fractional integral has
        the round-off of its whole past, so there the largest size so far counts too.
        """
        system = self.system
        forcings, forcing_scales = self._forcings(span, float(offset) + float(length) * self.rule.nodes)
        integrals = self._direct + (factors.length**system.orders)[:, None, None] * self._integrals
        delayed = [
            self.past.delayed(state, lag, span, offset, length)
            for state, lag in zip(system.delayed_states, system.lags, strict=True)
        ]
        equations = PanelEquations(system, self.memory.at_nodes(factors), integrals, delayed, forcings)
        sizes = np.maximum(least_sizes, np.where(system.orders < 1, self.largest, 0))
        if not equations.solve(np.repeat(self.rates[:, None], self.rule.count, axis=1), sizes):
            return None
        noise = equations.noise(sizes, forcing_scales)
        sizes = np.maximum(sizes, np.abs(equations.states).max(axis=1))
        if offset:  # values that are far off must not excuse themselves by their own round-off
            noise = np.minimum(noise, _NOISE_GROWTH * self._noise + ROUND_OFF * sizes / equations.gains)
        errors, excess, degree, roughness = self._measured(equations, sizes, noise, is_first=offset == 0)
        if not np.isfinite(excess) or equations.skips_growth():
            return None
        return Attempt(
            span, offset, length, factors, equations, errors, excess, degree, noise, roughness / equations.damping
        )

    def _forcings(self, span: int, offsets: Floats) -> tuple[Floats, Floats]:
        """The forcings at these offsets, and the scale of the round-off in each."""
        _, _, pieces, ago = self.system.spans[span]
        values, scales = np.empty((len(pieces), len(offsets))), np.empty(len(pieces))
        for row, (piece, since) in enumerate(zip(pieces, ago, strict=True)):
            values[row] = piece(since + offsets)
            scales[row] = piece.error_scale(since + offsets, values[row])
        return values, scales

    def _measured(
        self, equations: PanelEquations, sizes: Floats, noise: Floats, is_first: bool
    ) -> tuple[Floats, float, int, Floats]:
        """The errors, their excess, the degree that would do, and the unresolved part of each rate.

        The last Chebyshev coefficients of a state show its error, and so do those of its rate, times their effect.
        """
        states, rates = equations.states, equations.rates
        effect = equations.gains / equations.damping
        of_states = np.abs((states - states[:, -1:]) @ self.rule.to_chebyshev)
        of_rates = np.abs((rates - rates[:, -1:]) @ self.rule.to_chebyshev)
        roughness = of_rates[:, -2:].max(axis=1)
        if is_first:  # a power of the time has coefficients that fall slowly, and add up at the start
            rises = (rates[:, None] @ equations.integrals)[:, 0]
            of_rises = np.abs(rises @ self.rule.to_chebyshev[:, -2:]).max(axis=1) - 4 * equations.gains * noise
            unresolved = self.rule.count**2 * np.maximum(of_rises, effect * (roughness - 4 * noise))
        else:  # a kink before the first node shows only in that the rates do not join
            roughness = np.maximum(roughness, np.abs(rates @ self.rule.to_start - self.rates) / self.rule.count)
            unresolved = effect * roughness
        errors = np.maximum(of_states[:, -2:].max(axis=1), unresolved)
        spectrum = np.maximum(of_states, effect[:, None] * of_rates)
        # In a stiff system, the noise of one rate reaches slow states that nothing damps.
        of_noise = 4 * effect * noise + 2 * equations.answer_to(noise[:, None] * self._scatter)
        allowed = TOLERANCE * sizes + of_noise + 1e-290
        degree = int(np.flatnonzero((spectrum > allowed[:, None]).any(axis=0)).max(initial=0))
        return errors, float((errors / allowed).max()), degree, roughness

    def accept(self, attempt: Attempt) -> None:
        """Moves on to the end of the panel."""
        equations, count = attempt.equations, self.system.unknown_count
        changed_rates, changed_states = equations.perturbed(self._disturbances(attempt))
        self.memory.add(attempt.factors, np.concatenate([equations.rates[:, None], changed_rates], axis=1))
        values = np.concatenate([equations.states[:count, None], changed_states[:count]], axis=1)
        coefficients = (values - values[..., -1:]) @ self.rule.to_chebyshev
        coefficients[..., 0] += values[..., -1]
        errors = attempt.errors[:count]
        if attempt.offset == 0:
            may_jump = (self.system.direct[:count] > 0) & (attempt.span > 0)
            gaps = np.abs(equations.states[:count] @ self.rule.to_start - self.states[:count])
            errors = np.maximum(errors, np.where(may_jump, 0, gaps))
        offset, length = float(attempt.offset), float(attempt.length)
        self.past.add(AcceptedPanel(attempt.span, offset, length, coefficients, errors, self._stiffness(equations)))
        self.states, self.rates = equations.states[:, -1], equations.rates[:, -1]
        self.largest, self._noise = np.maximum(self.largest, attempt.sizes), attempt.noise + attempt.roughness

    def _disturbances(self, attempt: Attempt) -> Floats:
        """Changes of the rates like those that rounding makes: of the clock, the constants, and each evaluation."""
        equations, linked = attempt.equations, self._signs.shape[1]
        terms = equations.jacobian[:, :linked] * equations.arguments[:linked]
        disturbances = np.empty((self.system.count, PERTURBATIONS, self.rule.count))
        disturbances[:, 0] = 2 * ROUND_OFF * equations.rates
        disturbances[:, 1] = ROUND_OFF * np.einsum("ij,ijk->ik", self._signs, terms)
        disturbances[:, 2] = np.sign(self._signs[:, :1]) * (attempt.noise / 16 + attempt.roughness / 4)[:, None]
        disturbances[:, 3] = (attempt.noise / 2 + attempt.roughness)[:, None] * self._random.standard_normal(
            equations.rates.shape
        )
        return disturbances

    def _stiffness(self, equations: PanelEquations) -> float:
        """The inverse of the shortest time in which the states answer one another, by Gershgorin's circles.

        A geometric mean stands for each pair of entries, so that the units of the states do not matter.
        """
        slopes = np.abs(equations.jacobian[:, : self.system.count, -1]) * self.system.weights[:, None]
        orders = self.system.orders
        return float(((slopes * slopes.T) ** (1 / (orders[:, None] + orders))).max())

"""Disturbances like those that rounding makes. Each drives a perturbation, which a run keeps beside its solution."""

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.references.initial_value.collocation import EPSILON, PanelEquations
from fracsym.references.initial_value.discrete_system import DiscreteSystem

PERTURBATIONS = 4
OF_ONE_ROUNDING = 2  # the first perturbations, whose size shows how much the problem amplifies errors


class Disturbances:
    """The disturbances of one run. They are seeded, so a reference is the same each time."""

    def __init__(self, system: DiscreteSystem, nodes: int) -> None:
        self._random = np.random.default_rng(nodes)
        self._shares = self._random.standard_normal((system.count, system.count + len(system.lags)))
        self.scatter = self._random.standard_normal((system.count, nodes))
        shares = self._random.standard_normal((system.count, PERTURBATIONS))
        self.of_constants = EPSILON * system.constants[:, None] * shares

    def of_rates(self, equations: PanelEquations, noise: Floats, unresolved: Floats) -> Floats:
        """The changes by state, perturbation and node, of rates that have this ``noise`` and ``unresolved`` part."""
        linked = self._shares.shape[1]
        terms = equations.jacobian[:, :linked] * equations.arguments[:linked]
        of_the_clock = 2 * EPSILON * equations.rates
        of_the_coefficients = EPSILON * np.einsum("ij,ijk->ik", self._shares, terms)
        steady = np.sign(self._shares[:, :1]) * (noise / 16 + unresolved / 4)[:, None]
        erratic = (noise / 2 + unresolved)[:, None] * self._random.standard_normal(equations.rates.shape)
        return np.stack([of_the_clock, of_the_coefficients, np.broadcast_to(steady, erratic.shape), erratic], axis=1)

"""The unknowns as a polynomial on each panel, with the estimated error there."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from fracsym.arithmetic.precision import Floats
from fracsym.references.initial_value.time_panels import Instants, TimePanels

NO_DIGIT_LEFT = 0.05  # of an unknown: the linearised equations no longer describe a larger perturbation


@dataclass(frozen=True, eq=False)
class Trajectory(TimePanels):
    """The unknowns as polynomials on panels.

    ``coefficients`` are Chebyshev's, by degree, unknown and panel. ``errors`` and ``sizes`` are by unknown and panel.
    ``growth`` is the factor by which the problem has amplified relative errors up to each panel, and ``stiffness`` the
    inverse of its shortest time scale. ``state_sizes`` has the largest value of each state, also of the derivatives.
    """

    initial: Floats
    coefficients: Floats
    errors: Floats
    sizes: Floats
    growth: Floats
    stiffness: float
    state_sizes: Floats

    def values(self, instants: Instants) -> Floats:
        """The unknowns at these instants, along a first axis."""
        panels, shares = self.panels_at(instants)
        places = 2 * shares - 1
        newer = older = np.zeros((len(self.initial), len(panels)))
        for row in self.coefficients[:0:-1]:
            newer, older = row[:, panels] + 2 * places * newer - older, newer
        values = self.coefficients[0][:, panels] + places * newer - older
        return np.where(_is_start(instants), self.initial[:, None], values)

    def errors_at(self, instants: Instants) -> Floats:
        """The estimated errors of those values. The initial values are only rounded."""
        return np.where(_is_start(instants), 0, self.errors[:, self.panels_at(instants)[0]])

    def value_and_error(self, row: int, time: Fraction) -> tuple[float, float]:
        """One unknown at an exact time, and its estimated error."""
        instant = self.located_exactly(time)
        return float(self.values(instant)[row, 0]), float(self.errors_at(instant)[row, 0])


def _is_start(instants: Instants) -> NDArray[np.bool_]:
    return np.asarray((instants.spans == 0) & (instants.offsets <= 0))

"""The singular parts (1 − x) ω and x ω of a two-sided operator, where ω = x^l (1−x)^r.

Only the two powers are taken from the theory. What the operator makes of these parts comes from its definition, and
the ψ are scaled so that they read each part's own coefficient.
"""

import numpy as np
from scipy import special

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.fem.one_end import Sampled
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem

_PLACES = np.array([0.25, 0.75])  # the operator makes a linear function of each part, which two values fix


class TwoEnds:
    """Samples the two singular parts of a two-sided operator. It has the members of ``OneEnd``."""

    smooth = None

    def __init__(self, problem: BoundaryValueProblem) -> None:
        self.left, self.right = left, right = to_float(problem.exponents[0]), to_float(problem.exponents[1])
        self.adjoint_powers = right - 1, left - 1
        ends = problem.load.power(0, 1), problem.load.power(-1, -1)
        if min(np.add(ends, self.adjoint_powers)) <= -1:
            raise FracsymError("f is so singular at an end that u has no coefficient to reconstruct; use galerkin")
        from_left, from_right = map(to_float, problem.side_weights)
        alpha = to_float(problem.alpha)
        values = [
            -from_left * _derivative(a, b, alpha, _PLACES) - from_right * _derivative(b, a, alpha, 1 - _PLACES)
            for a, b in ((left, right + 1), (left + 1, right))
        ]
        self._lines = np.polynomial.polynomial.polyfit(_PLACES, np.transpose(values), 1).T
        moments = special.beta(right + np.array([[0, 1], [1, 2]]), left + np.array([[1, 0], [1, 0]]))
        self._scales = 1 / np.diagonal(self._lines @ moments)
        # The flux is constant for the integral of x^(l−1) (1−x)^(r−1).
        self.of_right_value = 1 / (special.beta(left, right) * np.array([left, -right]))

    def __call__(self, points: Floats, to_right: Floats) -> Sampled:
        omega = points**self.left * to_right**self.right
        mirrored = points ** (self.right - 1) * to_right ** (self.left - 1)
        return Sampled(
            [omega * to_right, omega * points],
            [constant + slope * points for constant, slope in self._lines],
            [self._scales[0] * mirrored * to_right, self._scales[1] * mirrored * points],
        )


def _derivative(a: float, b: float, alpha: float, places: Floats) -> Floats:
    """D^α of x^a (1−x)^b from the left, by the power rule on each term of the binomial series."""
    k = np.arange(160)
    coefficients = special.binom(b, k) * (-1.0) ** k * special.gamma(a + k + 1) * special.rgamma(a + k + 1 - alpha)
    return np.asarray(places ** (a - alpha) * np.polynomial.polynomial.polyval(places, coefficients))

"""Polynomials on the unit panel, given by their values at Radau's nodes."""

import math
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from fracsym.arithmetic.precision import Floats

_BY_FINITE_SUM = 600.0  # from this rate on, the terms of a moment's closed form fall from the start
_SETTLING = 120  # further steps of a continued fraction, which leave no trace of its start up to that rate


class PanelRule:
    """The ``nodes`` in (0, 1], of which the last is 1, and the matrices that act on values at them from the right.

    A node at the end makes the method damp stiff components, and lets it see a peak that the panel ends at.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        series = np.zeros(count + 1)
        series[-2:] = -1, 1
        roots = np.sort(legendre.legroots(series).real)
        roots -= legendre.legval(roots, series) / legendre.legval(roots, legendre.legder(series))
        roots[-1] = 1
        self.nodes: Floats = (roots + 1) / 2
        self._to_legendre = np.linalg.inv(legendre.legvander(2 * self.nodes - 1, count - 1)).T
        self.to_chebyshev = np.linalg.inv(chebyshev.chebvander(2 * self.nodes - 1, count - 1)).T
        self.to_start = self.to_chebyshev @ (-1.0) ** np.arange(count)

    def integrals(self, order: float) -> Floats:
        """The matrix that gives I^order of the polynomial at the nodes.

        I^α maps the Legendre polynomial of degree k to c^α k!/Γ(k+1+α) times the Jacobi polynomial Pₖ^(−α,α).
        """
        places = 2 * self.nodes - 1
        jacobi = [np.ones(self.count), places - order]
        for k in range(2, self.count):
            older = ((k - 1) ** 2 - order**2) / (k - 1)
            jacobi.append(((2 * k - 1) * places * jacobi[-1] - older * jacobi[-2]) / k)
        factors = np.cumprod([1 / math.gamma(1 + order), *(k / (k + order) for k in range(1, self.count))])
        return np.asarray(self._to_legendre @ (factors[:, None] * jacobi * self.nodes**order))

    def moments(self, rates: Floats) -> Floats:
        """The matrix that gives ∫ exp(−z (1 − c)) p(c) dc over the panel, with a column for each of the ``rates`` z."""
        is_large = rates >= _BY_FINITE_SUM
        of_legendre = np.empty((self.count, len(rates)))
        of_legendre[:, is_large] = self._moments_by_sums(rates[is_large])
        of_legendre[:, ~is_large] = self._moments_by_ratios(rates[~is_large])
        return np.asarray(self._to_legendre @ of_legendre)

    def _moments_by_sums(self, rates: Floats) -> Floats:
        """The moments of the Legendre polynomials, integrated by parts. exp(−z) is negligible."""
        degrees = np.arange(self.count)[:, None]
        total = np.ones((self.count, len(rates)))
        for m in range(self.count - 1, 0, -1):
            total = 1 - (degrees + m) * np.maximum(degrees - m + 1, 0) / m / rates * total
        return np.asarray(total / rates)

    def _moments_by_ratios(self, rates: Floats) -> Floats:
        """The same moments, which are exp(−z/2) times modified spherical Bessel functions of z/2."""
        moments, ratio = np.empty((self.count, len(rates))), np.zeros_like(rates)
        for degree in range(self.count + _SETTLING, 0, -1):
            ratio = rates / (4 * degree + 2 + rates * ratio)
            if degree < self.count:
                moments[degree] = ratio
        moments[0] = -np.expm1(-rates) / rates
        return np.asarray(np.cumprod(moments, axis=0))

    def chebyshev_at(self, shares: Floats) -> Floats:
        """The Chebyshev polynomials of the panel at these shares of it, with a column for each share."""
        angles = np.arccos(np.clip(2 * shares - 1, -1, 1))
        return np.cos(np.arange(self.count)[:, None] * angles)


@cache
def panel_rule(count: int) -> PanelRule:
    return PanelRule(count)

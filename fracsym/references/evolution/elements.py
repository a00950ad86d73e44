"""Polynomials on the unit element, given by their values at Lobatto's nodes."""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from fracsym.arithmetic.precision import Floats


class LobattoElement:
    """The ``nodes`` in [0, 1], the ``weights`` of their quadrature rule, and matrices that act from the left."""

    def __init__(self, degree: int) -> None:
        centred = np.concatenate([[-1], special.roots_jacobi(degree - 1, 1, 1)[0], [1]])
        legendre = special.eval_legendre(degree, centred)
        self.degree = degree
        self.nodes: Floats = (centred + 1) / 2
        self.weights: Floats = 1 / (degree * (degree + 1) * legendre**2)
        self.to_chebyshev: Floats = np.linalg.inv(chebyshev.chebvander(centred, degree))
        distances = np.subtract.outer(self.nodes, self.nodes)
        np.fill_diagonal(distances, np.inf)
        self.derivative: Floats = np.divide.outer(legendre, legendre) / distances
        np.fill_diagonal(self.derivative, -self.derivative.sum(axis=1))

    def basis_at(self, shares: Floats) -> Floats:
        """The polynomial of each node at these shares of the element, with a row for each share."""
        return np.asarray(chebyshev.chebvander(np.clip(2 * shares - 1, -1, 1), self.degree) @ self.to_chebyshev)


@cache
def lobatto_element(degree: int) -> LobattoElement:
    return LobattoElement(degree)

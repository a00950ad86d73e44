"""The Mittag-Leffler function of a matrix, on balls.

A function of a matrix is any polynomial that interpolates it at the eigenvalues, as often as each is repeated. Doubles
are fractions, so the characteristic polynomial and the multiplicities are exact, and Arb isolates the roots.
"""

import math
from collections.abc import Sequence

import numpy as np
from flint import acb, acb_mat, acb_poly, arb_mat, fmpq, fmpq_mat, fmpq_poly
from numpy.typing import NDArray

from fracsym.arithmetic.gamma_series import Parameter
from fracsym.arithmetic.prabhakar_balls import prabhakar
from fracsym.arithmetic.work import spend

_PRODUCTS_IN_A_STEP = 40  # of entries, within a product of matrices


class ExactMatrix:
    """A square matrix of doubles, with a real polynomial that vanishes at it."""

    def __init__(self, entries: NDArray[np.inexact]) -> None:
        self.entries, self.is_real = entries, not np.iscomplexobj(entries)
        self.polynomial = self._vanishing_polynomial()

    def _vanishing_polynomial(self) -> fmpq_poly:
        """The characteristic polynomial of the matrix, or for a complex one that times its conjugate."""
        real, imaginary = self.entries.real, self.entries.imag
        whole = real if self.is_real else np.block([[real, -imaginary], [imaginary, real]])
        exponents = np.frexp(whole[whole != 0])[1]
        length = 53 + (int(np.ptp(exponents)) if exponents.size else 0)  # in bits, over a common denominator
        spend(len(whole) ** 4 * length / 50_000)
        return fmpq_mat([[fmpq(*entry.as_integer_ratio()) for entry in row] for row in whole.tolist()]).charpoly()

    def mittag_leffler(self, a: Parameter, b: Parameter) -> arb_mat | acb_mat:
        """Balls that hold the entries of E_{a,b} of the matrix, at the working precision."""
        degree, (_, factors) = self.polynomial.degree(), self.polynomial.factor_squarefree()
        products = 2 * math.isqrt(degree) * len(self.entries) ** 3 * (1 if self.is_real else 4)
        # Isolating the roots, interpolating and multiplying are paid for first, so that a refusal comes at once.
        spend(
            sum(factor.degree() ** 4 for factor, _ in factors) / 400 + 10 * degree**2 + products / _PRODUCTS_IN_A_STEP
        )
        # The k-th Taylor coefficient of E_{a,b} is Prabhakar's function E^(k+1)_{a,b+ak}.
        nodes = [
            (root, [prabhakar(a, b + a * k, fmpq(k + 1), root) for k in range(multiplicity)])
            for root, multiplicity in self.polynomial.complex_roots()
        ]
        coefficients = _interpolating(nodes).coeffs() or [acb(0)]
        if self.is_real:
            return _polynomial_of(arb_mat(self.entries.tolist()), [part.real for part in coefficients])
        return _polynomial_of(acb_mat(self.entries.tolist()), coefficients)


def _interpolating(nodes: Sequence[tuple[acb, Sequence[acb]]]) -> acb_poly:
    """Hermite's polynomial, by Newton's divided differences. Each node is a place with its Taylor coefficients."""
    owners = [index for index, (_, taylor) in enumerate(nodes) for _ in taylor]
    places = [nodes[owner][0] for owner in owners]
    table = [nodes[owner][1][0] for owner in owners]
    for order in range(1, len(owners)):
        for k in reversed(range(order, len(owners))):
            if owners[k] == owners[k - order]:
                table[k] = nodes[owners[k]][1][order]
            else:
                table[k] = (table[k] - table[k - 1]) / (places[k] - places[k - order])
    polynomial = acb_poly([])
    for place, difference in zip(reversed(places), reversed(table), strict=True):
        polynomial = polynomial * acb_poly([-place, 1]) + difference
    return polynomial


def _polynomial_of(matrix: arb_mat | acb_mat, coefficients: Sequence[acb]) -> arb_mat | acb_mat:
    """A polynomial of a matrix, by Paterson and Stockmeyer's rule: Horner's rule in a power, with few products."""
    stride = math.isqrt(len(coefficients))
    powers = [matrix**0]
    for _ in range(stride):
        powers.append(powers[-1] * matrix)
    total = 0 * matrix
    for start in reversed(range(0, len(coefficients), stride)):
        total *= powers[stride]
        for power, coefficient in zip(powers, coefficients[start : start + stride], strict=False):
            total += power * coefficient
    return total

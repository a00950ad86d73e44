"""Orthonormal Jacobi polynomials on (0, 1) in doubles, and a rule that integrates their products."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.doubles.piecewise import PiecewiseFunction
from fracsym.references.jacobi.unit_equation import JacobiEquation

_POINTS = 40  # of a panel
_PHASE = 32  # radians that a polynomial may turn by on it
_LAYER_RATIO = 16.0


class Half(NamedTuple):
    """Points at these ``distances`` from a break, up to half way to the next."""

    start: float
    direction: int
    distances: Floats
    weights: Floats


class ProductRule:
    """A quadrature rule for products of two polynomials of this ``degree`` with data that is rough only at ``breaks``.

    At the two ends the integrand may be as singular as the ``powers`` of the distance.
    """

    def __init__(self, degree: int, breaks: Floats, powers: tuple[float, float]) -> None:
        edges = np.sin(np.linspace(0, np.pi / 2, math.ceil(np.pi * degree / _PHASE) + 4)) ** 2
        at_ends = dict(zip((0.0, 1.0), powers, strict=True))
        self._halves = [
            _half(start, direction, (hi - lo) / 2, edges, at_ends.get(start, 0))
            for lo, hi in pairwise(breaks.tolist())
            for start, direction in ((lo, 1), (hi, -1))
        ]
        self.x = np.concatenate([half.start + half.direction * half.distances for half in self._halves])
        self.rest = np.concatenate([1 - half.start - half.direction * half.distances for half in self._halves])
        self.weights = np.concatenate([half.weights for half in self._halves])

    def sample(self, function: PiecewiseFunction) -> Floats:
        return np.concatenate([function.near(half.start, half.direction, half.distances) for half in self._halves])


def _half(start: float, direction: int, reach: float, edges: Floats, power: float) -> Half:
    """The points on one side of a break, in layers that shrink towards it. Inside the last lies a pure power."""
    depth = 1e-18 ** (1 / min(max(1 + power, 0.08), 2))
    layers = reach * _LAYER_RATIO ** -np.arange(math.log(1 / depth, _LAYER_RATIO) + 1)
    away = direction * (edges - start)
    cuts = np.union1d(layers, away[(away > layers[-1]) & (away < reach)])
    shares, weights = special.roots_sh_legendre(_POINTS)
    distances, masses = cuts[:-1] + np.outer(shares, np.diff(cuts)), np.outer(weights, np.diff(cuts))
    return Half(start, direction, np.append(distances, cuts[0]), np.append(masses, cuts[0] / (1 + power)))


def polynomials(left: float, right: float, count: int, points: Floats) -> Floats:
    """The orthonormal polynomials for the weight x^left (1−x)^right at these points, with a row for each degree."""
    n = np.arange(count + 1.0)
    total = left + right
    middles = (left - right) * total / ((2 * n + total) * (2 * n + total + 2))
    n = n[1:]
    steps = 2 / (2 * n + total) * np.sqrt(n * (n + left) * (n + right) * (n + total) / ((2 * n + total) ** 2 - 1))
    rows = np.zeros((count + 1, len(points)))
    centred = 2 * points - 1
    rows[1] = special.beta(left + 1, right + 1) ** -0.5
    for k in range(count - 1):
        rows[k + 2] = ((centred - middles[k]) * rows[k + 1] - steps[k - 1] * rows[k]) / steps[k]
    return rows[1:]


class Basis:
    """The first ``count`` trial functions ω pₙ and test functions ω* qₙ, on the points of a rule."""

    def __init__(
        self, equation: JacobiEquation, count: int, breaks: Floats, powers: tuple[float, float] = (0, 0)
    ) -> None:
        alpha, left, right = map(to_float, (equation.alpha, equation.left, equation.right))
        self.rule = rule = ProductRule(count, breaks, (powers[0] + right, powers[1] + left))
        self.omega = rule.x**left * rule.rest**right
        self.masses = rule.weights * rule.x**right * rule.rest**left
        self.trials = polynomials(left, right, count, rule.x)
        self.tests = self.trials if left == right else polynomials(right, left, count, rule.x)
        first = to_float(equation.scale) * math.gamma(alpha + 1)
        self.factors = np.cumprod([first, *(1 + alpha / np.arange(1, count))])  # λₙ

    def moments(self, values: Floats) -> Floats:
        """The coefficients of a function in the qₙ."""
        return np.asarray(self.tests @ (self.masses * values))

    def times(self, values: Floats) -> Floats:
        """The matrix that takes the coefficients of v to those of ω v times this function."""
        return np.asarray(self.tests @ (self.trials * (self.masses * self.omega * values)).T)

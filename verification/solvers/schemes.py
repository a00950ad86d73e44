"""Finite difference solvers of the kind that users bring, with the places where faults can be put in."""

from collections.abc import Callable
from dataclasses import dataclass, is_dataclass, replace
from typing import TypeVar

import numpy as np
from scipy import linalg

from fracsym import Problem
from fracsym.arithmetic.precision import Floats

_Solver = TypeVar("_Solver")


def grunwald_weights(alpha: float, count: int) -> Floats:
    """The series of (1 − z)^α."""
    return np.cumprod(np.append(1.0, 1 - (alpha + 1) / np.arange(1, count)))


def weighted_shifted_weights(alpha: float, count: int) -> Floats:
    """Grünwald's weights, α/2 shifted and 1 − α/2 unshifted, so that the first-order errors cancel."""
    return np.convolve(grunwald_weights(alpha, count), [alpha / 2, 1 - alpha / 2])[:count]


def unchanged(values: Floats, *_: object) -> Floats:
    return values


def with_changes(solver: _Solver, **changes: object) -> _Solver:
    """A copy of a solver, which is a dataclass, with other values in these fields."""
    assert is_dataclass(solver) and not isinstance(solver, type)
    return replace(solver, **changes)


@dataclass(frozen=True)
class Scheme:
    """D^α u(x_i) ≈ h^−α Σ w_k u(x_{i−k+1}) on a uniform mesh of (0, 1), with Dirichlet conditions."""

    weights: Callable[[float, int], Floats]
    order: Callable[[float], float] = float
    width: Callable[[int], float] = lambda n: 1 / n
    derivative: Callable[[Floats, Floats, float], Floats] = unchanged  # (matrix, nodes, α)
    potential: Callable[[Floats], Floats] = unchanged
    source: Callable[[Problem, Floats], Floats] = lambda problem, nodes: problem.source(nodes)
    right: Callable[[float], float] = float
    solve: Callable[[Floats, Floats], Floats] = linalg.solve
    result: Callable[[Floats], Floats] = unchanged

    def __call__(self, problem: Problem, n: int) -> tuple[Floats, Floats]:
        alpha, nodes = self.order(float(problem.alpha)), np.linspace(0, 1, n + 1)
        weights = self.weights(alpha, n + 2) / self.width(n) ** alpha
        whole = self.derivative(linalg.toeplitz(weights[1:], np.append(weights[1::-1], np.zeros(n - 1))), nodes, alpha)
        matrix = np.diag(self.potential(problem.potential(nodes[1:-1]))) - whole[1:-1, 1:-1]
        right = self.right(float(problem.right))
        load = self.source(problem, nodes[1:-1]) + right * whole[1:-1, -1]
        return nodes, self.result(np.concatenate([[0], self.solve(matrix, load), [right]]))


shifted_grunwald = Scheme(grunwald_weights)
weighted_shifted = Scheme(weighted_shifted_weights)

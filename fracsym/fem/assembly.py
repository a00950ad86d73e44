"""Everything in the discrete problem but the stiffness matrix, by quadrature.

With hats φ_i, the regular part solves  A u + M u + (w · u) Q = F + (right + I^α f(1)) Q,  where
w · u = I^α(q u)(1). Plain Galerkin has no w and no Q.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp
from scipy.special import roots_jacobi

from fracsym.enclosure.digits import to_float
from fracsym.enclosure.doubles import compile_doubles
from fracsym.enclosure.precision import Floats
from fracsym.errors import FracsymError
from fracsym.fem.mesh import Mesh, uniform
from fracsym.fem.quadrature import cover
from fracsym.formula.symbols import offset, x
from fracsym.formula.terms import terms
from fracsym.formula.vectorised import DoubleFunction
from fracsym.problem.boundary_value import BoundaryValueProblem
from fracsym.problem.smooth import choose_smooth


@dataclass(frozen=True)
class System:
    """Vectors run over all nodes, ends included."""

    mesh: Mesh
    load: Floats
    diagonal: Floats
    beside: Floats  # M[i, i+1]
    weights: Floats | None = None
    coupling: Floats | None = None
    c0: float = 1.0
    source_moment: float = 0.0

    def lower_order(self, values: Floats) -> Floats:
        """M u + (w · u) Q."""
        result = self.diagonal * values
        result[:-1] += self.beside * values[1:]
        result[1:] += self.beside * values[:-1]
        if self.weights is not None and self.coupling is not None:
            result += (self.weights @ values) * self.coupling
        return result

    def add_lower_order(self, matrix: Floats) -> None:
        """Adds the same to a matrix whose rows and columns are the inner nodes."""
        inner = np.arange(len(matrix))
        matrix[inner, inner] += self.diagonal[1:-1]
        matrix[inner[:-1], inner[1:]] += self.beside[1:-1]
        matrix[inner[1:], inner[:-1]] += self.beside[1:-1]
        if self.weights is not None and self.coupling is not None:
            matrix += np.outer(self.coupling[1:-1], self.weights[1:-1])

    def strength(self, values: Floats) -> float | None:
        return None if self.weights is None else self.c0 * (self.source_moment - float(self.weights @ values))

    def with_load(self, load: Floats) -> "System":
        return replace(self, load=load)


class Assembler:
    """For a problem on (0, 1)."""

    def __init__(self, problem: BoundaryValueProblem, reconstruct: bool) -> None:
        self.problem = problem
        self.alpha, self.s = to_float(problem.alpha), to_float(problem.exponent)
        self.smooth = choose_smooth(problem, self._inverse_c0) if reconstruct else None
        if self.smooth is not None:
            self._v, self._v_derivative = (
                compile_doubles(self.smooth, x),
                _derivative(self.smooth, self.alpha),
            )

    def _kernel(self, to_right: Floats) -> Floats:
        return to_right ** (self.alpha - 1) / math.gamma(self.alpha)

    def _inverse_c0(self, smooth: sp.Expr) -> float:
        q, v = self.problem.potential, compile_doubles(smooth, x)
        if self.problem.smooth is None and max(map(abs, self.problem.potential_range)) < 0.3:
            return 1.0  # near enough for the choice: I^α|u^s|(1) is below 2
        parts = cover(uniform(64).nodes, q, q)
        return 1 + sum(p.integral(p.sample(q) * (p.x**self.s - v(p.x)) * self._kernel(p.to_right)) for p in parts)

    def __call__(self, mesh: Mesh) -> System:
        source, potential = self.problem.load, self.problem.potential
        load, mass, weights, coupling = (np.zeros((rows, mesh.n)) for rows in (2, 3, 2, 2))
        source_moment, inverse_c0 = to_float(self.problem.right), 1.0
        for points in cover(mesh.nodes, source, potential):
            f, q = _finite(points.sample(source), "f"), _finite(points.sample(potential), "q")
            points.add_moments(load, f)
            points.add_moments(mass, q)
            if self.smooth is not None:
                kernel, q_singular = self._kernel(points.to_right), q * (points.x**self.s - self._v(points.x))
                source_moment += points.integral(f * kernel)
                inverse_c0 += points.integral(q_singular * kernel)
                points.add_moments(weights, q * kernel)
                points.add_moments(coupling, self._v_derivative(points.x) + q_singular)
        if self.smooth is None:
            return System(mesh, _at_nodes(load), _at_nodes(mass), mass[1])
        c0 = 1 / inverse_c0
        q_load = _at_nodes(coupling) * -c0
        whole_load = _at_nodes(load) + source_moment * q_load
        return System(mesh, whole_load, _at_nodes(mass), mass[1], _at_nodes(weights), q_load, c0, source_moment)


def _finite(values: Floats, name: str) -> Floats:
    if not np.isfinite(values).all():
        raise FracsymError(f"{name} has values inside the interval that are infinite or undefined")
    return values


def _at_nodes(by_cell: Floats) -> Floats:
    total = np.append(by_cell[0], 0.0)
    total[1:] += by_cell[-1]
    return total


def _derivative(smooth: sp.Expr, alpha: float) -> Callable[[Floats], Floats]:
    """D^α v = I^(2−α) v″, by Gauss–Jacobi quadrature of each term x^p g(x) of v″."""
    parts: list[tuple[float, np.polynomial.Chebyshev | float]] = []
    for term in terms(smooth.xreplace({x: offset})):
        p, g = term.power, term.coefficient * term.cofactor
        # Terms that cancel near 0, as in 1 − cos x, leave whole powers of v″ that are not negative.
        second = sp.expand_mul((offset**p * g).diff(offset, 2) / offset ** (0 if p.is_Integer and p < 2 else p - 2))
        power = 0.0 if p.is_Integer and p < 2 else to_float(p) - 2
        if not second.has(offset):
            mass = math.exp(math.lgamma(power + 1) - math.lgamma(power + 3 - alpha))
            parts.append((power + 2 - alpha, to_float(second) * mass))
            continue
        cofactor = DoubleFunction(second.xreplace({offset: x}), sp.S.Zero, sp.S.One)
        parts.append((power + 2 - alpha, _weighted_mean(cofactor, power, alpha)))

    def derivative(points: Floats) -> Floats:
        first, *others = (points**power * (mean(points) if callable(mean) else mean) for power, mean in parts)
        total: Floats = sum(others, first)
        return total

    return derivative


def _weighted_mean(function: DoubleFunction, power: float, alpha: float) -> np.polynomial.Chebyshev:
    """I^(2−α)(x^power g) / x^(power+2−α), which is as smooth as g."""
    roots, weights = roots_jacobi(64, 1 - alpha, power)
    weights /= 2 ** (power + 2 - alpha) * math.gamma(2 - alpha)
    mean = np.polynomial.Chebyshev.interpolate(
        lambda at: function(np.outer(at, (1 + roots) / 2)) @ weights, 96, domain=[0, 1]
    )
    return mean.trim(1e-15 * np.abs(mean.coef).max())

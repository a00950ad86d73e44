"""The singular part x^s − v of a one-sided operator, after Jin and Zhou."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.special import roots_jacobi

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.doubles.piecewise import PiecewiseFunction
from fracsym.fem.mesh import uniform
from fracsym.fem.quadrature import cover
from fracsym.formulas.analysis.terms import terms
from fracsym.formulas.symbols import offset, x
from fracsym.problems.boundary_value.singular_parts import choose_smooth
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem


class Sampled(NamedTuple):
    """Values for each μ: its singular part, the operator on that, and the ψ with μ = ∫ (f − q u) ψ for u(1) = 0."""

    singular: list[Floats]
    applied: list[Floats]
    adjoint: list[Floats]


class OneEnd:
    """Samples the singular part of a one-sided operator.

    ``adjoint_powers`` are those of ψ at the ends, if it is unbounded. u(1) = 1 adds ``of_right_value`` to μ.
    """

    adjoint_powers = (0.0, 0.0)
    of_right_value = np.ones(1)

    def __init__(self, problem: BoundaryValueProblem) -> None:
        self.problem = problem
        self.alpha, self.s = to_float(problem.alpha), to_float(problem.exponent)
        self.smooth = choose_smooth(problem, self._inverse_c0)
        self._v, self._v_derivative = _on_unit_interval(self.smooth), _derivative(self.smooth, self.alpha)

    def __call__(self, points: Floats, to_right: Floats) -> Sampled:
        return Sampled([points**self.s - self._v(points)], [self._v_derivative(points)], [self._kernel(to_right)])

    def _kernel(self, to_right: Floats) -> Floats:
        return to_right ** (self.alpha - 1) / math.gamma(self.alpha)

    def _inverse_c0(self, smooth: sp.Expr) -> float:
        q, v = self.problem.potential, _on_unit_interval(smooth)
        if self.problem.smooth is None and max(map(abs, self.problem.potential_range)) < 0.3:
            return 1.0  # near enough for the choice: I^α|u^s|(1) is below 2
        parts = cover(uniform(64).nodes, q, q)
        return 1 + sum(p.integral(p.sample(q) * (p.x**self.s - v(p.x)) * self._kernel(p.to_right)) for p in parts)


def _on_unit_interval(expr: sp.Expr) -> PiecewiseFunction:
    return PiecewiseFunction(expr, sp.S.Zero, sp.S.One)


def _derivative(smooth: sp.Expr, alpha: float) -> Callable[[Floats], Floats]:
    """D^α v = I^(2−α) v″, by Gauss–Jacobi quadrature of each term x^p g(x) of v″."""
    parts: list[tuple[float, np.polynomial.Chebyshev | float]] = []
    for term in terms(smooth.xreplace({x: offset})):
        p, g = term.power, term.coefficient * term.cofactor
        # Terms that cancel near 0, as in 1 − cos x, leave whole powers of v″ that are not negative.
        is_low_whole_power = p.is_Integer and p < 2
        second = sp.expand_mul((offset**p * g).diff(offset, 2) / offset ** (0 if is_low_whole_power else p - 2))
        power = 0.0 if is_low_whole_power else to_float(p) - 2
        if not second.has(offset):
            mass = math.exp(math.lgamma(power + 1) - math.lgamma(power + 3 - alpha))
            parts.append((power + 2 - alpha, to_float(second) * mass))
            continue
        cofactor = _on_unit_interval(second.xreplace({offset: x}))
        parts.append((power + 2 - alpha, _weighted_mean(cofactor, power, alpha)))

    def derivative(points: Floats) -> Floats:
        first, *others = (points**power * (mean(points) if callable(mean) else mean) for power, mean in parts)
        total: Floats = sum(others, first)
        return total

    return derivative


def _weighted_mean(function: PiecewiseFunction, power: float, alpha: float) -> np.polynomial.Chebyshev:
    """I^(2−α)(x^power g) / x^(power+2−α), which is as smooth as g."""
    roots, weights = roots_jacobi(64, 1 - alpha, power)
    weights /= 2 ** (power + 2 - alpha) * math.gamma(2 - alpha)
    mean = np.polynomial.Chebyshev.interpolate(
        lambda at: function(np.outer(at, (1 + roots) / 2)) @ weights, 96, domain=[0, 1]
    )
    return mean.trim(1e-15 * np.abs(mean.coef).max())

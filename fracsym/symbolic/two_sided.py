"""Exact solutions for the two-sided operator and the fractional Laplacian, for polynomial f and q = 0.

The operator maps x^σ* (1−x)^σ Pₙ^(σ,σ*)(2x−1) to λₙ Pₙ^(σ*,σ)(2x−1), with
λₙ = −sin πα / (sin πσ + sin πσ*) · Γ(α+n+1) / n!   (Ervin, Heuer and Roop, arXiv:1608.00128).
"""

import sympy as sp

from fracsym.errors import FracsymError
from fracsym.formula.symbols import x
from fracsym.problem.boundary_value import BoundaryValueProblem

_LARGEST_DEGREE = 40


def jacobi_solution(problem: BoundaryValueProblem) -> sp.Expr:
    unit, alpha = problem.unit, problem.alpha
    if unit.q != 0 or not unit.f.is_polynomial(x) or sp.degree(unit.f, x) > _LARGEST_DEGREE:
        raise FracsymError(
            f"for the {problem.spatial.name} operator an exact solution needs q = 0 and a polynomial f "
            f"of degree at most {_LARGEST_DEGREE}; for other data, manufacture one"
        )
    left, right = problem.exponents
    monomials = sp.Poly(unit.f, x).all_coeffs()[::-1]
    # The factor in λₙ, in a form that has no 0/0 when θ is 0 or 1.
    factor = -sum(problem.side_weights) * sp.cos(sp.pi * alpha / 2) / sp.cos(sp.pi * (right - left) / 2)
    weights = [
        sp.Add(*(c * _jacobi_share(m, n, right, alpha) for m, c in enumerate(monomials) if m >= n))
        * sp.factorial(n)
        / _rising(alpha + 1, n)
        for n in range(len(monomials))
    ]
    polynomial = sp.Add(
        *(
            sp.Add(*(w * _jacobi_coefficient(n, k, left, alpha) for n, w in enumerate(weights) if n >= k)) * x**k
            for k in range(len(weights))
        )
    )
    solution = x**left * (1 - x) ** right * polynomial / (factor * sp.gamma(alpha + 1))
    return solution.xreplace({x: problem.share})


def _rising(start: sp.Expr, count: int) -> sp.Expr:
    return sp.Mul(*(start + k for k in range(count)))


def _jacobi_share(m: int, n: int, b: sp.Expr, alpha: sp.Expr) -> sp.Expr:
    """The coefficient of Pₙ^(α−b,b)(2x−1) in x^m."""
    return sp.ff(m, n) * _rising(b + n + 1, m - n) / (_rising(alpha + n + 1, n) * _rising(alpha + 2 * n + 2, m - n))


def _jacobi_coefficient(n: int, k: int, b: sp.Expr, alpha: sp.Expr) -> sp.Expr:
    """The coefficient of x^k in Pₙ^(α−b,b)(2x−1)."""
    sign = (-1) ** (n - k)
    return sign * _rising(b + k + 1, n - k) * _rising(alpha + n + 1, k) / (sp.factorial(k) * sp.factorial(n - k))

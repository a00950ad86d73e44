"""The spatial operators, and which tasks each one supports."""

from typing import TYPE_CHECKING

import sympy as sp

from fracsym.errors import FracsymError
from fracsym.formula.nodes import Call

if TYPE_CHECKING:
    from fracsym.problem.model import Problem

RIEMANN_LIOUVILLE, CAPUTO, TWO_SIDED, LAPLACIAN = OPERATORS = (
    "riemann-liouville",
    "caputo",
    "two-sided",
    "laplacian",
)
DIRICHLET, MIXED = CONDITIONS = ("dirichlet", "mixed")


def side_weights(problem: "Problem") -> tuple[sp.Expr, sp.Expr]:
    """The operator is −(left · D_left^α + right · D_right^α)."""
    if problem.operator == LAPLACIAN:
        weight = -1 / (2 * sp.cos(sp.pi * problem.alpha / 2))
        return weight, weight
    theta = sp.S.One if problem.theta is None else problem.theta
    return theta, 1 - theta


def end_exponents(problem: "Problem") -> tuple[sp.Expr, sp.Expr]:
    """The powers of the distance that a solution has at the left and the right end.

    For two sides they are σ* and σ with σ + σ* = α and θ = sin πσ* / (sin πσ + sin πσ*).
    """
    alpha, theta, mixed = problem.alpha, problem.theta, int(problem.bc == MIXED)
    if problem.operator == CAPUTO:
        return sp.Integer(1 - mixed), sp.S.One
    if problem.operator == RIEMANN_LIOUVILLE or theta == 1:
        return alpha - 1 - mixed, sp.S.One
    if theta == 0:
        return sp.S.One, alpha - 1
    shift = 0 if theta is None else sp.atan((1 - 2 * theta) * sp.tan(sp.pi * alpha / 2)) / sp.pi
    return alpha / 2 - shift, alpha / 2 + shift


def require_number(problem: "Problem", task: str) -> None:
    if problem.alpha.free_symbols:
        raise FracsymError(f"{task} needs a number for alpha, not a symbol")


def require_formulas(problem: "Problem", task: str) -> None:
    if problem.f.has(Call) or problem.q.has(Call):
        raise FracsymError(f"{task} needs f and q as formulas; Python functions are for solve, integral and derivative")


def require_steady(problem: "Problem", task: str) -> None:
    if problem.time_order is not None:
        raise FracsymError(f"{task} is not available for a time-dependent problem; export it, or evaluate its u")


def require_plain(problem: "Problem", task: str) -> None:
    """Refuses the terms that only ``manufacture`` knows."""
    require_steady(problem, task)
    if not problem.is_plain:
        raise FracsymError(f"{task} is not available with convection or a coefficient before the derivative")


def require_splitting(problem: "Problem", task: str) -> None:
    require_plain(problem, task)
    if not problem.is_one_sided:
        raise FracsymError(f"{task} is not available for the {problem.operator} operator")

"""The singular parts of a solution, and the rule for the smooth function v in x^s − v."""

from collections.abc import Callable

import sympy as sp

from fracsym.errors import FracsymError, UndecidableError
from fracsym.formulas.analysis.local import expansion
from fracsym.formulas.analysis.pieces import pieces
from fracsym.formulas.analysis.terms import terms
from fracsym.formulas.symbols import x
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem

LARGEST_C0 = 10
_LARGEST_CHOSEN_C0 = 1e8
DEFAULT = x**2


def choose_smooth(problem: BoundaryValueProblem, inverse_c0: Callable[[sp.Expr], float]) -> sp.Expr:
    """The user's v, or else the first of x², x³, … with |c₀| ≤ 10, or else the best of them.

    The engine and the exact side each bring their own 1/c₀.
    """
    if problem.smooth is not None:
        if abs(inverse_c0(problem.smooth)) * _LARGEST_CHOSEN_C0 < 1:
            raise FracsymError(f"c0 blows up with the smooth function {problem.smooth}; choose another, or none")
        return problem.smooth
    found = {}
    for power in (2, 3, 4, 6, 8):
        found[x**power] = abs(inverse_c0(x**power))
        if found[x**power] * LARGEST_C0 >= 1:
            return x**power
    return max(found, key=found.__getitem__)


def smooth_notes(problem: BoundaryValueProblem, smooth: sp.Expr | None) -> tuple[str, ...]:
    if smooth in (None, DEFAULT) or problem.smooth is not None:
        return ()
    return (f"c0 would blow up with x**2 in the singular part, so {smooth} takes its place",)


def singular_part(problem: BoundaryValueProblem, smooth: sp.Expr) -> sp.Expr:
    """u^s = (x−a)^s − (b−a)^s v((x−a)/(b−a)), which is x^s − v on the unit interval."""
    s = problem.exponent
    return (x - problem.interval[0]) ** s - problem.length**s * smooth.xreplace({x: problem.share})


def singular_parts(problem: BoundaryValueProblem, smooth: sp.Expr | None) -> tuple[sp.Expr, ...]:
    """The singular part for each μ. On the unit interval the two-sided ones are (1−x) ω and x ω: ω = x^s₀ (1−x)^s₁."""
    if problem.is_one_sided:
        return (singular_part(problem, smooth),)
    (left, right), (a, b) = problem.exponents, problem.interval
    return (x - a) ** left * (1 - problem.share) ** (right + 1), (b - x) ** right * problem.share ** (left + 1)


def strength_in(problem: BoundaryValueProblem, u: sp.Expr, end: int = 0) -> sp.Expr:
    """The coefficient in u of the power that solutions have at the left (0) or the right (1) end."""
    parts_of_u = pieces(u, *problem.interval)
    local = parts_of_u[-1].local(-1) if end else parts_of_u[0].local(1)
    s = problem.exponents[end]
    try:
        parts = expansion(local, s + sp.Rational(1, 10**9))
    except UndecidableError:
        if not problem.alpha.free_symbols:
            raise
        parts = tuple(
            leading._replace(coefficient=term.coefficient * leading.coefficient, power=term.power, logs=term.logs)
            for term in terms(local)
            for leading in expansion(term.cofactor, sp.Rational(1, 10**9))
        )
    return sp.Add(*(part.coefficient for part in parts if part.power == s and not part.logs))

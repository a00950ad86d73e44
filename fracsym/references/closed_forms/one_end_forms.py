"""u and μ in the simplest exact form that they have."""

from typing import NamedTuple

import sympy as sp

from fracsym.arithmetic.doubts import remembered
from fracsym.calculus.break_corrections import after
from fracsym.calculus.fractional import fractional
from fracsym.calculus.unevaluated import FractionalOperator
from fracsym.formulas.analysis.pieces import pieces
from fracsym.formulas.analysis.terms import ZERO, terms
from fracsym.formulas.nodes import MittagLeffler
from fracsym.formulas.symbols import shifted, x
from fracsym.problems.boundary_value.singular_parts import strength_in
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.references.closed_forms.series import MU, Series, Strength, bound, packed
from fracsym.references.volterra.summation import equation_of


class Split(NamedTuple):
    """The solution, μ and the regular part. u and its regular part may refer to μ by the symbol MU."""

    u: sp.Expr
    mu: sp.Expr
    regular: sp.Expr


@remembered(16)
def integral_at_end(problem: BoundaryValueProblem, expr: sp.Expr) -> sp.Expr:
    """(I^α expr)(b)."""
    return _at_end(problem, fractional(expr, problem.alpha, *problem.interval))


@remembered(16)
def split_solution(problem: BoundaryValueProblem, smooth: sp.Expr, *, for_numbers: bool = False) -> Split:
    """The splitting of u. ``for_numbers`` prefers the series to closed forms that are slower, or cancel more."""
    a, s = problem.interval[0], problem.exponent
    v = problem.length**s * smooth.xreplace({x: problem.share})
    if problem.u is not None:
        mu = strength_in(problem, problem.u)
        return Split(problem.u, mu, problem.u - mu * (x - a) ** s + mu * v)
    if problem.q == 0:
        particular, homogeneous = -fractional(problem.f, problem.alpha, *problem.interval), (x - a) ** s
    else:
        particular = None if for_numbers or problem.q.has(x) else _mittag_leffler_particular(problem)
        homogeneous = _resolvent(problem, s, a)
    if particular is None or (for_numbers and particular.has(FractionalOperator)):
        data = packed(equation_of(problem))
        u, regular = (Series(data, bound(start), problem.share) for start in (x**s, smooth))
        return Split(u, Strength(data) / problem.length**s, regular)
    mu = (problem.right - _at_end(problem, particular)) / _at_end(problem, homogeneous)
    if problem.q != 0:  # E_{α,b}(z) = 1/Γ(b) + z E_{α,b+α}(z) takes x^s out without cancellation
        beyond = (
            problem.q * sp.gamma(s + 1) / sp.gamma(s + problem.alpha + 1) * _resolvent(problem, s + problem.alpha, a)
        )
        return Split(particular + MU * homogeneous, mu, particular + MU * (v + beyond))
    return Split(particular + MU * homogeneous, mu, particular + MU * v)


def _resolvent(problem: BoundaryValueProblem, power: sp.Expr, start: sp.Expr) -> sp.Expr:
    """The solution of v = (x − start)^power + q I^α v, for constant q."""
    alpha, y = problem.alpha, x - start
    return sp.gamma(power + 1) * y**power * MittagLeffler(alpha, power + 1, problem.q * y**alpha)


def _mittag_leffler_particular(problem: BoundaryValueProblem) -> sp.Expr | None:
    """The particular solution for a constant q; None unless f is a sum of truncated powers."""
    alpha, previous = problem.alpha, ZERO
    total: list[sp.Expr] = []
    for piece in pieces(problem.f, *problem.interval):
        new = terms(shifted(piece.expr - previous, piece.lo))
        if not all(term.is_power for term in new):
            return None
        started = sp.Add(
            *(
                -term.coefficient
                * sp.gamma(term.power + 1)
                / sp.gamma(term.power + alpha + 1)
                * _resolvent(problem, term.power + alpha, piece.lo)
                for term in new
            )
        )
        total.append(after(piece.lo, started) if total else started)
        previous = piece.expr
    return sp.Add(*total)


def _at_end(problem: BoundaryValueProblem, expr: sp.Expr) -> sp.Expr:
    return expr.xreplace({x: problem.interval[1]}).replace(sp.hyper, _gauss_sum)


def _gauss_sum(upper: sp.Tuple, lower: sp.Tuple, z: sp.Expr) -> sp.Expr:
    """₂F₁ at 1 is a ratio of gamma functions."""
    if z != 1 or (len(upper), len(lower)) != (2, 1):
        return sp.hyper(upper, lower, z)
    (a, b), (c,) = upper, lower
    return sp.gamma(c) * sp.gamma(c - a - b) / (sp.gamma(c - a) * sp.gamma(c - b))

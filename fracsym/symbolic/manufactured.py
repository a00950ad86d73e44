"""Problems that know their solution: f is derived from a chosen u."""

import warnings
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import sympy as sp

from fracsym.calculus.operators import fractional, in_variable
from fracsym.calculus.unevaluated import FractionalOperator
from fracsym.enclosure.doubts import guarded
from fracsym.errors import FracsymError, UndecidableError, UndefinedError
from fracsym.formula.local import expansion, growth, limit, roughness
from fracsym.formula.pieces import pieces
from fracsym.formula.reading import read, read_real
from fracsym.formula.signs import sign_of
from fracsym.formula.symbols import Formula, t, x
from fracsym.formula.terms import ZERO
from fracsym.problem.checks import TYPICAL, check_data
from fracsym.problem.model import Problem
from fracsym.problem.operators import CAPUTO, MIXED, RIEMANN_LIOUVILLE, require_formulas, side_weights
from fracsym.symbolic.solutions import strength_in


def manufacture(
    u: Formula,
    alpha: Formula,
    q: Formula = 0,
    bc: str = "dirichlet",
    *,
    interval: Sequence[Formula] = (0, 1),
    operator: str = RIEMANN_LIOUVILLE,
    theta: Formula | None = None,
    smooth: Formula | None = None,
    convection: Formula = 0,
    diffusion: Formula = 1,
    time_order: Formula | None = None,
    duration: Formula = 1,
) -> Problem:
    """The problem ∂ₜ^γ u − d(x) D^α u + b(x) u′ + q(x) u = f that the given u solves.

    >>> manufacture("x^(alpha-1) - x^2", "3/2").f
    4*sqrt(x)/sqrt(pi)

    The time derivative is there if u depends on t or ``time_order`` is given; it is Caputo's unless the
    order is whole, and t runs from 0 to ``duration``. It warns if u lacks the singularity of real solutions.
    """
    problem = manufactured(
        u=u,
        alpha=alpha,
        q=q,
        bc=bc,
        interval=interval,
        operator=operator,
        theta=theta,
        smooth=smooth,
        convection=convection,
        diffusion=diffusion,
        time_order=time_order,
        duration=duration,
    )
    for note in problem.notes:
        warnings.warn(note, stacklevel=2)
    return problem


@guarded
def manufactured(
    u: Formula,
    convection: Formula = 0,
    diffusion: Formula = 1,
    time_order: Formula | None = None,
    duration: Formula = 1,
    **stated: Any,
) -> Problem:
    """``manufacture`` for callers that show the notes themselves."""
    base = Problem(f=0, **stated)
    require_formulas(base, "manufacture")
    names = {"x": x, "alpha": base.alpha}
    solution = read(u, "u", {**names, "t": t})
    problem = base._with(
        u=solution,
        convection=read(convection, "convection", names),
        diffusion=read(diffusion, "diffusion", names),
        time_order=_time_order(time_order, solution),
        duration=read_real(duration, "duration"),
    )
    if not problem.duration > 0:
        raise FracsymError("the duration must be positive")
    check_data(problem.convection, "convection", problem.interval, bounded=True)
    check_data(problem.diffusion, "diffusion", problem.interval, bounded=True)
    check_data(solution, "u", problem.interval, bounded=False)
    _check_left_end(problem, solution)
    _check_continuity(problem, solution)
    problem = problem._with(f=_source(problem, solution), right=_right_value(problem, solution))
    if not problem.f.has(FractionalOperator):  # else the checks on u have to do: probing a quadrature is slow
        check_data(problem.f, "the f that this u implies", problem.interval, bounded=False)
    return problem._with(notes=_flattery(problem, solution))


def _time_order(given: Formula | None, u: sp.Expr) -> sp.Expr | None:
    if given is None:
        return sp.S.One if u.has(t) else None
    order = read_real(given, "time_order")
    if not 0 < order <= 2:
        raise FracsymError(f"time_order must lie in (0, 2], not {order}")
    return order


def _source(problem: Problem, u: sp.Expr) -> sp.Expr:
    caputo = problem.operator == CAPUTO
    sides = [
        weight * fractional(u, -problem.alpha, *problem.interval, right=right, caputo=caputo)
        for weight, right in zip(side_weights(problem), (False, True), strict=True)
        if weight != 0
    ]
    f = problem.q * u - problem.diffusion * sp.Add(*sides)
    if problem.convection != 0:
        f += problem.convection * fractional(u, -sp.S.One, *problem.interval)
    if problem.time_order is not None:
        f += in_variable(t, u, -problem.time_order, ZERO, problem.duration, caputo=True)
    return f


def _check_left_end(problem: Problem, u: sp.Expr) -> None:
    typical, a = problem._with(alpha=problem.alpha.xreplace(TYPICAL)), problem.interval[0]
    local = pieces(u.xreplace(TYPICAL), *problem.interval)[0].local(1)
    # Apart from x^s, u has to be flatter than this power.
    least = sp.S(int(problem.bc == MIXED)) if problem.operator == CAPUTO else typical.alpha - 1
    try:
        found = [(term.power, term.logs) for term in expansion(local, least + sp.Rational(1, 10**9))]
    except UndecidableError:
        found = [(sp.Rational(str(power)), 0)] if (power := growth(local).power) <= least and power < 1 else []
    for power, logs in found:
        if logs or abs(power - typical.exponent) > 1e-6:
            if problem.bc == MIXED:
                condition = f"u'({a}) = 0" if problem.operator == CAPUTO else f"D^(alpha-1) u({a}) = 0"
            else:
                condition = f"u({a}) = 0" + " with an integrable f" * bool(power > 0)
            raise FracsymError(
                f"u cannot meet the left boundary condition {condition}: it has a term of power {power} at x = {a}"
            )


def _check_continuity(problem: Problem, u: sp.Expr) -> None:
    """The rules would drop the point sources that a rougher u needs."""
    for before, beyond in pairwise(pieces(u.xreplace(TYPICAL), *problem.interval)):
        if roughness(before.local(-1), beyond.local(1), 1) <= float(problem.alpha.xreplace(TYPICAL)) - 1 + 1e-12:
            raise FracsymError(
                f"u is too rough at x = {before.hi}: the f that it implies is not an integrable function"
            )


def _right_value(problem: Problem, u: sp.Expr) -> sp.Expr:
    last = pieces(u, *problem.interval)[-1]
    value = last.expr.xreplace({x: last.hi})
    try:
        value = limit(last.local(-1)) if value.has(sp.nan, sp.zoo) else value
    except UndefinedError:
        raise FracsymError(f"u must have a finite value at x = {last.hi}") from None
    if not problem.is_one_sided and sign_of(value.xreplace(TYPICAL)):
        raise FracsymError(f"for the {problem.operator} operator u must vanish at both ends")
    return value


def _flattery(problem: Problem, u: sp.Expr) -> tuple[str, ...]:
    typical = problem._with(alpha=problem.alpha.xreplace(TYPICAL))
    if problem.operator == CAPUTO:  # its x^s is smooth; real solutions are rough through x^α
        s, local = "alpha", pieces(u.xreplace(TYPICAL), *problem.interval)[0].local(1)
        singular = roughness(None, local, 2) < 2
    else:
        s = ("(alpha-2)" if problem.bc == MIXED else "(alpha-1)") if problem.is_one_sided else f"({problem.exponent})"
        singular = typical.exponent == 1 or strength_in(typical, u.xreplace(TYPICAL)) != 0
    if singular:
        return ()
    return (
        f"u lacks the x^{s} singularity that solutions have at the left end, so this test flatters a solver; "
        "the 'singular' family has it",
    )

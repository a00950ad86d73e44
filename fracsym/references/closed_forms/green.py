"""Green's function and the adjoint problem."""

from dataclasses import replace

import sympy as sp

from fracsym.arithmetic.doubts import guarded
from fracsym.calculus.fractional import fractional
from fracsym.errors import FracsymError, UndefinedError
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.formulas.ranges import Requirement, restricted
from fracsym.formulas.symbols import x, y
from fracsym.problems.boundary_value.spatial import DIRICHLET, LeftRiemannLiouville
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.problem import Problem, require_problem
from fracsym.problems.statement import statement_of
from fracsym.references.closed_forms.boundary_forms import admissible
from fracsym.references.closed_forms.exact import exact
from fracsym.references.closed_forms.series import Series, bound, packed
from fracsym.references.volterra.summation import check_cost, check_well_posed, equation_of


@guarded
def green(problem: Problem) -> sp.Expr:
    """Green's function G(x, y), with u(x) = ∫ G(x, y) f(y) dy for a zero boundary value.

    Parameters
    ----------
    problem : Problem
        A boundary value problem with a one-sided operator. G is that of its standard form, and its f plays no part.

    Returns
    -------
    sympy.Expr
        A closed form for q = 0, and otherwise a series object, which ``evaluate`` computes.

    Examples
    --------
    >>> from fracsym import evaluate
    >>> from fracsym import Problem
    >>> round(float(evaluate(green(Problem("3/2", 1)), {"x": "1/4", "y": "3/4"})), 6)
    0.282095
    """
    form = _one_sided_form(problem, "Green's function")
    inside = Requirement(_check_inside, sp.Tuple(x, y, *form.interval))
    return restricted(_green(form), [inside, *admissible(replace(form, f=ZERO))])


def _one_sided_form(problem: Problem, task: str) -> BoundaryValueProblem:
    form = require_problem(problem).require_standard_form(task)
    form.require_splitting(task)
    problem.require_formulas(task)
    return form


def _check_inside(point: sp.Expr, source: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> None:
    for name, place in (("the point", point), ("the point source", source)):
        if sign_of(place - lo) < 0 or sign_of(hi - place) < 0:
            raise UndefinedError(f"{name} lies outside the interval [{lo}, {hi}]")


def _green(problem: BoundaryValueProblem) -> sp.Expr:
    alpha, s, (_, b) = problem.alpha, problem.exponent, problem.interval
    if problem.q == 0:
        behind = sp.Piecewise(((x - y) ** (alpha - 1), x > y), (0, True))
        return (problem.share**s * (b - y) ** (alpha - 1) - behind) / sp.gamma(alpha)
    if problem.is_numeric:
        check_cost(problem)
        check_well_posed(problem)
    equation = equation_of(problem)._replace(f=ZERO, right=ZERO, impulses=(problem.share.xreplace({x: y}),))
    return problem.length ** (alpha - 1) * Series(packed(equation), bound(x**s), problem.share)


@guarded
def adjoint(problem: Problem, *, split: bool = False) -> sp.Expr:
    """The solution w of the adjoint problem −D_right^α w + q w = f, with w = 0 at both ends.

    Parameters
    ----------
    problem : Problem
        A boundary value problem with the Riemann–Liouville operator and the Dirichlet condition.
    split : bool
        Whether to take the adjoint of the regular part's problem, which has the further term
        (1−x)^(α−1) q (Q, w) / Γ(α). Since Q = −c₀ (−D^α + q) u^s, the factor (Q, w) equals −(u^s, f).

    Returns
    -------
    sympy.Expr
        w, as a closed form or a series object.
    """
    form = _one_sided_form(problem, "the adjoint problem")
    if (form.spatial, form.bc) != (LeftRiemannLiouville(), DIRICHLET):
        raise FracsymError("the adjoint problem is available for the Riemann-Liouville Dirichlet problem only")
    a, b = form.interval
    f = form.f
    if split and form.q != 0:
        moment = fractional(exact(problem).singular * f, ONE, a, b).xreplace({x: b}) / form.length**form.exponent
        f += moment * form.q * (b - x) ** (form.alpha - 1) / sp.gamma(form.alpha)
    mirror = {x: a + b - x}
    mirrored = replace(form, f=f.xreplace(mirror), q=form.q.xreplace(mirror), right=ZERO, u=None, smooth=None)
    return exact(Problem.of(statement_of(mirrored))).u.xreplace(mirror)

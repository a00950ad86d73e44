"""Green's function and the adjoint problem."""

import sympy as sp

from fracsym.arithmetic.doubts import guarded
from fracsym.calculus.fractional import fractional
from fracsym.errors import FracsymError, UndefinedError
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.formulas.ranges import Requirement, restricted
from fracsym.formulas.symbols import x, y
from fracsym.problem.boundary_value import BoundaryValueProblem, boundary_value_problem
from fracsym.problem.spatial import DIRICHLET, RiemannLiouville
from fracsym.references.closed_forms.exact import admissible, exact
from fracsym.references.closed_forms.series import Series, bound, packed
from fracsym.references.volterra.summation import check_cost, check_well_posed, equation_of


@guarded
def green(problem: BoundaryValueProblem) -> sp.Expr:
    """G(x, y), with u(x) = ∫ G(x, y) f(y) dy for a zero boundary value: closed for q = 0, else a series.

    >>> from fracsym import evaluate
    >>> from fracsym import Problem
    >>> round(float(evaluate(green(Problem("3/2", 1)), {"x": "1/4", "y": "3/4"})), 6)
    0.282095
    """
    problem = boundary_value_problem(problem, "Green's function")
    problem.require_splitting("Green's function")
    problem.require_formulas("Green's function")
    inside = Requirement(_check_inside, sp.Tuple(x, y, *problem.interval))
    return restricted(_green(problem), [inside, *admissible(problem.changed(f=ZERO))])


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
def adjoint(problem: BoundaryValueProblem, *, split: bool = False) -> sp.Expr:
    """The w with −D_right^α w + q w = f and w = 0 at both ends.

    With ``split`` it is the adjoint of the regular part's problem, which has the further term
    (1−x)^(α−1) q (Q, w) / Γ(α). Since Q = −c₀ (−D^α + q) u^s, the factor (Q, w) equals −(u^s, f).
    """
    problem = boundary_value_problem(problem, "the adjoint problem")
    problem.require_splitting("the adjoint problem")
    problem.require_formulas("the adjoint problem")
    if (problem.spatial, problem.bc) != (RiemannLiouville(), DIRICHLET):
        raise FracsymError("the adjoint problem is available for the Riemann-Liouville Dirichlet problem only")
    (a, b), alpha, f = problem.interval, problem.alpha, problem.f
    if split and problem.q != 0:
        moment = fractional(exact(problem).singular * f, ONE, a, b).xreplace({x: b}) / problem.length**problem.exponent
        f += moment * problem.q * (b - x) ** (alpha - 1) / sp.gamma(alpha)
    mirror = {x: a + b - x}
    mirrored = problem.changed(f=f.xreplace(mirror), q=problem.q.xreplace(mirror), right=ZERO, u=None, smooth=None)
    return exact(mirrored).u.xreplace(mirror)

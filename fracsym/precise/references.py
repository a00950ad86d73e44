"""Reference values of the solution, with every requested digit right."""

from fracsym import limits
from fracsym.arithmetic.doubts import guarded
from fracsym.precise.estimated import EstimatedReference, estimated_reference
from fracsym.precise.values import Reference
from fracsym.problem.boundary_value import BoundaryValueProblem, boundary_value_problem
from fracsym.references.closed_forms.exact import Exact, check_solvable
from fracsym.references.closed_forms.two_end_forms import has_closed_form
from fracsym.references.jacobi.proven import is_provable
from fracsym.references.jacobi.unit_equation import equation_of
from fracsym.references.volterra.summation import check_cost

_USUAL_DIGITS, _DOUBLE_DIGITS = 50, 17


@guarded
def reference(problem: BoundaryValueProblem, digits: int | None = None) -> Reference:
    """μ, c₀, u and its regular part, each right to ``digits`` significant digits, or refused.

    Without ``digits`` it has 50, or as many as can be had.

    >>> import mpmath
    >>> from fracsym import Problem
    >>> mpmath.nstr(reference(Problem("3/2", 1, 1000), 30).u("7/10"), 20)
    '0.00099950802990750804521'
    """
    count = None if digits is None else limits.digit_count(digits)
    problem = _checked(problem)
    return estimated_reference(problem, count) if _is_estimated(problem) else Reference(problem, count or _USUAL_DIGITS)


@guarded
def for_doubles(problem: BoundaryValueProblem) -> Reference:
    """One whose arrays are wanted, however many digits they have."""
    problem = _checked(problem)
    return (EstimatedReference if _is_estimated(problem) else Reference)(problem, _DOUBLE_DIGITS)


def _checked(given: object) -> BoundaryValueProblem:
    problem = boundary_value_problem(given, "a reference")
    for require in (problem.require_number, problem.require_formulas, problem.require_steady):
        require("a reference")
    if problem.u is None and problem.is_one_sided:
        check_cost(problem)
    check_solvable(problem)
    Exact(problem, _for_numbers=True).u  # noqa: B018 (refuses now what has no exact solution)
    return problem


def _is_estimated(problem: BoundaryValueProblem) -> bool:
    is_series = problem.u is None and not problem.is_one_sided and not has_closed_form(problem)
    return is_series and not is_provable(equation_of(problem))

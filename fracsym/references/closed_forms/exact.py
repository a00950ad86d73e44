"""``exact``: the solution of a problem as formulas."""

from fracsym.arithmetic.doubts import guarded
from fracsym.problems.problem import Problem, require_problem
from fracsym.references.closed_forms.boundary_forms import Exact, boundary_value_forms

__all__ = ["Exact", "exact"]


@guarded
def exact(problem: Problem) -> Exact:
    """The exact solution of a problem: in closed form where it has one, and else as a series.

    Parameters
    ----------
    problem : Problem
        The boundary value problem L u + q u = f, an initial value problem, or a linear problem in space and time whose
        data are a finite sum of modes. Its orders may be symbolic, and it may have free parameters.

    Returns
    -------
    Exact
        SymPy formulas. Where u has no closed form it is a series object, which ``evaluate`` computes. The boundary
        value problem also has its singular splitting.

    Examples
    --------
    >>> from fracsym import Problem
    >>> exact(Problem("alpha", "x*(1-x)")).mu
    -2/gamma(alpha + 3) + 1/gamma(alpha + 2)
    >>> exact(Problem(equation="caputo(y,t,a) = -k*y", conditions="y(0) = y0", parameters="a, k, y0")).u
    y0*MittagLeffler(a, 1, -k*t**a)
    """
    if not (require_problem(problem).is_initial_value_problem or problem.is_evolution_problem):
        return boundary_value_forms(problem)
    from fracsym.references.closed_forms.in_time.time_solution import ExactInTime  # slow to load

    forms = ExactInTime(problem)
    forms.u  # noqa: B018 (a problem without an exact solution is refused here)
    return forms

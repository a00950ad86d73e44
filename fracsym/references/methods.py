"""Chooses the method that gives a problem's true solution."""

from fracsym import limits
from fracsym.arithmetic.doubts import guarded
from fracsym.errors import NoReferenceError
from fracsym.problems.problem import NumPyFunction, Problem, require_problem
from fracsym.problems.usual_arguments import advising_on_keywords
from fracsym.references.estimated_values import EstimatedReference
from fracsym.references.evolution.field_values import EvolutionReference
from fracsym.references.exact_values import BoundaryValueReference
from fracsym.references.initial_value.values import InitialValueReference
from fracsym.references.reference import Reference

# The first that takes a problem serves it.
METHODS: tuple[type[Reference], ...] = (
    InitialValueReference,
    EvolutionReference,
    EstimatedReference,
    BoundaryValueReference,
)


@advising_on_keywords
@guarded
def reference(problem: Problem, digits: int | None = None) -> Reference:
    """The true solution of a problem, with every requested digit right.

    Parameters
    ----------
    problem : Problem
        The boundary value problem L u + q u = f, an initial value problem, or a problem in space and time. Every name
        in it needs a value.
    digits : int, optional
        The number of significant digits of each value. The default is 50, or fewer if the method cannot give that
        many; for a problem in time it is 12 estimated digits. For an initial value problem you can ask for up to 100,
        which are proven unless an ``UnprovenWarning`` says why not.

    Returns
    -------
    Reference
        Call its ``u`` at a point. It refuses a value for which the stated digits cannot be computed. For the boundary
        value problem it also has ``regular``, ``mu`` and ``c0``.

    Examples
    --------
    >>> import mpmath
    >>> from fracsym import Problem
    >>> mpmath.nstr(reference(Problem("3/2", 1, 1000), 30).u("7/10"), 20)
    '0.00099950802990750804521'
    """
    count = None if digits is None else limits.digit_count(digits)
    return _method_for(problem).with_digits(problem, count)


@guarded
def true_solution(problem: Problem) -> NumPyFunction:
    """The reference as a NumPy function, which ``problem.solution`` is."""
    return _method_for(problem).for_doubles(problem).solution


@guarded
def lack_of_reference(problem: Problem) -> NoReferenceError | None:
    """The refusal of a sound problem that has no true solution to compare with. Other refusals are raised."""
    try:
        problem.solution  # noqa: B018
        if problem.is_evolution_problem:  # whose solution is computed only when a value is asked for
            EvolutionReference.with_digits(problem, None)
    except NoReferenceError as refusal:
        return refusal
    return None


@guarded
def splitting_in_doubles(problem: Problem) -> BoundaryValueReference:
    """The reference of a boundary value problem, for arrays of u and of its regular part."""
    found = _method_for(problem).for_doubles(problem)
    if not isinstance(found, BoundaryValueReference):
        raise problem.not_standard("the singular splitting")
    return found


def _method_for(problem: Problem) -> type[Reference]:
    require_problem(problem).require_number("a reference")
    problem.require_formulas("a reference")
    for method in METHODS:
        if method.takes(problem):
            return method
    if problem.u is None and problem.typed is not None:
        raise NoReferenceError(f"it is not the boundary value problem L u + q u = f, since {problem.obstacle}")
    raise problem.not_standard("a reference")

"""Problems that know their solution: f is derived from a chosen u."""

import warnings
from collections.abc import Mapping, Sequence

from fracsym.errors import FracsymError
from fracsym.formulas.symbols import Formula
from fracsym.problems.boundary_value.spatial import DIRICHLET, LeftRiemannLiouville
from fracsym.problems.manufactured.from_equation import from_equation
from fracsym.problems.manufactured.shorthand import from_shorthand
from fracsym.problems.problem import DomainArgument, Problem, without_defaults
from fracsym.problems.usual_arguments import advising_on_keywords, check_is_no_equation, refusal_of_shorthand


@advising_on_keywords
def manufacture(
    u: Formula | Mapping[str, Formula] | Sequence[str],
    alpha: Formula | None = None,
    q: Formula = 0,
    bc: str = DIRICHLET,
    *,
    interval: Sequence[Formula] = (0, 1),
    operator: str = LeftRiemannLiouville.name,
    theta: Formula | None = None,
    smooth: Formula | None = None,
    convection: Formula = 0,
    diffusion: Formula = 1,
    time_order: Formula | None = None,
    duration: Formula = 1,
    equation: str | Sequence[str] | None = None,
    domain: DomainArgument | None = None,
    let: Mapping[str, Formula] | None = None,
    conditions: str | Sequence[str] = (),
) -> Problem:
    """The problem that a chosen u solves. It warns if u lacks the singularity of real solutions.

    Without an ``equation``, the arguments from ``alpha`` to ``duration`` are shorthand for
    ∂ₜ^γ u + d(x) L u + b(x) u′ + q(x) u = f.

    Parameters
    ----------
    u : formula, or a mapping from the names of the unknowns to formulas
        The solution.
    alpha : formula
        The order of L. With an equation, it is short for that name in ``let``.
    q, bc, interval, operator, theta, smooth
        As in ``Problem``.
    convection, diffusion : formula
        The coefficients b and d.
    time_order : formula
        The order γ of Caputo's derivative in time. It is 1 by default if u depends on t.
    duration : formula
        The last time; t starts at 0.
    equation : str or list of str
        Any equation, or a system, with an f for its source. An equation without f asks whether u solves it.
    domain : mapping
        The interval of each variable, which is (0, 1) by default; or the radius of a "ball".
    let : mapping
        The values of the names in u and the equation.
    conditions : str or list of str
        Conditions as in ``Problem``, which u has to meet. A right side g, as in "u_x(1,t) = g", asks for the data
        that u implies. A side of the domain without a condition has the values of u.

    Returns
    -------
    Problem
        The problem, with its ``u``, and the ``f`` and the ``conditions`` that u implies.

    Examples
    --------
    >>> manufacture("sqrt(t) + t^2", equation="caputo(u,t,a) + u", let={"a": "1/2"}).f
    8*t**(3/2)/(3*sqrt(pi)) + sqrt(t) + t**2 + sqrt(pi)/2
    >>> manufacture("x^(alpha-1) - x^2", "3/2").f
    4*sqrt(x)/sqrt(pi)
    """
    problem = manufactured(u, **without_defaults(manufacture, locals()))
    for note in problem.notes:
        warnings.warn(note, stacklevel=3)
    return problem


def manufactured(u: object, **stated: object) -> Problem:
    """``manufacture`` for callers that show the notes themselves."""
    own = ("equation", "domain", "let", "conditions")
    if "equation" in stated:
        if stray := [name for name in stated if name not in (*own, "alpha")]:
            raise refusal_of_shorthand(stray[0], stated[stray[0]], [stated["equation"], u])
        return from_equation(u, **stated)
    check_is_no_equation(stated.get("alpha"))
    if stray := [name for name in own if name in stated]:
        raise FracsymError(f"{stray[0]} goes with an equation")
    if "alpha" not in stated:
        raise FracsymError("alpha is missing: give it, or an equation")
    return from_shorthand(u, **stated)

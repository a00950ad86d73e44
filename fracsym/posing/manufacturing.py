"""Problems that know their solution: f is derived from a chosen u."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, overload

from fracsym.errors import FracsymError
from fracsym.formulas.symbols import Formula
from fracsym.posing.from_equation import from_equation
from fracsym.posing.problem import Problem
from fracsym.posing.shorthand import from_shorthand
from fracsym.problem.base import Posed
from fracsym.problem.general import EquationProblem
from fracsym.problem.spatial import RiemannLiouville


@overload
def manufacture(
    u: Formula | Mapping[str, Formula] | Sequence[str],
    alpha: Formula | None = None,
    *,
    equation: str | Sequence[str],
    domain: Mapping[str, Any] | None = None,
    let: Mapping[str, Formula] | None = None,
) -> EquationProblem: ...


@overload
def manufacture(u: Formula, alpha: Formula, q: Formula = 0, bc: str = "dirichlet", **options: Any) -> Problem: ...


def manufacture(  # type: ignore[misc]
    u: Any,
    alpha: Formula | None = None,
    q: Formula = 0,
    bc: str = "dirichlet",
    *,
    interval: Sequence[Formula] = (0, 1),
    operator: str = RiemannLiouville.name,
    theta: Formula | None = None,
    smooth: Formula | None = None,
    convection: Formula = 0,
    diffusion: Formula = 1,
    time_order: Formula | None = None,
    duration: Formula = 1,
    equation: str | Sequence[str] | None = None,
    domain: Mapping[str, Any] | None = None,
    let: Mapping[str, Formula] | None = None,
) -> Posed:
    """The problem that the given u solves, for an ``equation`` on a ``domain``, with ``let`` for its names.

    >>> manufacture("sqrt(t) + t^2", equation="caputo(u,t,a) + u", let={"a": "1/2"}).f
    8*t**(3/2)/(3*sqrt(pi)) + sqrt(t) + t**2 + sqrt(pi)/2

    Without an equation, the other arguments stand for ∂ₜ^γ u − d(x) D^α u + b(x) u′ + q(x) u = f. The time
    derivative is there if u depends on t or ``time_order`` is given, and t runs from 0 to ``duration``.

    >>> manufacture("x^(alpha-1) - x^2", "3/2").f
    4*sqrt(x)/sqrt(pi)

    It warns if u lacks the singularity of real solutions.
    """
    given = dict(locals())
    defaults = {"alpha": None, "q": 0, "bc": "dirichlet", **(manufacture.__kwdefaults__ or {})}
    problem = manufactured(u, **{name: given[name] for name, usual in defaults.items() if not _is(given[name], usual)})
    for note in problem.notes:
        warnings.warn(note, stacklevel=2)
    return problem


def _is(value: object, usual: object) -> bool:
    return type(value) is type(usual) and value == usual


def manufactured(u: Any, **stated: Any) -> Posed:
    """``manufacture`` for callers that show the notes themselves."""
    own = ("equation", "domain", "let")
    if "equation" in stated:
        if stray := [name for name in stated if name not in (*own, "alpha")]:
            raise FracsymError(f"{stray[0]} is shorthand for an equation; with one, say it there or in the domain")
        return from_equation(u, **stated)
    if stray := [name for name in own if name in stated]:
        raise FracsymError(f"{stray[0]} goes with an equation")
    if "alpha" not in stated:
        raise FracsymError("alpha is missing: give it, or an equation")
    return from_shorthand(u, **stated)

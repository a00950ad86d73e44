"""A problem from its arguments by name, as problem files, stored results and the command line give them."""

from collections.abc import Collection, Mapping

from fracsym.errors import FracsymError, suggestion
from fracsym.problems.given_data import given_statement
from fracsym.problems.manufactured.manufacturing import manufactured
from fracsym.problems.problem import Problem
from fracsym.problems.usual_arguments import hint_for, refusal_of_shorthand

_SHARED = ("alpha", "q", "bc", "interval", "operator", "theta", "smooth", "equation", "domain", "let", "conditions")
_WITH_GIVEN_DATA = ("f", "right", "parameters")
_WITH_U = ("u", "convection", "diffusion", "time_order", "duration")
KEYS = _SHARED + _WITH_GIVEN_DATA + _WITH_U


def problem_from(stated: Mapping[str, object]) -> Problem:
    """The problem that these arguments of ``Problem`` state, or of ``manufacture`` if there is a u among them."""
    check_keys(stated, KEYS)
    if "u" not in stated:
        if stray := [name for name in _WITH_U if name in stated]:
            if "equation" in stated:
                raise refusal_of_shorthand(stray[0], stated[stray[0]], stated["equation"])
            raise FracsymError(f"{stray[0]} is available only for a manufactured problem, which states u instead of f")
        return Problem.of(given_statement(**stated))
    if stray := [name for name in _WITH_GIVEN_DATA if name in stated]:
        reasons = {"parameters": "go with f; with an equation, let names values"}
        raise FracsymError(f"{stray[0]} {reasons.get(stray[0], 'follows from u')}; give only one of the two")
    return manufactured(**stated)


def check_keys(stated: Mapping[str, object], known: Collection[str]) -> None:
    for key in stated:
        if key not in known:
            hint = hint_for(key, stated[key]) or suggestion(key, known) or f"; the keys are {', '.join(known)}"
            raise FracsymError(f"unknown key {key[:40]!r}{hint}")

"""Reads periodic conditions, in words or as equal values at the two ends."""

import re
from collections.abc import Sequence

import sympy as sp

from fracsym.calculus.domain import Domain, Interval
from fracsym.calculus.operators.unknowns import Elsewhere, Unknown
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.signs import in_order
from fracsym.formulas.symbols import t
from fracsym.problems.conditions import (
    Condition,
    EndCondition,
    Periodic,
    periodic,
)
from fracsym.problems.typed.places import place_in_arguments, variable_named

PERIODIC = re.compile(
    r"(?:(?P<unknown>\w+) (?:is )?)?periodic(?: in (?P<variables>[xyzt](?:(?:,| and) [xyzt])*))?", re.IGNORECASE
)


def periodic_by_words(match: re.Match[str], unknowns: Sequence[Unknown], domain: Domain) -> list[Condition]:
    """The conditions for "periodic in x". Unless it names them, it holds for all unknowns and all space variables."""
    named = [unknown for unknown in unknowns if match["unknown"] in (None, unknown.name)]
    if not named:
        raise FracsymError(f"{match['unknown'][:40]} is no unknown")
    letters = re.findall(r"\b[xyzt]\b", match["variables"] or " ".join(map(str, domain.space)))
    return [
        _periodic(unknown, variable_named(letter, domain), None, domain)
        for unknown in named
        for letter in letters or "t"
    ]


def periodic_by_values(left: Elsewhere, right: Elsewhere, domain: Domain) -> Periodic:
    """The condition for u(0,t) = u(1,t), or for the same with a derivative."""
    (variable, first), (other, second) = (place_in_arguments(side, domain) for side in (left, right))
    if variable != other or first == second or sp.Tuple(first, second).free_symbols:
        raise FracsymError("it has to fix one variable, at one place or at its two ends")
    lo, hi = in_order({first, second})
    return _periodic(left.args[0], variable, (lo, hi), domain)


def _periodic(unknown: Unknown, variable: sp.Symbol, ends: Interval | None, domain: Domain) -> Periodic:
    if variable == t:
        raise FracsymError("a periodic condition is for a space variable; time takes initial values")
    return periodic(unknown, domain.variables, variable, ends or domain.interval(variable))


def follows_from_periodic(condition: Condition, conditions: Sequence[Condition]) -> bool:
    """Whether a condition joins the derivatives of an unknown that is periodic. By itself it is refused."""
    if not isinstance(condition, Periodic) or isinstance(condition.quantity, Unknown):
        return False
    (unknown,) = condition.quantity.atoms(Unknown)
    if not any(
        isinstance(one, Periodic) and (one.quantity, one.ends) == (unknown, condition.ends) for one in conditions
    ):
        raise FracsymError(
            f"{condition.quantity} is the same at both ends, but {unknown} is not: a condition that joins the two ends "
            f'is available only as "periodic in {condition.variable}"'
        )
    return True


def check_period(condition: Periodic, conditions: Sequence[Condition], domain: Domain) -> None:
    lo, hi = domain.interval(condition.variable)
    if condition.ends != (lo, hi):
        raise FracsymError(
            f"a periodic condition joins the ends of {lo} < {condition.variable} < {hi}, and no other places"
        )
    for other in conditions:
        if (
            isinstance(other, EndCondition)
            and other.variable == condition.variable
            and other.quantity.has(condition.quantity)
        ):
            raise FracsymError(f"{condition}, and so takes no condition such as {other}; keep one of the two")

"""Reads initial values, histories and boundary conditions as papers write them."""

import re
from collections.abc import Mapping, Sequence

import sympy as sp

from fracsym.calculus.domain import LAST_TIME, Ball, Domain, on_time_span
from fracsym.calculus.operators.ordinary import Diff
from fracsym.calculus.operators.unknowns import Elsewhere, Unknown
from fracsym.errors import FracsymError
from fracsym.formulas.reading.inputs import read_real
from fracsym.formulas.symbols import VARIABLES, t
from fracsym.problems.conditions import (
    Condition,
    EndCondition,
    GivenHistory,
    History,
    Periodic,
    SphereCondition,
    at_end,
)
from fracsym.problems.typed.condition_ranges import without_ranges, zero_outside
from fracsym.problems.typed.equation_text import read_sides
from fracsym.problems.typed.names import EQUALS
from fracsym.problems.typed.notation.translation import translated_condition
from fracsym.problems.typed.periodic_text import (
    PERIODIC,
    check_period,
    follows_from_periodic,
    periodic_by_values,
    periodic_by_words,
)
from fracsym.problems.typed.places import place_in_arguments, variable_named
from fracsym.problems.usual_arguments import on_boundary_kind

_EXAMPLES = (
    'Write it as in "u(0) = 0", "u_x(1,t) = t", "y(t) = 1 for t <= 0", "rl(u,x,1/2) = 0 at x = 0"'
    ', "u = 0 on the boundary", "u_n = 0 on the boundary" or "periodic in x"'
)
ASKED = sp.Symbol("g", real=True)  # the value of a condition whose data are to be derived from a chosen u
_ASKS = re.compile(r"=\s*(?P<name>g_?\w?)\s*(?:\([xyzt,\s]*\))?\s*$")
_ONE_SIDED_LIMIT = re.compile(r"(?<=\d)(?:\^?[+-]|[⁺⁻]|\^\{[+-]\})(?=\s*[,)])")  # as in u(0+)
_ON_THE_BOUNDARY = re.compile(r"\s+on the boundary\s*$")
_AT_A_PLACE = re.compile(r"\s+at\s+([xyzt])\s*=([^=]+)$")
_LESS = r"<=|≤|<"
_BEFORE = re.compile(
    rf"\s+(?:for|if|when)\s+(?:(?P<first>[^<≤]+)(?:{_LESS})\s*)?t\s*(?P<sign>{_LESS})(?P<last>[^<≤]+)$"
)
_DURING = re.compile(r"\s+(?:for\s+t\s*(?:in|∈)|on)\s*[\[(](?P<first>[^,]+),(?P<last>.+)(?P<sign>[\])])\s*$")
_OPERATOR_AT = re.compile(r"\s*(?P<operator>\w+\([^=,]*,[^=]*\))\((?P<place>[^=,]+)\)\s*=(?P<value>.+)")  # rl(u,x,a)(0)


def read_conditions(
    texts: Sequence[str],
    unknowns: Sequence[Unknown],
    names: Mapping[str, sp.Expr],
    domain: Domain,
    may_ask: bool = False,
) -> list[Condition]:
    """The conditions that these texts state. Their places are not yet compared with the ends of the domain.

    If they ``may_ask`` for their data, a right side g gives the value ``ASKED``.
    """
    conditions = []
    for text in texts:
        try:
            bare = _ONE_SIDED_LIMIT.sub("", without_ranges(text))
            for one in zero_outside(bare, names, domain) or [bare]:
                conditions += _read(one, unknowns, names, domain, may_ask)
        except FracsymError as error:
            cause = str(error).removeprefix("it: ")
            raise FracsymError(f"the condition {text[:60]!r}: {cause}\n{_EXAMPLES}") from None
    return [one for one in conditions if not follows_from_periodic(one, conditions)]


def check_places(conditions: Sequence[Condition], domain: Domain) -> None:
    """Refuses a condition that is not at the start of time, or at an end in space."""
    for condition in conditions:
        if isinstance(condition, History) and condition.interval[1] != domain.interval(t)[0]:
            raise FracsymError(
                f"the history {condition} does not end at the start, t = {domain.interval(t)[0]}; "
                "let the domain start where it ends"
            )
        if isinstance(condition, Periodic):
            check_period(condition, conditions, domain)
        if not isinstance(condition, EndCondition):
            continue
        lo, hi = domain.interval(condition.variable)
        if condition.variable == t and condition.end != lo:
            raise FracsymError(
                f"{condition} is not at the start, t = {lo}; let the domain start there, "
                "or for a boundary value problem write x in the place of t"
            )
        if condition.end not in (lo, hi):
            raise FracsymError(
                f"{condition} is at no end of {lo} < {condition.variable} < {hi}; give a domain that ends there"
            )


def _read(
    text: str, unknowns: Sequence[Unknown], names: Mapping[str, sp.Expr], domain: Domain, may_ask: bool
) -> list[Condition]:
    if match := PERIODIC.fullmatch(text):
        return periodic_by_words(match, unknowns, domain)
    if times := _BEFORE.search(text) or _DURING.search(text):
        return _histories(text[: times.start()], times, unknowns, names, domain)
    all_round, at = _ON_THE_BOUNDARY.search(text), _AT_A_PLACE.search(text)
    if suffix := all_round or at:
        text = text[: suffix.start()]
    place = at.groups() if at else None
    if re.search(r"\s(?:for|if)\s", text) and "cases" not in text:
        raise FracsymError("write data in pieces with a comparison as a factor, as in 2*(x < 1/2) + x*(x >= 1/2)")
    if typed := on_boundary_kind(text, has_time=t in domain.variables):
        raise FracsymError(f"write {typed}")
    if not EQUALS.search(text):
        raise FracsymError("it has no '='")
    name, _, value = map(str.strip, text.partition("="))
    if LAST_TIME.fullmatch(name) and name not in map(str, unknowns):
        raise FracsymError(on_time_span(value))
    text = translated_condition(text, unknowns, names, domain)
    if len(domain.variables) == 1 and not place and (match := _OPERATOR_AT.fullmatch(text)):
        text, place = f"{match['operator']} = {match['value']}", (domain.variables[0].name, match["place"])
    asks = may_ask and (asking := _ASKS.search(text)) and asking["name"] not in (*names, *map(str, unknowns))
    if normal := next((one for one in unknowns if not all_round and re.search(rf"\b{one}_n\b", text)), None):
        raise FracsymError(
            f'the normal derivative is read "on the boundary" as a whole; on one side write {normal}_x for it at the '
            f"right end, and -{normal}_x at the left end"
        )
    normals = {f"{unknown}_n": _Outward(unknown) for unknown in unknowns} if all_round else {}
    *lefts, right = read_sides(_ASKS.sub("= 0", text) if asks else text, "it", unknowns, {**normals, **names})
    conditions: list[Condition] = []
    for left in lefts:  # as in u(0) = u(1) = 0
        difference = left - (ASKED if asks else right) if left.has(Unknown) else right - left
        if all_round or place:  # u(x, t) is u
            calls = difference.atoms(Elsewhere)
            difference = difference.xreplace({one: one.args[0] for one in calls if set(one.args[1:]) <= set(VARIABLES)})
        if (all_round or place) and difference.has(Elsewhere):
            raise FracsymError("it states its place twice")
        if all_round:
            conditions += _all_round(difference, domain)
        elif place:
            variable = variable_named(place[0], domain)
            conditions.append(_at_place(difference, domain, variable, read_real(place[1], "its place", names)))
        elif isinstance(left, Elsewhere) and isinstance(right, Elsewhere) and left.args[0] == right.args[0]:
            conditions.append(periodic_by_values(left, right, domain))
        else:
            variable, end = place_in_arguments(difference, domain)
            bare = difference.xreplace({node: node.args[0] for node in difference.atoms(Elsewhere)})
            conditions.append(_at_place(bare, domain, variable, end))
    return conditions


def _histories(
    text: str, times: re.Match[str], unknowns: Sequence[Unknown], names: Mapping[str, sp.Expr], domain: Domain
) -> list[Condition]:
    """The history that a text gives to one unknown, or to several, for these ``times``."""
    variable_named("t", domain)
    is_endless = times["first"] is None or re.fullmatch(r"\s*-\s*(inf\w*|oo|∞)\s*", times["first"], re.IGNORECASE)
    first = -sp.oo if is_endless else read_real(times["first"], "its first time", names)
    interval = first, read_real(times["last"], "its last time", names)
    *lefts, value = read_sides(text, "it", unknowns, names)
    heads = [
        left.args[0] if isinstance(left, Elsewhere) and left.args[1:] == domain.variables else left for left in lefts
    ]
    if not heads or not all(isinstance(head, Unknown) for head in heads) or value.has(Unknown):
        raise FracsymError("a history gives an unknown as a formula in the variables")
    if strays := value.free_symbols & (set(VARIABLES) - set(domain.variables)):
        raise FracsymError(f"it holds {min(map(str, strays))}, which is no variable of the problem")
    return [GivenHistory(head, value, t, interval, includes_end=times["sign"] not in "<)") for head in heads]


def _at_place(difference: sp.Expr, domain: Domain, variable: sp.Symbol, end: sp.Expr) -> EndCondition:
    if end.free_symbols:
        raise FracsymError(f"its place must be a number, not {variable} = {end}")
    quantity, value = _quantity_and_value(difference, domain, variable)
    return at_end(quantity, value.subs(variable, end), domain.variables, variable, end)


class _Outward(sp.Function):  # type: ignore[misc]
    """The derivative of an unknown along the outward normal, while the side of the boundary is not yet known."""


def _all_round(difference: sp.Expr, domain: Domain) -> list[Condition]:
    if not domain.space:
        raise FracsymError("the problem has no space variable, and so no boundary")

    def along(normal: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        return difference.replace(_Outward, lambda u: sum(part * Diff(u, name) for name, part in normal.items()))

    if isinstance(domain, Ball):
        sides = _quantity_and_value(along({name: name / domain.radius for name in domain.space}), domain, None)
        return [SphereCondition(*sides, domain.variables, domain.conditions()[0])]
    return [
        _at_place(along({name: sign}), domain, name, end)
        for name in domain.space
        for sign, end in zip((-1, 1), domain.interval(name), strict=True)
    ]


def _quantity_and_value(difference: sp.Expr, domain: Domain, variable: sp.Symbol | None) -> tuple[sp.Expr, sp.Expr]:
    """The two sides of the condition ``difference`` = 0, which fixes this ``variable``.

    A number before the quantity is divided out, except from a flux: solvers get its data as they were typed.
    """
    unknowns = difference.atoms(Unknown)
    if not unknowns:
        raise FracsymError("it holds no unknown")
    if difference.has(ASKED):
        return difference + ASKED, ASKED
    rest, quantity = difference.as_independent(*unknowns, as_Add=True)
    factor, bare = quantity.as_independent(*quantity.free_symbols, as_Add=False)
    is_flux = len(domain.variables) > 1 and variable != t and not isinstance(bare, Unknown)
    return (quantity, -rest) if is_flux else (bare, -rest / factor)

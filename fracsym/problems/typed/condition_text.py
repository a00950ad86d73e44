"""Reads initial values and boundary conditions as papers write them."""

import re
from collections.abc import Mapping, Sequence

import sympy as sp

from fracsym.calculus.domain import Domain
from fracsym.calculus.operators.operator import Operator
from fracsym.calculus.operators.unknowns import Elsewhere, Unknown
from fracsym.errors import FracsymError
from fracsym.formulas.reading.inputs import read_real
from fracsym.formulas.reading.lists import listed
from fracsym.formulas.symbols import t
from fracsym.problems.conditions import Condition, EndCondition, SphereCondition, at_end
from fracsym.problems.typed.equation_text import read_sides, within_limit
from fracsym.problems.typed.names import EQUALS

_EXAMPLES = 'Write it as in "u(0) = 0", "u_x(1,t) = t", "rl(u,x,1/2) = 0 at x = 0" or "u = 0 on the boundary"'
_SEPARATOR = re.compile(r";|\band\b(?=[^=()]*(?:\([^=()]*\)[^=()]*)+=(?!=))")
_ONE_SIDED_LIMIT = re.compile(r"(?<=\d)\^?[+-](?=\s*[,)])")  # as in u(0+)
_ON_THE_BOUNDARY = re.compile(r"\s+on\s+the\s+boundary\s*$")
_AT_A_PLACE = re.compile(r"\s+at\s+([xyzt])\s*=([^=]+)$")
_PRIMES = re.compile(r"(?<=\w)['′″]+")
# Two ways to take a fractional derivative at a point: rl(u,x,1/2)(0), and D^(1/2) u(0) as problems are echoed.
_OPERATOR_AT = re.compile(r"\s*(?P<operator>\w+\([^=,]*,[^=]*\))\((?P<place>[^=,]+)\)\s*=(?P<value>.+)")
_POWER_OF_D_AT = re.compile(r"\s*D\^\((?P<order>[^=]+)\)\s*(?P<unknown>\w+)\((?P<place>[^=]+)\)\s*=(?P<value>.+)")


def condition_texts(given: object) -> list[str]:
    """One text for each condition. ``given`` is a text or a list, and a text may hold several, with commas."""
    texts = [given] if isinstance(given, str | Condition) else given
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str | Condition) for text in texts):
        raise FracsymError('conditions is a text or a list of texts, as in ["u(0) = 0", "u(1) = 0"]')
    with_commas = (_SEPARATOR.sub(",", within_limit(str(text), "a condition")) for text in texts)
    return [" ".join(text.split()) for text in listed(with_commas) if text]


def read_conditions(
    texts: Sequence[str], unknowns: Sequence[Unknown], names: Mapping[str, sp.Expr], domain: Domain
) -> list[Condition]:
    """The conditions that these texts state. Their places are not yet compared with the ends of the domain."""
    conditions = []
    for text in texts:
        try:
            conditions += _read(_in_plain_notation(_ONE_SIDED_LIMIT.sub("", text), domain), unknowns, names, domain)
        except FracsymError as error:
            cause = str(error).removeprefix("it: ")
            raise FracsymError(f"the condition {text[:60]!r}: {cause}\n{_EXAMPLES}") from None
    return conditions


def check_places(conditions: Sequence[Condition], domain: Domain) -> None:
    """Refuses a condition that is not at the start of time, or at an end in space."""
    for condition in conditions:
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


def _in_plain_notation(text: str, domain: Domain) -> str:
    """The text with subscripts for primes, and "at x = …" for a fractional derivative at a point."""
    if len(domain.variables) > 1:
        return text
    (variable,) = domain.variables
    if match := _POWER_OF_D_AT.fullmatch(text):
        return (
            f"rl({match['unknown']}, {variable}, {match['order']}) = {match['value']} at {variable} = {match['place']}"
        )
    if match := _OPERATOR_AT.fullmatch(text):
        return f"{match['operator']} = {match['value']} at {variable} = {match['place']}"
    return _PRIMES.sub(lambda primes: "_" + variable.name * len(primes[0].replace("″", "''")), text)


def _read(text: str, unknowns: Sequence[Unknown], names: Mapping[str, sp.Expr], domain: Domain) -> list[Condition]:
    all_round, place = _ON_THE_BOUNDARY.search(text), _AT_A_PLACE.search(text)
    if suffix := all_round or place:
        text = text[: suffix.start()]
    if not EQUALS.search(text):
        raise FracsymError("it has no '='")
    *lefts, right = read_sides(text, "it", unknowns, names)
    conditions: list[Condition] = []
    for left in lefts:  # as in u(0) = u(1) = 0
        difference = left - right
        if (all_round or place) and difference.has(Elsewhere):
            raise FracsymError("it states its place twice")
        if all_round:
            conditions += _all_round(difference, domain)
        elif place:
            variable = _variable_named(place[1], domain)
            conditions.append(_at_place(difference, domain, variable, read_real(place[2], "its place", names)))
        else:
            variable, end = _place_in_arguments(difference, domain)
            bare = difference.xreplace({node: node.args[0] for node in difference.atoms(Elsewhere)})
            conditions.append(_at_place(bare, domain, variable, end))
    return conditions


def _variable_named(name: str, domain: Domain) -> sp.Symbol:
    for variable in domain.sides:
        if variable.name == name:
            return variable
    raise FracsymError(f"the problem has no interval in {name}")


def _place_in_arguments(difference: sp.Expr, domain: Domain) -> tuple[sp.Symbol, sp.Expr]:
    """The variable that the arguments of the unknowns fix, as in u(0, t), and its value."""
    nodes = difference.atoms(Elsewhere)
    if not nodes or difference.xreplace({node: sp.Dummy() for node in nodes}).has(Unknown):
        raise FracsymError("it does not say where it holds")
    if any(node.has(Elsewhere) for node in difference.atoms(Operator) - nodes):
        raise FracsymError("an operator acts on a value at one point, which is a constant")
    places = set()
    for node in nodes:
        if len(node.args) != 1 + len(domain.variables):
            raise FracsymError(f"{node.args[0]} takes the arguments ({', '.join(map(str, domain.variables))})")
        pairs = zip(domain.variables, node.args[1:], strict=True)
        places.add(tuple((variable, argument) for variable, argument in pairs if argument != variable))
    fixed = places.pop()
    if places or len(fixed) != 1:
        raise FracsymError("it has to fix one variable, at one place")
    return fixed[0]


def _at_place(difference: sp.Expr, domain: Domain, variable: sp.Symbol, end: sp.Expr) -> EndCondition:
    if end.free_symbols:
        raise FracsymError(f"its place must be a number, not {variable} = {end}")
    quantity, value = _quantity_and_value(difference)
    return at_end(quantity, value.subs(variable, end), domain.variables, variable, end)


def _all_round(difference: sp.Expr, domain: Domain) -> list[Condition]:
    if not domain.space:
        raise FracsymError("the problem has no space variable, and so no boundary")
    if domain.gap is not None:
        return [SphereCondition(*_quantity_and_value(difference), domain.variables, domain.conditions()[0])]
    return [_at_place(difference, domain, name, end) for name in domain.space for end in domain.interval(name)]


def _quantity_and_value(difference: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The two sides of the condition ``difference`` = 0. A number before the quantity is divided out."""
    unknowns = difference.atoms(Unknown)
    if not unknowns:
        raise FracsymError("it holds no unknown")
    rest, quantity = difference.as_independent(*unknowns, as_Add=True)
    factor, bare = quantity.as_independent(*quantity.free_symbols, as_Add=False)
    return bare, -rest / factor

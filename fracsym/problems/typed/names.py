"""Reads the names of a typed problem and their values, and keeps the text in which they were given."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import sympy as sp

from fracsym.calculus.operators import OPERATORS
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.errors import FracsymError
from fracsym.formulas.reading.inputs import read
from fracsym.formulas.reading.tokens import GREEK
from fracsym.formulas.reading.vocabulary import BORROWED, FUNCTIONS
from fracsym.formulas.symbols import VARIABLES, alpha
from fracsym.frozen import Frozen
from fracsym.problems.equation import U
from fracsym.problems.statement import ArgumentText, TypedText

EQUALS = re.compile(r"(?<![<>=!])==?(?!=)")
VARIABLES_BY_NAME = {variable.name: variable for variable in VARIABLES}
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")


def assignments(given: object, what: str) -> dict[str, object]:
    """The values by name, from a mapping or from texts such as "a=2/5"."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    elif isinstance(given, list | tuple) and all(isinstance(text, str) and EQUALS.search(text) for text in given):
        pairs = [tuple(EQUALS.split(text, 1)) for text in given]
    else:
        raise FracsymError(f"{what} takes names with their values, as in a=2/5, not {str(given)[:40]!r}")
    found: dict[str, object] = {}
    for key, value in pairs:
        name = GREEK.get(str(key).strip(), str(key).strip())
        if not _NAME.fullmatch(name):
            raise FracsymError(f"{what}: {name[:40]!r} is not a name")
        if name in found:
            raise FracsymError(f"{what}: {name} is given twice")
        found[name] = value.strip() if isinstance(value, str) else value
    return found


def in_latin_letters(text: str) -> str:
    """The text with the name of each Greek letter in its place, as the reader of formulas takes it."""
    return "".join(f" {GREEK[letter]} " if letter in GREEK else letter for letter in text)


def let_values(let: object, order: object) -> dict[str, object]:
    """The values that ``let`` gives, and the ``order`` as that of the name alpha."""
    values = assignments({} if let is None else let, "let")
    if order is not None:
        values["alpha"] = order
    return values


def solution_texts(given: object) -> dict[str, object]:
    """The chosen formula of each unknown. A formula without a name is that of u."""
    if isinstance(given, Mapping | list | tuple):
        return assignments(given, "u")
    if isinstance(given, str) and EQUALS.search(given) and _NAME.fullmatch(EQUALS.split(given, 1)[0].strip()):
        return assignments([given], "u")
    return {U.name: given}


def read_names(
    let: Mapping[str, object], unknowns: Sequence[str], free: Mapping[str, sp.Symbol] | None = None
) -> dict[str, sp.Expr]:
    """The variables, the ``free`` parameters, and the values of ``let``, each of which may use the others."""
    for name in (*let, *unknowns):
        is_reserved = name in OPERATORS or re.fullmatch(r"f_?\d*|t", name)
        if is_reserved or (name in let and name in (*VARIABLES_BY_NAME, *unknowns)):
            raise FracsymError(f"the name {name} is taken; choose another")
    names = {name: variable for name, variable in VARIABLES_BY_NAME.items() if name not in unknowns}
    names |= {"alpha": alpha, **(free or {})}
    symbols = {name: sp.Dummy(name) for name in let if not (name == "alpha" and str(let[name]) == "alpha")}
    values = {symbol: read(let[name], f"let {name}", names | symbols) for name, symbol in symbols.items()}
    for _ in symbols:
        values = {
            symbol: read(value.xreplace(_settled(values)), "let", parameters=True) for symbol, value in values.items()
        }
    if circular := [symbol.name for symbol, value in values.items() if value.has(*values)]:
        raise FracsymError(f"let: {', '.join(circular)} cannot be defined by one another, or by itself")
    settled = names | {name: values[symbol] for name, symbol in symbols.items()}
    for name in symbols:
        text = let[name]
        if not isinstance(text, str):
            continue
        if called := [other for other in calls_of(settled) if re.search(rf"\b{other}\s*[(\[]", text)]:
            raise FracsymError(f"let {name}: write {called[0]} without arguments, or {called[0]}*(…) for a product")
    return settled


def _settled(values: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    return {symbol: value for symbol, value in values.items() if not value.has(*values)}


def calls_of(names: Mapping[str, sp.Expr]) -> dict[str, Callable[..., sp.Expr]]:
    """The names of formulas in the variables, as functions: alpha(t) and K(t − s) are never products."""
    varying = {name: value for name, value in names.items() if value.has(*VARIABLES) and name not in VARIABLES_BY_NAME}
    return {
        name: partial(_at, name, value)
        for name, value in varying.items()
        if name.lower() not in FUNCTIONS.keys() - BORROWED
    }


def _at(name: str, value: sp.Expr, *arguments: sp.Expr) -> sp.Expr:
    own = [variable for variable in VARIABLES if value.has(variable)]
    if set(own) <= set(arguments) <= set(VARIABLES):
        return value
    if len(arguments) != len(own) or any(argument.has(Unknown) for argument in arguments):
        raise FracsymError(f"{name} is a formula in {', '.join(map(str, own))}; for a product write {name}*(…)")
    return value.xreplace(dict(zip(own, arguments, strict=True)))


def typed_text(equation: object, values: Mapping[str, object], names: Mapping[str, sp.Expr]) -> TypedText:
    """The equation and the ``values`` of let as they were typed, so that another ``let`` can go with them."""
    arguments: dict[str, ArgumentText] = {"equation": as_typed(equation)}
    if values:
        arguments["let"] = {name: formula_text(value) for name, value in values.items()}
    return TypedText(Frozen(arguments), Frozen({name: names[name] for name in values if names[name] != alpha}))


def as_typed(given: object) -> str | list[str]:
    """A formula as text, or a list of them as a list of texts."""
    return list(map(formula_text, given)) if isinstance(given, list | tuple) else formula_text(given)


def formula_text(given: object) -> str:
    return " ".join(given.split()) if isinstance(given, str) else str(read(given, "it", parameters=True))

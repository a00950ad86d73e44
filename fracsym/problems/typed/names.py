"""Reads the names of a typed problem and their values, and keeps the text in which they were given."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import sympy as sp

from fracsym.calculus.operators import OPERATORS
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.errors import FracsymError
from fracsym.formulas.reading.inputs import read
from fracsym.formulas.reading.latex_words import LETTERS
from fracsym.formulas.reading.tokens import GREEK
from fracsym.formulas.reading.vocabulary import BORROWED, FUNCTIONS
from fracsym.formulas.symbols import VARIABLES, alpha
from fracsym.frozen import Frozen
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
        name, arguments = _name_and_arguments(str(key))
        if others := [one for one in arguments if one not in (*VARIABLES_BY_NAME, "u")]:
            raise FracsymError(
                f"{what}: write {name[:40]} without arguments, as a formula in x, y, z, t or the unknowns; "
                f"a kernel K = exp(-t) can then be called as K({others[0][:40]})"
            )
        if not _NAME.fullmatch(name):
            raise FracsymError(f"{what}: {name[:40]!r} is not a name")
        if name in found:
            raise FracsymError(f"{what}: {name} is given twice")
        found[name] = value.strip() if isinstance(value, str) else value
    return found


def _name_and_arguments(key: str) -> tuple[str, list[str]]:
    r"""The name in a key such as α, \alpha_1 or k(x), and its arguments."""
    head, _, arguments = key.strip().partition("(")
    name = re.sub(r"[\\{}]", "", "".join(GREEK.get(letter, letter) for letter in head.strip()))
    return name, [one.strip() for one in arguments.removesuffix(")").split(",")] if arguments else []


def in_latin_letters(text: str) -> str:
    """The text with the name of each Greek letter in its place, and without the other commands of LaTeX."""
    text = re.sub(r"\\[A-Za-z]+", lambda command: f" {LETTERS.get(command[0], '')}", text)
    return "".join(f" {GREEK[letter]} " if letter in GREEK else letter for letter in text)


def let_values(let: object, order: object) -> dict[str, object]:
    """The values that ``let`` gives, and the ``order`` as that of the name alpha."""
    values = assignments({} if let is None else let, "let")
    if order is not None:
        values["alpha"] = order
    return values


def named_solutions(given: object) -> dict[str, object] | None:
    """The chosen formula of each unknown, or None for a formula without a name."""
    if isinstance(given, list | tuple) and not all(EQUALS.search(str(one)) for one in given):
        raise FracsymError(
            'a system takes each solution with its name, as in u={"v": "t", "w": "t^2"} or --u v=t --u w=t^2'
        )
    if isinstance(given, Mapping | list | tuple):
        return assignments(given, "u")
    if isinstance(given, str) and EQUALS.search(given) and _NAME.fullmatch(EQUALS.split(given, 1)[0].strip()):
        return assignments([given], "u")
    return None


def read_names(
    let: Mapping[str, object], unknowns: Sequence[str], free: Mapping[str, sp.Symbol] | None = None
) -> dict[str, sp.Expr]:
    """The variables, the ``free`` parameters, and the values of ``let``, which may use each other and the unknowns.

    A name of the user's hides the variable y or z.
    """
    for name in (*let, *unknowns):
        is_reserved = name in OPERATORS or re.fullmatch(r"f_?\d*|t", name)
        if is_reserved or (name in let and name in ("x", *unknowns)):
            raise FracsymError(_why_taken(name, unknowns))
    names = {name: variable for name, variable in VARIABLES_BY_NAME.items() if name not in unknowns}
    names |= {"alpha": alpha, **(free or {})}
    symbols = {name: sp.Dummy(name) for name in let if not (name == "alpha" and str(let[name]) == "alpha")}
    stand_ins = {name: sp.Dummy() for name in unknowns}  # an unknown may be called x, which the reader would adopt
    known = names | symbols | stand_ins
    values = {symbol: read(let[name], f"let {name}", known) for name, symbol in symbols.items()}
    for _ in symbols:
        values = {
            symbol: read(value.xreplace(_settled(values)), "let", parameters=True) for symbol, value in values.items()
        }
    if circular := [symbol.name for symbol, value in values.items() if value.has(*values)]:
        raise FracsymError(f"let: {', '.join(circular)} cannot be defined by one another, or by itself")
    as_unknowns = {stand_in: Unknown(name) for name, stand_in in stand_ins.items()}
    settled = names | {name: values[symbol].xreplace(as_unknowns) for name, symbol in symbols.items()}
    for name in symbols:
        text = let[name]
        if not isinstance(text, str):
            continue
        if called := [other for other in (*calls_of(settled), *unknowns) if re.search(rf"\b{other}\s*[(\[]", text)]:
            raise FracsymError(f"let {name}: write {called[0]} without arguments, or {called[0]}*(…) for a product")
    return settled


def _why_taken(name: str, unknowns: Sequence[str]) -> str:
    if name == "f":
        return 'the name f is taken by the source: give its formula as f="…" or --f, or write it into the equation'
    if name in ("x", "t") and name not in unknowns:
        return (
            f'the name {name} is taken by a variable; its range is domain={{"{name}": (0, 5)}} or --domain {name}=0:5'
        )
    return f"the name {name} is taken by {'an unknown' if name in unknowns else 'fracsym'}; choose another"


def _settled(values: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    return {symbol: value for symbol, value in values.items() if not value.has(*values)}


def calls_of(names: Mapping[str, sp.Expr]) -> dict[str, Callable[..., sp.Expr]]:
    """The names of formulas in the variables or the unknowns, as functions: alpha(t) and K(t − s) are no products."""
    varying = {
        name: value
        for name, value in names.items()
        if value.has(*VARIABLES, Unknown) and value != VARIABLES_BY_NAME.get(name)
    }
    return {
        name: partial(_at, name, value)
        for name, value in varying.items()
        if name.lower() not in FUNCTIONS.keys() - BORROWED
    }


def _at(name: str, value: sp.Expr, *arguments: sp.Expr) -> sp.Expr:
    own = [variable for variable in VARIABLES if value.has(variable)]
    unknowns = value.atoms(Unknown)
    if set(own) <= set(arguments) <= {*VARIABLES, *unknowns}:
        return value
    if unknowns:
        raise FracsymError(f"{name} holds an unknown, and takes no other arguments; for a product write {name}*(…)")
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

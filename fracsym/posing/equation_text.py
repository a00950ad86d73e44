"""Reads an equation, its unknowns and its names."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import sympy as sp

from fracsym import limits
from fracsym.calculus.operators import OPERATORS
from fracsym.calculus.operators.operator import Operator
from fracsym.calculus.operators.ordinary import Diff
from fracsym.calculus.operators.unknowns import Elsewhere, Unknown
from fracsym.errors import FracsymError, suggestion
from fracsym.formulas.reading.inputs import read
from fracsym.formulas.reading.tokens import GREEK
from fracsym.formulas.reading.vocabulary import BORROWED, FUNCTIONS
from fracsym.formulas.symbols import VARIABLES, alpha
from fracsym.problem.equation import SOURCE, Equation, U

_EQUALS = re.compile(r"(?<![<>=!])==?(?!=)")
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")
_VARIABLES = {variable.name: variable for variable in VARIABLES}


def assignments(given: Any, what: str) -> dict[str, Any]:
    """A mapping, or texts such as "a=2/5", by name."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    elif isinstance(given, list | tuple) and all(isinstance(text, str) and _EQUALS.search(text) for text in given):
        pairs = [tuple(_EQUALS.split(text, 1)) for text in given]
    else:
        raise FracsymError(f"{what} takes names with their values, as in a=2/5, not {str(given)[:40]!r}")
    found: dict[str, Any] = {}
    for key, value in pairs:
        name = GREEK.get(str(key).strip(), str(key).strip())
        if not _NAME.fullmatch(name):
            raise FracsymError(f"{what}: {name[:40]!r} is not a name")
        if name in found:
            raise FracsymError(f"{what}: {name} is given twice")
        found[name] = value.strip() if isinstance(value, str) else value
    return found


def solution_texts(given: Any) -> dict[str, Any]:
    """By the names of the unknowns."""
    if isinstance(given, Mapping | list | tuple):
        return assignments(given, "u")
    head, *rest = _EQUALS.split(given, 1) if isinstance(given, str) else [given]
    return assignments([given], "u") if rest and _NAME.fullmatch(head.strip()) else {U.name: given}


def read_names(let: Mapping[str, Any], unknowns: Sequence[str]) -> dict[str, sp.Expr]:
    """The variables, and the values of ``let``, each of which may use the others."""
    for name in (*let, *unknowns):
        if name in OPERATORS or re.fullmatch(r"f_?\d*|t", name) or (name in let and name in (*_VARIABLES, *unknowns)):
            raise FracsymError(f"the name {name} is taken; choose another")
    names = {name: variable for name, variable in _VARIABLES.items() if name not in unknowns} | {"alpha": alpha}
    symbols = {name: sp.Dummy(name) for name in let if not (name == "alpha" and str(let[name]) == "alpha")}
    values = {symbol: read(let[name], f"let {name}", names | symbols) for name, symbol in symbols.items()}
    for _ in symbols:
        values = {
            symbol: read(value.xreplace(_settled(values)), "let", parameters=True) for symbol, value in values.items()
        }
    if circular := [symbol.name for symbol, value in values.items() if value.has(*values)]:
        raise FracsymError(f"let: {', '.join(circular)} cannot be defined by one another, or by itself")
    settled = names | {name: values[symbol] for name, symbol in symbols.items()}
    for name in (name for name in symbols if isinstance(let[name], str)):
        if called := [other for other in calls_of(settled) if re.search(rf"\b{other}\s*[(\[]", let[name])]:
            raise FracsymError(f"let {name}: write {called[0]} without arguments, or {called[0]}*(…) for a product")
    return settled


def _settled(values: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    return {symbol: value for symbol, value in values.items() if not value.has(*values)}


def read_equation(given: Any, unknowns: Sequence[Unknown], names: Mapping[str, sp.Expr]) -> Equation:
    """A list makes a system, even of one."""
    texts = list(given) if isinstance(given, list | tuple) else [given]
    if not all(isinstance(text, str) for text in texts):
        raise FracsymError("an equation is text, and a system is a list of texts")
    if len(texts) != len(unknowns) or not 0 < len(texts) <= limits.EQUATIONS:
        raise FracsymError(
            f"there are {len(texts)} equation(s) for {len(unknowns)} unknown(s) ({', '.join(map(str, unknowns))}): "
            f"{'too few' if len(texts) < len(unknowns) else 'too many'}; "
            f"a system takes one equation for each, up to {limits.EQUATIONS}"
        )
    rows = [
        _row(text, f"equation {k}" if len(texts) > 1 else "the equation", k, unknowns, names)
        for k, text in enumerate(texts, 1)
    ]
    equation = Equation(tuple(rows), tuple(unknowns), not isinstance(given, str))
    for row, sides in enumerate(equation.rows):
        is_inside = any(node.has(SOURCE) for node in sp.Tuple(*sides).atoms(Operator))
        factor = equation.split(row)[1]
        if is_inside or factor.has(SOURCE, sp.Derivative) or (factor == 0 and sp.Tuple(*sides).has(SOURCE)):
            raise FracsymError(
                "the equation cannot be solved for f: it has to stand outside the operators, in a term of its own"
            )
    return equation


def _row(
    text: str, what: str, number: int, unknowns: Sequence[Unknown], names: Mapping[str, sp.Expr]
) -> tuple[sp.Expr, sp.Expr]:
    sources = dict.fromkeys(["f", f"f{number}", f"f_{number}"], SOURCE)
    derivatives = _subscripted(text, unknowns)
    known = {**derivatives, **names, **{unknown.name: unknown for unknown in unknowns}, **sources}
    calls: dict[str, Callable[..., sp.Expr]] = {word: kind.read for word, kind in OPERATORS.items()}
    calls |= {unknown.name: partial(Elsewhere, unknown) for unknown in unknowns} | dict.fromkeys(sources, _source_at)
    calls |= {name: partial(Elsewhere, node) for name, node in derivatives.items()} | calls_of(names)
    sides = [read(side, what, known, parameters=True, calls=calls) for side in _EQUALS.split(text, 2)]
    if len(sides) > 2:
        raise FracsymError(f"{what} has more than one '='")
    if len(sides) == 1 and sides[0].has(SOURCE):
        raise FracsymError(f"{what} has an f but no '='; a left side alone means '= f'")
    allowed = set().union(*(value.free_symbols for value in known.values()))
    for stray in sorted(map(str, sp.Tuple(*sides).free_symbols - allowed)):
        hint = suggestion(stray, known) if len(stray) > 2 else ""
        raise FracsymError(f"{what}: unknown name '{stray[:40]}'{hint or '; give it a value with let'}")
    if not sp.Tuple(*sides).has(*unknowns):
        raise FracsymError(f"{what} does not hold {' or '.join(map(str, unknowns))}")
    return sides[0], sides[1] if len(sides) == 2 else SOURCE


def calls_of(names: Mapping[str, sp.Expr]) -> dict[str, Callable[..., sp.Expr]]:
    """A name for a formula in the variables may be called, as in alpha(t) or K(t − s). It is never a product."""
    varying = {name: value for name, value in names.items() if value.has(*VARIABLES) and name not in _VARIABLES}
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


def _subscripted(text: str, unknowns: Sequence[Unknown]) -> dict[str, sp.Expr]:
    """Derivatives as papers write them, such as u_xx."""
    return {
        f"{unknown.name}_{match[1]}": reduce(_once_more, (_VARIABLES[letter] for letter in match[1]), unknown)
        for unknown in unknowns
        for match in re.finditer(rf"{unknown.name}_\{{?([xyzt]{{1,8}})\b", text)
    }


def _once_more(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    is_repeated = isinstance(expr, Diff) and expr.args[1] == variable
    return Diff(expr.args[0], variable, expr.times + 1) if is_repeated else Diff(expr, variable)


def _source_at(*arguments: sp.Expr) -> sp.Expr:
    if not all(argument in VARIABLES for argument in arguments):
        raise FracsymError("f is the source, and takes only the variables; write a nonlinearity out")
    return SOURCE

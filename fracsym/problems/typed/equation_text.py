"""Reads an equation, and finds its unknowns."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce

import sympy as sp

from fracsym import limits
from fracsym.calculus.domain import Domain
from fracsym.calculus.operators import OPERATORS
from fracsym.calculus.operators.operator import Operator
from fracsym.calculus.operators.ordinary import Diff
from fracsym.calculus.operators.unknowns import Elsewhere, Unknown
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.stairs import without_stairs
from fracsym.formulas.reading.inputs import read
from fracsym.formulas.reading.lists import arguments_by_bracket
from fracsym.formulas.symbols import VARIABLES, x
from fracsym.problems.equation import SOURCE, Equation
from fracsym.problems.typed.names import EQUALS, VARIABLES_BY_NAME, calls_of, in_latin_letters
from fracsym.problems.typed.stray_names import NoValueError, is_complex, refusal_of, refusal_of_complex

_DIFFERENTIATED = re.compile(
    rf"\b(?:(?:{'|'.join(OPERATORS)})\s*\(|(?P<name>[A-Za-z]\w*?)_\{{?(?P<letters>[xyzt]{{1,8}})\b)"
)
# These name variables or Euler's number, unless a derivative acts on nothing better.
_LAST_RESORTS = {"y": 1, "z": 1, "E": 1, "x": 2, "e": 3}
_INTEGRATED = re.compile(r"\bintegrate\s*\(")
_BARE_NAME = re.compile(r"(?<![\w.])[A-Za-z]\w*\b(?!\s*\()|^\s*[A-Za-z]\w*(?=\([xyzt,\s]*\)\s*$)")


def unknowns_in(given: object, known: Collection[str]) -> list[Unknown]:
    """The names that derivatives act on, in the order of the equations. ``known`` names have values of their own."""
    taken = {*known, *OPERATORS, "t", "pi", "alpha", "f"}
    by_equation = [_differentiated(in_latin_letters(text), taken) for text in equation_texts(given)]
    found: list[str] = []
    for names in by_equation:
        found += [name for name in names if name not in found][:1]
    found += [name for names in by_equation for name in names]
    if not found:
        raise FracsymError(
            'no derivative acts on an unknown; write the equation as in "D^0.6 y = y*(1-y)", "y_tt + y = 0", '
            '"D_t^0.4 u = u_xx" or "-rl(u,x,3/2) + x*u = 1"'
        )
    if len(set(found)) > len(by_equation):  # then a variable or a constant stands under a derivative
        found = [name for name in found if name not in ("x", "e")] or found
    if len(set(found)) < len(by_equation) and not all(by_equation):
        raise FracsymError(
            f"no derivative acts on an unknown in equation {by_equation.index([]) + 1}. Write an ordinary one as "
            "in y_t; an algebraic equation is not available, so put its formula into the others"
        )
    return list(map(Unknown, dict.fromkeys(found)))


def _differentiated(text: str, taken: Collection[str]) -> list[str]:
    """The name that each derivative in an equation acts on."""
    arguments = arguments_by_bracket(text)
    of_integration = {name for match in _INTEGRATED.finditer(text) for name in arguments[match.end()][1:2]}
    found = []
    for match in _DIFFERENTIATED.finditer(text):
        if match["name"]:
            candidates, variables = [match["name"]], list(match["letters"])
        else:
            operand, *variables = arguments[match.end()] or [""]
            candidates = _BARE_NAME.findall(operand)
        bare = [re.sub(r"_[xyzt]+$", "", name.strip()) for name in candidates]
        free = [name for name in bare if name not in (*taken, *of_integration, *variables[:1])]
        found += sorted(free, key=lambda name: _LAST_RESORTS.get(name, 0))[:1]
    return found


def variables_of(
    equation: Equation, names: Mapping[str, sp.Expr], domain: object, conditions: Sequence[str] = ()
) -> list[sp.Symbol]:
    """The symbols in an equation. An operator such as the Laplacian adds those that the conditions name, or else x."""
    occurring = list(equation.tree.free_symbols)
    if not any(node.needs_space for node in equation.operators):
        return occurring
    unknowns = set(map(str, equation.unknowns))
    mentioned = set(re.findall(r"\b[xyz]\b", " ".join(conditions))) - unknowns
    occurring = [one for one in (*occurring, *map(names.get, mentioned)) if one in VARIABLES]
    named = {*map(str, occurring), *(map(str, domain) if isinstance(domain, Mapping) else ())}
    return occurring if (named - unknowns) & set("xyz") else [*occurring, x]


def equation_texts(given: object) -> list[str]:
    texts = list(given) if isinstance(given, list | tuple) else [given]
    if not all(isinstance(text, str) for text in texts):
        raise FracsymError("an equation is text, and a system is a list of texts")
    return [within_limit(str(text), "the equation") for text in texts]


def within_limit(text: str, what: str) -> str:
    """The text of an equation or a condition, unless it is longer than two formulas may be."""
    if len(text) > 2 * limits.FORMULA_LENGTH + len(" == "):
        raise FracsymError(f"{what} is too long: the limit is {limits.FORMULA_LENGTH} characters for each side")
    return text


def read_equation(given: object, unknowns: Sequence[Unknown], names: Mapping[str, sp.Expr]) -> Equation:
    """The equation that a text states. A list of texts makes a system, even a list of one."""
    texts = equation_texts(given)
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


def equation_on(equation: Equation, domain: Domain) -> Equation:
    """The equation with u for u(x, t), and with the pieces that floor and ceil have on the domain."""
    plain_calls = {
        node: node.args[0]
        for node in equation.tree.atoms(Elsewhere)
        if set(node.args[1:]) <= set(VARIABLES) and all(k == v for k, v in node.moved(domain.variables).items())
    }

    def side(expr: sp.Expr) -> sp.Expr:
        return without_stairs(expr.xreplace(plain_calls), domain.box)

    return replace(equation, rows=tuple((side(left), side(right)) for left, right in equation.rows))


def _row(
    text: str, what: str, number: int, unknowns: Sequence[Unknown], names: Mapping[str, sp.Expr]
) -> tuple[sp.Expr, sp.Expr]:
    if len(EQUALS.findall(text)) > 1:
        raise FracsymError(f"{what} has more than one '='; give each equation, and each condition, by itself")
    sides = read_sides(text, what, unknowns, names, ["f", f"f{number}", f"f_{number}"])
    if len(sides) == 1 and sides[0].has(SOURCE):
        raise FracsymError(f"{what} has an f but no '='; a left side alone means '= f'")
    if not sp.Tuple(*sides).has(*unknowns):
        raise FracsymError(f"{what} does not hold {' or '.join(map(str, unknowns))}")
    return sides[0], sides[1] if len(sides) == 2 else SOURCE


def read_sides(
    text: str, what: str, unknowns: Sequence[Unknown], names: Mapping[str, sp.Expr], source_names: Sequence[str] = ()
) -> list[sp.Expr]:
    """The formulas between the signs "=" of an equation or a condition. ``what`` names the text in a refusal."""
    sides, known = _sides(text, what, unknowns, names, source_names)
    allowed = set().union(*(value.free_symbols for value in known.values()))
    strays = sp.Tuple(*sides).free_symbols - allowed
    if is_complex(sides, strays):
        not_real = [sp.Symbol(unknown.name, complex=True) for unknown in unknowns]
        sides = _sides(text, what, not_real, names, source_names)[0]
        raise refusal_of_complex(what, sides, not_real, "equation" if source_names else "conditions")
    if strays:
        refusals = [refusal_of(name, text, what, unknowns, known) for name in sorted(map(str, strays))]
        raise min(refusals, key=lambda refusal: isinstance(refusal, NoValueError))
    return sides


def _sides(
    text: str, what: str, unknowns: Sequence[sp.Symbol], names: Mapping[str, sp.Expr], source_names: Sequence[str]
) -> tuple[list[sp.Expr], dict[str, sp.Expr]]:
    """The sides of a text, in which a name without a value stays a symbol; and the names that have one."""
    sources = dict.fromkeys(source_names, SOURCE)
    derivatives = _subscripted(text, unknowns)
    for name in derivatives:
        if hidden := [letter for letter in name.rpartition("_")[2] if names.get(letter, x) not in VARIABLES]:
            raise FracsymError(f"{what}: {name} needs the variable {hidden[0]}, so give your {hidden[0]} another name")
    known = {**derivatives, **names, **{unknown.name: unknown for unknown in unknowns}, **sources}
    calls: dict[str, Callable[..., sp.Expr]] = {word: kind.read for word, kind in OPERATORS.items()}
    calls |= {unknown.name: partial(Elsewhere, unknown) for unknown in unknowns} | dict.fromkeys(sources, _source_at)
    calls |= {name: partial(Elsewhere, node) for name, node in derivatives.items()} | calls_of(names)
    return [read(side, what, known, parameters=True, calls=calls) for side in EQUALS.split(text)], known


def _subscripted(text: str, unknowns: Sequence[sp.Symbol]) -> dict[str, sp.Expr]:
    """The derivatives that the text writes as papers do, such as u_xx, by name."""
    return {
        f"{unknown.name}_{match[1]}": reduce(_once_more, (VARIABLES_BY_NAME[letter] for letter in match[1]), unknown)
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

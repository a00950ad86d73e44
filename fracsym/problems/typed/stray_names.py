"""Says what to type for a name in an equation that has no value. Only a coefficient is sent to let."""

import re
from collections.abc import Collection, Sequence

import sympy as sp

from fracsym.calculus.operators.operator import Operator
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.errors import FracsymError, suggestion
from fracsym.formulas.reading.vocabulary import IMAGINARY_UNITS, ON_COMPLEX_VALUES
from fracsym.problems.equation import SOURCE

_NAME_OF_OPERATOR = re.compile(
    r"d+_?[xyzt]+|(?i:(?:caputo|rl|riesz|riemann|frac|grun|lapl|nabla|partial|deriv|grad|hadamard|hilfer)\w*|gl|div|curl)"
)
_LETTER_OF_OPERATOR = re.compile(r"(?:[Cc]|RL)?_?D_?[xyzt]*_?(?:a|alpha|beta|nu)?|L")
_DERIVATIVES = "write a derivative as in D_t^alpha u, caputo(u, t, alpha), u_t, u_xx or laplacian(u)"


class NoValueError(FracsymError):
    """An equation holds a coefficient that has no value."""


def refusal_of(name: str, text: str, what: str, unknowns: Sequence[Unknown], known: Collection[str]) -> FracsymError:
    """The refusal of a ``name`` without a value in the ``text`` of an equation or a condition."""
    message = f"{what}: unknown name '{name[:40]}'"
    if advice := _other_reading(name, text, list(map(str, unknowns)), known):
        return FracsymError(f"{message}; {advice}")
    coefficients = [other for other in known if other.rpartition("_")[0] not in map(str, unknowns)]
    if len(name) > 2 and (hint := suggestion(name, coefficients)):
        return FracsymError(message + hint)
    line = f'let={{"{name[:40]}": 0.5}} or --let {name[:40]}=0.5'
    return NoValueError(f"{message}; give it a value with let, as in {line}")


def _other_reading(name: str, text: str, unknowns: Sequence[str], known: Collection[str]) -> str | None:
    if name in ("r", "s", "tau", "xi") and re.search(rf"(?:{'|'.join(unknowns)})_\{{?{name}", text):
        return f"the variables are x, y, z and t, so write one of those in the place of {name}"
    if name.endswith("_"):
        return f"a subscript holds only letters and digits, as in {name}plus"
    for unknown in unknowns:
        if letters := re.fullmatch(rf"{unknown}([xyzt]+)", name):
            return f"for the derivative write {unknown}_{letters[1]}"
        if re.fullmatch(rf"[dD]+[0-9]?_?{unknown}(?:d[xyzt][0-9]?)?|{unknown}_?(?:d*dot|prime)", name):
            return f"write a derivative as in {unknown}', {unknown}_t or D_t^alpha {unknown}"
    if _looks_like_operator(name, text, unknowns):
        return _DERIVATIVES
    stem, _, subscript = name.partition("_")
    if len(stem) > 1 and all(letter in known for letter in stem) and any(letter in unknowns for letter in stem):
        return f"for a product write {'*'.join(stem)}{f'_{subscript}' if subscript else ''}"
    return None


def _looks_like_operator(name: str, text: str, unknowns: Sequence[str]) -> bool:
    """Whether the name is that of an operator. A short one, such as D, is a coefficient before a derivative."""
    before_unknown = rf"(?<![A-Za-z]){name}(?:\^\S*?)?[\s(\[]+(?:{'|'.join(unknowns)})(?![\w'])"
    return bool(
        _NAME_OF_OPERATOR.fullmatch(name) or (_LETTER_OF_OPERATOR.fullmatch(name) and re.search(before_unknown, text))
    )


def is_complex(sides: Sequence[sp.Expr], strays: Collection[sp.Symbol]) -> bool:
    """Whether an equation holds the imaginary unit: as a name without a value, or as a factor such as sqrt(-1)."""
    return any(symbol.name in IMAGINARY_UNITS for symbol in strays) or _has_unit_as_factor(sp.Tuple(*sides))


def _has_unit_as_factor(expr: sp.Basic) -> bool:
    return expr == sp.I or (isinstance(expr, sp.Tuple | sp.Add | sp.Mul) and any(map(_has_unit_as_factor, expr.args)))


def refusal_of_complex(
    what: str, sides: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], keyword: str
) -> FracsymError:
    """The refusal of a complex equation or condition, with the two real ones to type after the ``keyword``.

    The ``sides`` have to be read with ``unknowns`` that are not taken for real, or |u|² would have become u².
    """
    units = {symbol: sp.I for symbol in sp.Tuple(*sides).free_symbols if symbol.name in IMAGINARY_UNITS}
    rows = _real_rows(sp.Tuple(*sides).xreplace(units), unknowns[0]) if len(unknowns) == 1 else []
    advice = ON_COMPLEX_VALUES
    if rows:
        advice = (
            "values have to be real, so write a system for its two parts: "
            f"with {unknowns[0]} = v + i*w, it is {keyword}={rows}"
        )
    if not units:
        return FracsymError(f"{what} is complex, but {advice}")
    return FracsymError(
        f"{what}: {min(map(str, units))} has no value. If it is an unknown, add its equation. "
        f"If it is the imaginary unit, {advice}"
    )


def _real_rows(sides: sp.Tuple, unknown: sp.Symbol) -> list[str]:
    """The real and the imaginary part of an equation that is linear in its operators, or nothing."""
    operators = sides.atoms(Operator)
    terms = [term for side in sides for term in sp.Add.make_args(side)]
    factors = {factor for term in terms for factor in sp.Mul.make_args(term) if factor.has(Operator)}
    is_linear = factors <= operators and all(node.args[0] in (unknown, *operators) for node in operators)
    if len(sides) != 2 or not is_linear or sp.count_ops(sides) > 100:
        return []

    def real(name: object) -> sp.Symbol:
        return sp.Symbol(str(name), real=True)

    parts = {symbol: real(symbol) for symbol in sides.free_symbols} | {SOURCE: real("f1") + sp.I * real("f2")}
    for node in (unknown, *operators):
        parts[node] = real(node.xreplace({unknown: real("v")})) + sp.I * real(node.xreplace({unknown: real("w")}))
    left, right = (side.xreplace(parts).as_real_imag() for side in sides)
    return [f"{one} = {other}" for one, other in zip(left, right, strict=True)]

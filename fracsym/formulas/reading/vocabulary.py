"""The functions and constants of a formula, and the checks that keep building one cheap."""

import math
from collections.abc import Callable
from typing import TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from fracsym import limits
from fracsym.arithmetic.digits import Approximator
from fracsym.arithmetic.precision import log2_size
from fracsym.errors import FracsymError
from fracsym.formulas.nodes import MittagLeffler
from fracsym.formulas.reading.large import LargeGamma, LargeZeta
from fracsym.formulas.reading.tokens import GREEK
from fracsym.formulas.special_functions import Prabhakar, Wright
from fracsym.formulas.symbols import x

Operand: TypeAlias = sp.Expr | Boolean | tuple["Operand", ...]  # a formula, a condition, or a list in brackets

CONSTANTS = {"pi": sp.pi, "Pi": sp.pi, "PI": sp.pi, "e": sp.E, "E": sp.E, "EulerGamma": sp.EulerGamma}
CONSTANTS |= dict.fromkeys(["M_PI", "DOLFIN_PI"], sp.pi)
IMAGINARY_UNITS = ("I", "i", "j")
ON_COMPLEX_VALUES = (
    "values have to be real, so write a complex equation as a system for its two parts: D^a y = (1 + 2i)*y with "
    'y = v + i*w is equation=["D^a v = v - 2*w", "D^a w = 2*v + w"]'
)
TRUTHS = {"True": sp.true, "true": sp.true, "False": sp.false, "false": sp.false}
_COMBINATORIAL = {
    "gamma",
    "factorial",
    "zeta",
    "besselj",
    "besseli",
    "bessely",
    "besselk",
    "polygamma",
    "uppergamma",
    "expint",
}
_FAST_GROWING = {"exp", "sinh", "cosh", "erfi", "erfc", "polygamma", "uppergamma", "expint"}
_SHORT_BITS = 10  # of a constant argument that SymPy may work out
_KEPT_SHORT = {"gamma": LargeGamma, "factorial": lambda z: LargeGamma(z + 1), "zeta": LargeZeta}


def is_condition(value: object) -> bool:
    """Whether the value is a condition such as x < 1/2. SymPy's symbols are Booleans too, but do not count."""
    return isinstance(value, Boolean) and not isinstance(value, sp.Expr)


def as_value(value: Operand) -> sp.Expr:
    """An operand as a formula. A condition counts as 1 where it holds and 0 elsewhere."""
    if isinstance(value, tuple):
        raise FracsymError("a comma is out of place here; decimals take a point, as in 1.5")
    return sp.Piecewise((1, value), (0, True)) if is_condition(value) else value


def as_condition(value: Operand) -> Boolean:
    if not is_condition(value):
        raise FracsymError("a condition such as x < 1/2 is needed here")
    return value


def _piecewise(*branches: Operand) -> sp.Expr:
    if not all(isinstance(branch, tuple) and len(branch) == 2 for branch in branches):
        raise FracsymError("Piecewise takes pairs: Piecewise((1, x < 1/2), (0, True))")
    return sp.Piecewise(*((as_value(value), as_condition(condition)) for value, condition in branches))


def _hyper(upper: Operand, lower: Operand, z: Operand) -> sp.Expr:
    top, bottom = ([as_value(p) for p in (row if isinstance(row, tuple) else (row,))] for row in (upper, lower))
    return sp.hyper(top, bottom, as_value(z))


def _argument_last(a: sp.Expr, *others: sp.Expr) -> sp.Expr:
    if a.has(x) and not others[-1].free_symbols:
        raise FracsymError("this Mittag-Leffler function takes z last, as in (a, b, z); ml(z, a, b) takes it first")
    return MittagLeffler(a, others[0] if len(others) > 1 else sp.S.One, others[-1])


def _argument_first(z: sp.Expr, a: sp.Expr, b: sp.Expr = sp.S.One, g: sp.Expr = sp.S.One) -> sp.Expr:
    return Prabhakar(a, b, g, z)


def _z_last(function: Callable[..., sp.Expr], signature: str) -> Callable[..., sp.Expr]:
    """The function, with a refusal of arguments that are plainly in another order."""

    def checked(*arguments: sp.Expr) -> sp.Expr:
        if arguments[0].has(x) and not arguments[-1].free_symbols:
            raise FracsymError(f"this function takes z last, as in {signature}")
        return function(*arguments)

    return checked


def _by_list(branches: Operand, default: Operand = sp.S.Zero) -> sp.Expr:
    """Mathematica's Piecewise. A list of one pair comes as that pair."""
    is_single = isinstance(branches, tuple) and len(branches) == 2 and not isinstance(branches[0], tuple)
    listed = [branches] if is_single or not isinstance(branches, tuple) else branches
    return _piecewise(*listed, (default, sp.true))


def _chosen(condition: Operand, yes: Operand, no: Operand) -> sp.Expr:
    return _piecewise((yes, condition), (no, sp.true))


def _negated(condition: Operand) -> sp.Expr:
    return sp.Not(as_condition(condition)).to_nnf()


def _comparison(kind: type) -> Callable[[Operand, Operand], sp.Expr]:
    return lambda a, b: kind(as_value(a), as_value(b))


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """base^exponent, unless SymPy would have to work out a number that is too long."""
    if exponent.is_number:
        if _log2(exponent) > 11 or abs(Approximator(exponent, 20).complex({})) > limits.EXPONENT:
            raise FracsymError(f"the exponent is too large: the limit is {limits.EXPONENT}")
        digits = max((math.log10(max(abs(r.p), r.q)) for r in base.atoms(sp.Rational)), default=0)
        if digits * abs(complex(exponent)) > limits.NUMBER_DIGITS:
            raise FracsymError(f"this power is too large: numbers are limited to {limits.NUMBER_DIGITS} digits")
        if base.is_Rational and exponent.is_Rational and not exponent.is_Integer and digits > 100:
            raise FracsymError("roots are taken only of numbers with at most 100 digits")
    return base**exponent


def _log2(constant: sp.Expr) -> float:
    return log2_size(Approximator(constant, 10).complex({}, floor=-10).mid())


# Names in lower case, each with its least and greatest number of arguments.
_PLAIN: dict[str, tuple[Callable[..., sp.Expr], int, int]] = {
    **{
        name: (getattr(sp, name), 1, 1)
        for name in (
            *("exp", "sin", "cos", "tan", "cot", "sec", "csc", "asin", "acos", "atan", "acot"),
            *("sinh", "cosh", "tanh", "coth", "sech", "asinh", "acosh", "atanh"),
            *("erf", "erfc", "erfi", "gamma", "factorial", "zeta", "sign", "re", "im"),
        )
    },
    **{f"arc{name}": (getattr(sp, f"a{name}"), 1, 1) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: (getattr(sp, name), 2, 2) for name in ("besselj", "besseli", "atan2")},
    **dict.fromkeys(["log", "ln"], (sp.log, 1, 1)),
    **dict.fromkeys(["abs", "fabs"], (sp.Abs, 1, 1)),
    **dict.fromkeys(["heaviside", "heavisidetheta", "step"], (sp.Heaviside, 1, 2)),
    **dict.fromkeys(["max", "maximum"], (sp.Max, 2, 8)),
    **dict.fromkeys(["min", "minimum"], (sp.Min, 2, 8)),
    **dict.fromkeys(["pow", "power"], (power, 2, 2)),
    **dict.fromkeys(["mittagleffler", "mittag_leffler"], (_argument_last, 2, 3)),
    "sqrt": (lambda z: power(z, sp.S.Half), 1, 1),
    "cbrt": (lambda z: power(z, sp.Rational(1, 3)), 1, 1),
    "log10": (lambda z: sp.log(z) / sp.log(10), 1, 1),
    "log2": (lambda z: sp.log(z) / sp.log(2), 1, 1),
    "rational": (lambda p, q: p / q, 2, 2),
    "chi": (lambda a, b: sp.Piecewise((1, (x >= a) & (x <= b)), (0, True)), 2, 2),
}
_STRUCTURED: dict[str, tuple[Callable[..., sp.Expr], int, int]] = {
    "piecewise": (_piecewise, 1, limits.BREAK_POINTS),
    "where": (_chosen, 3, 3),
    "eq": (_comparison(sp.Eq), 2, 2),
    "ne": (_comparison(sp.Ne), 2, 2),
    "hyper": (_hyper, 3, 3),
}
# These yield to a user's own name, and are plain names where no bracket follows.
_BORROWED_PLAIN: dict[str, tuple[Callable[..., sp.Expr], int, int]] = {
    **dict.fromkeys(["mittleff", "mittaglefflere"], (_argument_last, 2, 3)),
    "mlf": (lambda *parts: _argument_last(*parts[:3]), 2, 4),  # Podlubny's; the fourth is an accuracy
    "ml": (_argument_first, 2, 4),  # Garrappa's
    "prabhakar": (_z_last(Prabhakar, "Prabhakar(a, b, g, z)"), 4, 4),
    **dict.fromkeys(["wright", "wright_bessel"], (_z_last(Wright, "wright(a, b, z)"), 3, 3)),
    "mainardi": (_z_last(lambda nu, z: Wright(-nu, 1 - nu, -z), "mainardi(nu, z)"), 2, 2),
    "unitstep": (lambda *parts: sp.Mul(*(sp.Heaviside(part, 1) for part in parts)), 1, 8),
    "floor": (sp.floor, 1, 1),
    **dict.fromkeys(["ceil", "ceiling"], (sp.ceiling, 1, 1)),
    "square": (lambda z: z**2, 1, 1),
    **dict.fromkeys(["boole", "double", "float", "constant"], (lambda value: value, 1, 1)),
    "clip": (lambda z, low, high: sp.Min(sp.Max(z, low), high), 3, 3),
    "relu": (lambda z: sp.Max(z, 0), 1, 1),
    "truncated_power": (lambda z, p: sp.Piecewise((power(z, p), z > 0), (0, True)), 2, 2),
    "expm1": (lambda z: call("exp", [z]) - 1, 1, 1),
    "log1p": (lambda z: sp.log(1 + z), 1, 1),
    "log_to_base": (lambda base, z: sp.log(z) / sp.log(base), 2, 2),
    "erfcx": (lambda z: MittagLeffler(sp.S.Half, 1, -z), 1, 1),
    "beta": (lambda a, b: call("gamma", [a]) * call("gamma", [b]) / call("gamma", [a + b]), 2, 2),
    **dict.fromkeys(["lgamma", "gammaln"], (lambda z: sp.log(sp.Abs(call("gamma", [z]))), 1, 1)),
    **dict.fromkeys(["hyp1f1", "hypergeometric1f1"], (_hyper, 3, 3)),
    **dict.fromkeys(["hyp2f1", "hypergeometric2f1"], (lambda a, b, c, z: _hyper((a, b), c, z), 4, 4)),
    "arctan2": (sp.atan2, 2, 2),
    "ones_like": (lambda _: sp.S.One, 1, 1),
    "zeros_like": (lambda _: sp.S.Zero, 1, 1),
    "max_value": (sp.Max, 2, 2),
    "min_value": (sp.Min, 2, 2),
    "csch": (sp.csch, 1, 1),
    "si": (sp.Si, 1, 1),
    "ei": (sp.Ei, 1, 1),
    "expint": (lambda *parts: sp.expint(*parts) if len(parts) == 2 else sp.expint(1, *parts), 1, 2),  # or MATLAB's
    **{name: (getattr(sp, name), 2, 2) for name in ("polygamma", "uppergamma", "bessely", "besselk")},
}
_BORROWED_STRUCTURED: dict[str, tuple[Callable[..., sp.Expr], int, int]] = {
    **dict.fromkeys(["conditional", "if", "ifelse"], _STRUCTURED["where"]),
    **{name: (_comparison(getattr(sp, name.capitalize())), 2, 2) for name in ("lt", "le", "gt", "ge")},
    **dict.fromkeys(["and", "logical_and"], (lambda *parts: sp.And(*map(as_condition, parts)), 2, 8)),
    **dict.fromkeys(["or", "logical_or"], (lambda *parts: sp.Or(*map(as_condition, parts)), 2, 8)),
    "not": (_negated, 1, 1),
    "logical_not": (_negated, 1, 1),
    "piecewise_list": (_by_list, 1, 2),
}
BORROWED = _BORROWED_PLAIN | _BORROWED_STRUCTURED
FUNCTIONS = _PLAIN | _STRUCTURED | BORROWED


def meant(word: str, opening: str, count: int) -> str:
    """The function that a call stands for, by its first three tokens and the number of its arguments."""
    if opening.lower() == "piecewise[{":
        return "piecewise_list"
    if count == 2 and opening.startswith("Log["):
        return "log_to_base"
    return "uppergamma" if (word, count) == ("Gamma", 2) else word.lower()


def call(name: str, arguments: list[Operand]) -> sp.Expr:
    """Applies the function of this name, after checking the number and the size of its arguments."""
    function, least, most = FUNCTIONS[name]
    if not least <= len(arguments) <= most:
        wanted = str(least) if least == most else f"{least} to {most}"
        noun = "arguments" if most > 1 else "argument"
        hint = f"; for a product write {name}*(…)" if name in GREEK.values() and len(arguments) == 1 else ""
        raise FracsymError(f"{name} takes {wanted} {noun}, not {len(arguments)}{hint}")
    if name in _STRUCTURED or name in _BORROWED_STRUCTURED:
        return function(*arguments)
    values = [as_value(argument) for argument in arguments]
    if name in _FAST_GROWING:
        # SymPy works constants out at once, also the one in exp(c*log(2) + x).
        parts = [term.as_coeff_Mul()[0] for term in sp.Add.make_args(values[0]) if term.has(sp.log)]
        if values[0].is_number:
            parts.append(values[0])
        if any(_log2(part) > _SHORT_BITS for part in parts):
            raise FracsymError(f"the argument of {name} is too large: the limit for constants is 1023")
    # SymPy would multiply out the factorial of any whole number that an argument comes to.
    if name in _COMBINATORIAL and any(abs(part) > 10**4 for value in values for part in value.atoms(sp.Rational)):
        raise FracsymError(f"a number inside {name} is too large: the limit is 10000")
    if name in _KEPT_SHORT and values[0].is_number and _log2(values[0]) > _SHORT_BITS:
        if abs(Approximator(values[0], 20).complex({})) > 10**4 + 0.5:
            raise FracsymError(f"the argument of {name} is too large: the limit is 10000")
        return _KEPT_SHORT[name](values[0])
    return function(*values)


def degree(expr: sp.Expr) -> float:
    """The degree that multiplying out would reach, in the worst part of the formula."""
    if not expr.free_symbols:
        return 0
    if expr.is_Mul:
        return sum(map(degree, expr.args))
    if expr.is_Pow and expr.exp.is_Rational:
        return degree(expr.base) * abs(float(expr.exp))
    return max([1, *map(degree, expr.args)])

"""Turns whatever a user gives as a formula into an exact SymPy expression in our symbols."""

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Complex, Rational, Real
from typing import TypeAlias

import sympy as sp
from sympy.core.function import AppliedUndef

from fracsym import limits
from fracsym.arithmetic.digits import number
from fracsym.arithmetic.precision import from_mpmath, to_rational
from fracsym.errors import FracsymError, UndefinedError, suggestion
from fracsym.formulas.nodes import Call, PythonFunction
from fracsym.formulas.ranges import plain
from fracsym.formulas.reading.parser import Calls, parse
from fracsym.formulas.reading.vocabulary import as_value, degree, is_condition
from fracsym.formulas.symbols import Formula, named, x

_FRACTION = re.compile(r"(-?[0-9]{1,18})(?:/([1-9][0-9]{0,17}))?")
Breaks: TypeAlias = Iterable[Formula] | Mapping[Formula, Formula]


def read(
    given: object,
    what: str,
    names: Mapping[str, sp.Expr] | None = None,
    *,
    parameters: bool = False,
    calls: Calls | None = None,
    argument: sp.Symbol | None = None,
) -> sp.Expr:
    """``given`` as an expression whose names are in ``names``, or are free ``parameters``.

    >>> read("2x(1−x)²", "f", {"x": x})
    2*x*(1 - x)**2
    >>> read(1.6, "alpha")
    8/5
    """
    if type(given) is int and abs(given) < 2**64:
        return sp.Integer(given)
    if isinstance(given, sp.Rational) and max(abs(given.p), given.q) < 2**64:  # as in long lists of points
        return given
    if isinstance(given, str) and (plain_number := _FRACTION.fullmatch(given)):
        return sp.Rational(int(plain_number[1]), int(plain_number[2] or 1))
    names = names or {}
    try:
        if isinstance(given, str):
            expr = parse(given, names, parameters, calls, argument)
        elif isinstance(given, sp.Expr) or is_condition(given):
            expr = _adopted(plain(as_value(given)), names, parameters)
        else:
            expr = _from_number(given)
        _check_size(expr)
    except FracsymError as error:
        raise FracsymError(f"{what}: {error}") from None
    except RecursionError:
        raise FracsymError(f"{what}: the formula is nested too deeply") from None
    return expr


def read_real(given: object, what: str, names: Mapping[str, sp.Expr] | None = None) -> sp.Expr:
    """Reads a formula that must be a real number, unless it holds one of ``names``."""
    expr = read(given, what, names)
    if not expr.free_symbols and not expr.is_Rational:
        try:
            number(expr)
        except UndefinedError:
            kind = "the complex " if expr.is_extended_real is False else ""
            raise FracsymError(f"{what} must be a finite real number, not {kind}{expr}") from None
    return expr


def read_function(
    given: object,
    what: str,
    names: Mapping[str, sp.Expr],
    breaks: object = (),
    *,
    parameters: bool = False,
    argument: sp.Symbol = x,
) -> sp.Expr:
    """Reads a formula, or a Python function of x with its ``breaks``: points, or a map from points to exponents."""
    if isinstance(given, sp.Lambda) and len(given.variables) == 1:
        given = given(x)
    if not callable(given) or isinstance(given, sp.Basic):
        return read(given, what, names, parameters=parameters, argument=argument)
    if isinstance(breaks, str) or not isinstance(breaks, Iterable):
        raise FracsymError("breaks is a list of points, or a mapping from points to exponents")
    stated = breaks if isinstance(breaks, Mapping) else dict.fromkeys(breaks, 0)
    pairs = tuple((read_real(point, "a break"), read_real(power, "an exponent")) for point, power in stated.items())
    return Call(PythonFunction(given, pairs), x)


def _from_number(given: object) -> sp.Expr:
    if isinstance(given, bool) or not isinstance(given, Complex | Decimal):
        raise FracsymError(f"a formula is a string, a number or a SymPy expression, not {type(given).__name__}")
    if isinstance(given, Rational):
        return sp.Rational(int(given.numerator), int(given.denominator))
    if not isinstance(given, Real | Decimal):
        return _from_number(given.real) + sp.I * _from_number(given.imag)
    if str(given).lower().lstrip("+-").startswith(("inf", "nan")):
        raise FracsymError(f"{given} is not a finite number")
    if hasattr(given, "_mpf_"):
        if abs(given._mpf_[2]) > 10 * limits.NUMBER_DIGITS:
            raise FracsymError("the number is too large or too small")
        return to_rational(from_mpmath(given).real)
    return parse(str(given), {}, parameters=False)  # a float means the decimal that it prints as


def _adopted(expr: sp.Expr, names: Mapping[str, sp.Expr], parameters: bool) -> sp.Expr:
    """A user's SymPy expression in our symbols, with exact numbers in place of its floats."""
    if undefined := expr.atoms(AppliedUndef):
        raise FracsymError(f"unknown function '{undefined.pop().func}'")
    if pending := expr.atoms(sp.Derivative, sp.Integral, sp.Sum, sp.Product, sp.Limit):
        raise FracsymError(f"it holds an unevaluated {type(pending.pop()).__name__}; work that out first, with .doit()")
    expr = expr.replace(sp.SingularityFunction, lambda *parts: sp.SingularityFunction(*parts).rewrite(sp.Heaviside))
    expr = expr.replace(sp.lowergamma, lambda a, z: sp.gamma(a) - sp.uppergamma(a, z))
    changes = {}
    for value in expr.atoms(sp.Float):
        bits = value._prec  # noqa: SLF001 (SymPy has no public way to ask for the precision of a Float)
        is_double = bits <= 53 and 1e-300 < abs(value) < 1e300
        changes[value] = parse(repr(float(value)) if is_double else str(value), {}, parameters=False)
    for symbol in expr.free_symbols:
        if symbol.name in names:
            changes[symbol] = names[symbol.name]
        elif not parameters:
            raise FracsymError(f"unknown name '{symbol}'{suggestion(symbol.name, names)}")
        elif symbol.name in ("x", "alpha"):
            changes[symbol] = named(symbol.name)
    return expr.xreplace({old: new for old, new in changes.items() if old != new})


def _check_size(expr: sp.Expr) -> None:
    if expr.has(sp.zoo, sp.oo, -sp.oo) or expr is sp.nan:
        raise FracsymError("the formula is infinite or undefined, as in a division by zero")
    if degree(expr) > limits.DEGREE:
        raise FracsymError(f"the degree of the formula is too high: the limit is {limits.DEGREE}")
    most_bits = 4 * limits.NUMBER_DIGITS * math.log2(10)
    if any(max(abs(value.p), value.q).bit_length() > most_bits for value in expr.atoms(sp.Rational)):
        raise FracsymError("a number in the formula has too many digits")

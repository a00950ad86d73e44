"""Evaluates formulas, with every requested digit right."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias, TypeGuard, overload

import sympy as sp

from fracsym import limits
from fracsym.arithmetic.digits import Approximator, number
from fracsym.arithmetic.doubts import guarded
from fracsym.arithmetic.precision import Number, bits_for, published
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.points import value_at
from fracsym.formulas.ranges import conditions_of
from fracsym.formulas.reading.inputs import read, read_real
from fracsym.formulas.symbols import Formula, alpha, x

_Point: TypeAlias = Formula | Mapping[str, Formula] | Mapping[sp.Symbol, Formula] | None


@overload
def evaluate(
    expr: tuple[Formula, ...], at: _Point | Iterable[_Point] = None, digits: int = 30
) -> tuple[Number | list[Number], ...]: ...
@overload
def evaluate(expr: Formula, at: _Point = None, digits: int = 30) -> Number: ...
@overload
def evaluate(expr: Formula, at: Iterable[_Point], digits: int = 30) -> list[Number]: ...
@guarded
def evaluate(
    expr: Formula | tuple[Formula, ...], at: object = None, digits: int = 30
) -> Number | list[Number] | tuple[Number | list[Number], ...]:
    """The value of a formula at a point, with every requested digit right.

    Parameters
    ----------
    expr : str, number, SymPy expression, or a tuple of them
        The formula, such as a result of ``integral``. A tuple holds the sources of a system.
    at : number, str, mapping, or a list of them, optional
        The value of x or, in a formula without x, of its only variable other than alpha. A mapping gives values by
        name or by symbol. A formula without free symbols needs no point.
    digits : int, default 30
        The number of significant digits.

    Returns
    -------
    mpmath.mpf, list or tuple
        The value, or a list of values for a list of points. A tuple of formulas gives a tuple of such results.
        Where the formula is undefined, as x·log(x) is at 0, the value is its limit.

    Raises
    ------
    FracsymError
        If a name has no value, the formula has no finite real value or limit, or the digits cannot be had.

    Warns
    -----
    UnprovenWarning
        If the digits are estimated, not proven.

    Examples
    --------
    >>> import mpmath
    >>> mpmath.nstr(evaluate("(1 - cos(x)) / x^2", "1e-20"), 30)
    '0.5'
    >>> [float(value) for value in evaluate("c*x", [{"c": 2, "x": "1/4"}, {"c": 3, "x": 1}])]
    [0.5, 3.0]
    """
    if isinstance(expr, tuple):  # the sources of a system
        return tuple(evaluate(part, at, digits) for part in expr)
    bits = bits_for(limits.digit_count(digits))
    formula = read(expr, "the formula", {"x": x, "alpha": alpha}, parameters=True)
    function = Approximator(formula, bits)
    free = {symbol.name: symbol for symbol in formula.free_symbols}
    conditions = conditions_of(expr)

    def one(given: object) -> Number:
        numbers = _numbers(free, given)
        point = {symbol: numbers[name] for name, symbol in free.items()}
        try:
            special = [value for condition in conditions if (value := condition.hold(numbers)) is not None]
            return published(number(special[0], bits) if special else value_at(function, point), bits)
        except FracsymError as error:
            place = ", ".join(f"{symbol} = {str(value)[:50]}" for symbol, value in point.items())
            raise type(error)(f"no value at {place}: {error}" if place else f"no value: {error}") from None

    return [one(given) for given in at] if is_list(at) else one(at)


def is_list(points: object) -> TypeGuard[Iterable[object]]:
    """Whether the argument holds several points, and is not one point."""
    return isinstance(points, Iterable) and not isinstance(points, str | Mapping) and getattr(points, "ndim", 1) > 0


def _numbers(free: Mapping[str, sp.Symbol], given: object) -> dict[str, sp.Expr]:
    if isinstance(given, Mapping):
        values = {str(name): value for name, value in given.items()}
    elif given is None:
        values = {}
    else:
        # The point is for x or, in a formula without x, for the only other variable.
        lone = next(iter(free)) if len(free) == 1 and "alpha" not in free else "x"
        if hasattr(given, "ndim") and hasattr(given, "item"):  # a NumPy scalar, or an array of no dimensions
            given = given.item()
        values = {lone: given}
    if missing := sorted(free.keys() - values.keys()):
        raise FracsymError(f"the formula has no value for {', '.join(missing)}; give one, or substitute it first")
    return {name: read_real(value, f"the value of {name}") for name, value in values.items()}

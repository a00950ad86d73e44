"""Numbers with every requested digit right."""

from collections.abc import Iterable, Mapping
from typing import Any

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


@guarded
def evaluate(expr: Formula | tuple[Formula, ...], at: Any = None, digits: int = 30) -> Any:
    """The value of a formula at a point as an mpf, or a list of them at a list of points.

    ``at`` may also map names to values. Where the formula is undefined, the value is its limit.

    >>> import mpmath
    >>> mpmath.nstr(evaluate("(1 - cos(x)) / x^2", "1e-20"), 30)
    '0.5'
    """
    if isinstance(expr, tuple):  # the sources of a system
        return tuple(evaluate(part, at, digits) for part in expr)
    bits = bits_for(limits.digit_count(digits))
    formula = read(expr, "the formula", {"x": x, "alpha": alpha}, parameters=True)
    function, free = Approximator(formula, bits), {symbol.name: symbol for symbol in formula.free_symbols}
    conditions = conditions_of(expr)

    def one(given: Any) -> Number:
        numbers = _numbers(free, given)
        point = {symbol: numbers[name] for name, symbol in free.items()}
        try:
            special = [value for condition in conditions if (value := condition.hold(numbers)) is not None]
            return published(number(special[0], bits) if special else value_at(function, point), bits)
        except FracsymError as error:
            place = ", ".join(f"{symbol} = {str(value)[:50]}" for symbol, value in point.items())
            raise type(error)(f"no value at {place}: {error}" if place else f"no value: {error}") from None

    return [one(given) for given in at] if is_list(at) else one(at)


def is_list(points: Any) -> bool:
    return isinstance(points, Iterable) and not isinstance(points, str | Mapping) and getattr(points, "ndim", 1) > 0


def _numbers(free: Mapping[str, sp.Symbol], given: Any) -> dict[str, sp.Expr]:
    if isinstance(given, Mapping):
        values = {str(name): value for name, value in given.items()}
    else:
        # The point is for x or, in a formula without x, for the only other variable.
        lone = next(iter(free)) if len(free) == 1 and "alpha" not in free else "x"
        values = {} if given is None else {lone: given.item() if hasattr(given, "ndim") else given}
    if missing := sorted(free.keys() - values.keys()):
        raise FracsymError(f"the formula has no value for {', '.join(missing)}; give one, or substitute it first")
    return {name: read_real(value, f"the value of {name}") for name, value in values.items()}

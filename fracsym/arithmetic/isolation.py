"""Isolates the zeros of a smooth formula by interval bisection, and narrows them by Newton's method."""

from collections.abc import Iterator
from typing import NamedTuple

from flint import arb

from fracsym.arithmetic.precision import log2_size, precision, working
from fracsym.arithmetic.smooth_formulas import Smooth
from fracsym.errors import PrecisionError, UndecidableError

_HIGHEST_ORDER = 8
_DEEPEST = 1200
_MOST_CELLS = 20_000
SHARES = (0.5123, 0.4581, 0.6053, 0.3719)  # where a cell is cut: the first at which the formula is not zero


class Bracket(NamedTuple):
    """An interval at whose ends the formula is not zero, and in which its derivative of this order has no zero."""

    lo: arb
    hi: arb
    order: int


def brackets(function: Smooth, lo: arb, hi: arb) -> Iterator[Bracket]:
    """Yields brackets that hold all zeros in (lo, hi). Both ends must be positive, and no zeros of the formula."""
    chain: list[Smooth | None] = [function]
    pending = [(lo, hi, 0)]
    for _ in range(_MOST_CELLS):
        if not pending:
            return
        a, b, depth = pending.pop()
        with working(128 + 64 * (depth // 16 + int(max(log2_size(hi) - log2_size(a), 0)) // 32)):
            order = _first_without_zero(chain, a, b, min(1 + depth // 6, _HIGHEST_ORDER))
            cut = _cut(function, a, b) if order is None and depth < _DEEPEST else None
            is_clear = order == 0 or (order == 1 and function(a) * function(b) > 0)
        if cut is not None:
            pending += [(cut, b, depth + 1), (a, cut, depth + 1)]
        elif order is None:
            break
        elif not is_clear:
            yield Bracket(a, b, order)
    raise UndecidableError("they cannot be told apart within the limit on bisection")


def _first_without_zero(chain: list[Smooth | None], a: arb, b: arb, highest: int) -> int | None:
    """The lowest order of a derivative that is proven to have no zero in [a, b], or None.

    ``chain`` holds the function and its derivatives, and is extended as needed.
    """
    for order in range(highest + 1):
        if order == len(chain) and (last := chain[-1]):
            chain.append(last.derivative())
        if (function := chain[order]) is None:
            break
        if function.is_clear(a, b):
            return order
        if not function.range(a, b - a).is_finite():
            break
    return None


def _cut(function: Smooth, a: arb, b: arb) -> arb | None:
    """A short number between a and b at which the function is not zero, or None."""
    for share in SHARES:
        # Zeros may lie at any scale of the distance from an end.
        place = a * (b / a) ** share if b > 4 * a else a + (b - a) * share
        with working(24 + int(log2_size(place) - min(log2_size(b - a), log2_size(place)))):
            place = (+place).mid()
        if not function(place).contains(0):
            return place
    return None


def narrowed(function: Smooth, lo: arb, hi: arb, bits: int) -> arb:
    """The only zero between ``lo`` and ``hi``, across which the formula changes sign, to ``bits``."""
    slope = function.derivative()
    left, right = lo.lower(), hi.upper()
    extra = 64  # bits
    while extra < 16 * (bits + 1000):
        with working(max(precision(), bits) + extra):
            middle = ((left + right) / 2).mid()
            hull, width = left.union(right), right - left
            value = function(middle)
            if hull.rel_accuracy_bits() > bits:
                return hull
            if slope and (newton := middle - value / slope(hull)).is_finite():
                left, right = max(left, newton.lower()), min(right, newton.upper())
            if left < middle < right and not (same := value * function(lo)).contains(0):
                left, right = (middle, right) if same > 0 else (left, middle)
            extra = extra + 1 if right - left < 0.75 * width else 2 * extra
    raise PrecisionError(f"a zero of {function.expr} cannot be located")

"""The signs and the order of exact numbers."""

from functools import cmp_to_key

import sympy as sp
from flint import arb

from fracsym.arithmetic.digits import number
from fracsym.errors import PrecisionError, UndecidableError, WorkError


def sign_of(constant: sp.Expr) -> int:
    """The sign −1, 0 or 1 of an exact number. Raises ``UndecidableError`` if it cannot be found."""
    if constant.is_Rational:
        return _sign(constant.p)
    if not constant.free_symbols:
        try:
            value = number(constant, 20)
        except WorkError:
            raise
        except PrecisionError as error:
            raise UndecidableError(f"the sign of {str(constant)[:80]} is not known: {error}") from None
        return _sign(value)
    for sign, holds in ((1, constant.is_positive), (-1, constant.is_negative), (0, constant.is_zero)):
        if holds:
            return sign
    raise UndecidableError(f"the sign of {constant} is not known")


def _sign(value: int | arb) -> int:
    if value > 0:
        return 1
    return -1 if value < 0 else 0


def in_order(points: set[sp.Expr]) -> list[sp.Expr]:
    """The points in increasing order, with equal numbers listed once."""

    def compare(a: sp.Expr, b: sp.Expr) -> int:
        return sign_of(a - b)

    ordered = sorted(points, key=cmp_to_key(compare))
    return [point for k, point in enumerate(ordered) if k == 0 or compare(point, ordered[k - 1])]

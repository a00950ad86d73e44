"""The value of a formula at a point, which is its limit where it is undefined there."""

import math
from collections.abc import Mapping

import sympy as sp
from flint import arb

from fracsym.arithmetic.balls import UnresolvedError
from fracsym.arithmetic.digits import Approximator, number
from fracsym.errors import FracsymError, UndefinedError
from fracsym.formulas.analysis.local import limit
from fracsym.formulas.analysis.pieces import BESIDE, pieces
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.symbols import alpha, x


def value_at(
    function: Approximator,
    point: Mapping[sp.Symbol, sp.Expr],
    floor: float = -math.inf,
    sides: tuple[int, ...] = (1, -1),
) -> arb:
    """The value at a point, or the limit where the formula is undefined, as x·log(x) is at 0.

    The limits from those ``sides`` where the formula is real must agree.
    """
    try:
        return function(point, floor)
    except (UndefinedError, UnresolvedError) as error:
        refusal = error
        for variable in sorted(point.keys() - {alpha}, key=lambda symbol: (symbol != x, symbol.name)):
            others = {symbol: value for symbol, value in point.items() if symbol != variable}
            expr = function.expr.xreplace(others | {variable: x})
            if expr.has(sp.nan, sp.zoo) or _has_pole(function.expr, others):  # the trouble lies with another variable
                continue
            limits = [found for side in sides if (found := _one_sided(expr, point[variable], side)) is not None]
            if limits and sign_of(limits[0] - limits[-1]):
                refusal = UndefinedError(f"its limits in {variable} from the two sides differ")
            elif limits:
                return number(limits[0], function.bits, floor)
        raise refusal from None


def _has_pole(expr: sp.Expr, point: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Whether the point puts a lower parameter of a hypergeometric function on a pole.

    SymPy does not know of those poles, and takes 0 times such a function for 0.
    """
    lower = [part.xreplace(point) for node in expr.atoms(sp.hyper) for part in node.bq if part.has(*point)]
    return any(part.is_Integer and part <= 0 for part in lower)


def _one_sided(expr: sp.Expr, point: sp.Expr, side: int) -> sp.Expr | None:
    beside = point + side * BESIDE
    try:
        Approximator(expr, 8)({x: beside}, floor=-60)
    except FracsymError:
        return None
    piece = pieces(expr, point, beside)[0] if side > 0 else pieces(expr, beside, point)[-1]
    return limit(piece.local(side))

"""What makes a problem admissible."""

import sympy as sp

from fracsym import limits
from fracsym.arithmetic.digits import Approximator
from fracsym.arithmetic.doubts import collecting
from fracsym.calculus.integrability import check_integrable
from fracsym.errors import FracsymError, PrecisionError, UndecidableError, UndefinedError
from fracsym.formulas.analysis.analytic import is_analytic
from fracsym.formulas.analysis.local import expansion, growth
from fracsym.formulas.analysis.pieces import Piece, pieces
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.analysis.terms import ONE, ZERO, terms
from fracsym.formulas.reading.vocabulary import ON_COMPLEX_VALUES
from fracsym.formulas.symbols import alpha, offset, t, x
from fracsym.problems.boundary_value.spatial import MIXED, LeftRiemannLiouville, Spatial

# Where a check needs numbers for a symbolic order or for time, it uses these.
TYPICAL = {alpha: sp.Rational(1759, 1000), t: sp.Rational(37, 100)}


def check_order(order: sp.Expr, bc: str, operator: Spatial) -> None:
    if order.free_symbols:
        if order != alpha:
            raise FracsymError(f"alpha is a number, or the symbol alpha itself, not {order}")
    elif sign_of(order - operator.lowest_order) <= 0 or sign_of(2 - order) <= 0:
        raise FracsymError(f"alpha must lie strictly between {operator.lowest_order} and 2, not {str(order)[:40]}")
    elif bc == MIXED and isinstance(operator, LeftRiemannLiouville) and sign_of(2 * order - 3) <= 0:
        raise FracsymError(
            f"the mixed boundary condition needs alpha > 3/2, not {order}: "
            "otherwise x^(alpha-2) is not square integrable"
        )


def check_data(expr: sp.Expr, name: str, interval: tuple[sp.Expr, sp.Expr], *, bounded: bool) -> None:
    """Refuses data that is not real, or not integrable, or not ``bounded`` where it has to be."""
    try:
        for piece in pieces(expr.xreplace(TYPICAL), *interval):
            _check_values(piece)
            if piece.expr.is_polynomial(x):
                continue
            for direction in (1, -1):
                if bounded and not growth(piece.local(direction)).bounded:
                    raise FracsymError(f"it must be bounded, but is unbounded at x = {piece.end(direction)}")
                check_integrable(piece, direction, "it")
    except FracsymError as error:
        hint = f"; {ON_COMPLEX_VALUES}" if expr.has(sp.I) else ""
        raise FracsymError(f"{name}: {error}{hint}") from None


def _check_values(piece: Piece) -> None:
    value = Approximator(piece.expr, 8)
    for share in (sp.Rational(11, 97), sp.Rational(89, 101)):
        point = piece.lo + share * (piece.hi - piece.lo)
        try:
            with collecting():  # no digit of it is kept
                size = abs(value({x: point}, floor=-20))
        except (UndefinedError, PrecisionError) as error:
            raise FracsymError(f"between x = {piece.lo} and {piece.hi}, {error}") from None
        if size > limits.DATA_SIZE:
            raise FracsymError(f"its values are too large: the limit is {limits.DATA_SIZE:g}")


def check_smooth_function(smooth: sp.Expr) -> None:
    """The v in x^s − v has to lie in H² with v(0) = v′(0) = 0 and v(1) = 1."""
    parts = pieces(smooth.xreplace(TYPICAL), ZERO, ONE)
    local = parts[0].local(1)
    try:
        flat = all(term.power > 1.5 for term in expansion(local, sp.Integer(2)))
    except UndecidableError:
        flat = False
    simple = all(term.logs == 0 and is_analytic(term.cofactor) and term.power > -1 for term in terms(local))
    if len(parts) > 1 or not simple or not is_analytic(parts[0].local(-1)) or not flat:
        raise FracsymError(
            "the smooth function must be made of powers of x times analytic functions, "
            "and vanish faster than x^(3/2) at 0, as x^2, x^3 and sin(pi*x/2)^2 do"
        )
    if sign_of(local.xreplace({offset: ONE}) - 1):
        raise FracsymError("the smooth function must have the value 1 at x = 1")

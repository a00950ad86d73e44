"""A fractional integral or derivative that has no closed form. ``evaluate`` computes it."""

from typing import Any

import sympy as sp
from flint import acb

from fracsym.calculus.caputo import taylor_polynomial
from fracsym.calculus.integrability import check_integrable, mirrored
from fracsym.calculus.quadrature import operator_value
from fracsym.calculus.rules import apply_rules
from fracsym.enclosure.balls import Compiled, Evaluator
from fracsym.enclosure.doubts import doubt, remembered
from fracsym.errors import UndecidableError, UndefinedError
from fracsym.formula.features import features
from fracsym.formula.local import expansion, growth, limit
from fracsym.formula.nodes import Computed
from fracsym.formula.pieces import BESIDE, Piece, break_points, pieces
from fracsym.formula.signs import sign_of
from fracsym.formula.symbols import offset, renamed, x


def unevaluated(expr: sp.Expr, nu: sp.Expr, start: sp.Expr, stop: sp.Expr, caputo: bool = False) -> sp.Expr:
    """The left operator I^ν from ``start``, at x."""
    # Nested operators need different bound variables.
    bound = sp.Symbol(f"tau{len(expr.atoms(FractionalOperator)) or ''}", real=True)
    return FractionalOperator(sp.Lambda(bound, renamed(expr, x, bound)), nu, start, stop, x, int(caputo))


class FractionalOperator(Computed):
    """``FractionalOperator(function, ν, start, stop, point, caputo)``: I^ν, or D^−ν, from start to the point.

    It is always the left operator; a right one is stored as the left one of the mirror image.
    """

    _costly = _pointwise = True
    _cost = 1000

    def fdiff(self, argindex: int = 5) -> sp.Expr:
        function, nu, start, stop, point, caputo = self.args
        if argindex != 5 or caputo:
            raise sp.core.function.ArgumentIndexError(self, argindex)
        return FractionalOperator(function, nu - 1, start, stop, point, caputo)

    @property
    def _is_right(self) -> bool:
        point = self.args[4]
        return bool(point.free_symbols and point.could_extract_minus_sign())

    def _shown(self) -> tuple[str, sp.Expr, sp.Expr, sp.Expr, sp.Expr, bool]:
        function, nu, start, _, point, caputo = self.args
        right = self._is_right
        sign = -1 if right else 1
        is_derivative = caputo or nu.could_extract_minus_sign()
        name = "Caputo" if caputo else "D" if is_derivative else "I"
        body = function(sign * function.variables[0])
        return name, -nu if is_derivative else nu, sign * start, body, sign * point, right

    def _sympystr(self, printer: Any) -> str:
        name, order, start, body, point, right = self._shown()
        return f"{name}[{order}, {'right to' if right else 'left from'} {start}]({printer._print(body)})({point})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        name, *parts, right = self._shown()
        order, start, body, point = map(printer._print, parts)
        symbol = "{}^{C}D" if name == "Caputo" else name
        operator = f"{symbol}^{{{order}}}_{{{start}{'-' if right else '+'}}}"
        text = rf"\left({operator}\left[{body}\right]\right)\left({point}\right)"
        return f"{text}^{{{exp}}}" if exp else text

    def _break_points(self) -> list[sp.Expr]:
        function, _, start, stop, point, _ = self.args
        return [point - place for place in break_points(pieces(function(x), start, stop))]

    def _features(self) -> list[sp.Expr]:
        function, _, start, stop, point, _ = self.args
        return [point - place for place in features(function(x), start, stop)]

    def _compiled(self, evaluator: Evaluator) -> Compiled:
        def value() -> acb:
            function, nu, start, stop, point, caputo = map(evaluator.exactly, self.args)
            side = sign_of(point - start)
            if side < 0:
                raise UndefinedError("the point lies outside the operator's interval")
            if caputo or not side:
                first = pieces(function(x), start, point if side else start + BESIDE)[0]
                taylor, count = _taylor_terms(first.local(1), int(sp.ceiling(-nu)) if caputo else 0)
                polynomial = taylor.xreplace({offset: x - start})
            else:
                polynomial, count = sp.S.Zero, 0
            if not side:
                return evaluator.compiled(_at_start(first._replace(expr=first.expr - polynomial), nu, count))()
            expr = _in_x(function) - polynomial
            with mirrored(self._is_right):
                return acb(operator_value(expr, nu, (start, stop), point, evaluator.bits - 12, count))

        return value


@remembered(64)
def _in_x(function: sp.Lambda) -> sp.Expr:
    return renamed(function.expr, function.variables[0], x)


@remembered(64)
def _taylor_terms(local: sp.Expr, count: int) -> tuple[sp.Expr, int]:
    """The polynomial that Caputo's derivative leaves out; or none, and how many terms a fit has to find."""
    try:
        return (taylor_polynomial(local, count) if count > 0 else sp.S.Zero), 0
    except UndecidableError:
        return sp.S.Zero, count


def _at_start(piece: Piece, nu: sp.Expr, taylor: int) -> sp.Expr:
    check_integrable(piece, 1)
    try:
        leading = expansion(piece.local(1), sp.Rational(1, 10**9) - nu)
    except UndecidableError:
        if taylor or growth(piece.local(1)).power + nu < 0.01:
            raise UndefinedError("its limit at the end point cannot be found") from None
        doubt("a limit is read from values beside the point")
        return sp.S.Zero
    return limit(sp.Add(*(apply_rules(term, nu) for term in leading)))

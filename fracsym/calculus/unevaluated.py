"""Integrals and derivatives that have no closed form. ``evaluate`` computes them."""

import sympy as sp
from flint import acb
from sympy.printing.latex import LatexPrinter

from fracsym.arithmetic.balls import Compiled, Evaluator
from fracsym.arithmetic.doubts import doubt, remembered
from fracsym.arithmetic.switches import SWITCHES, deciders
from fracsym.calculus.ball_quadrature import operator_value
from fracsym.calculus.caputo import taylor_polynomial
from fracsym.calculus.integrability import check_integrable, mirrored
from fracsym.calculus.rules import apply_rules
from fracsym.errors import UndecidableError, UndefinedError
from fracsym.formulas.analysis.local import expansion, growth, limit
from fracsym.formulas.analysis.pieces import BESIDE, Piece, break_points, pieces
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.derivatives import between_breaks
from fracsym.formulas.nodes import Computed
from fracsym.formulas.symbols import offset, renamed, x


def unevaluated(expr: sp.Expr, nu: sp.Expr, start: sp.Expr, stop: sp.Expr, caputo: bool = False) -> sp.Expr:
    """The left operator I^ν from ``start``, at x."""
    bound = bound_name(expr)
    return FractionalOperator(sp.Lambda(bound, renamed(expr, x, bound)), nu, start, stop, x, int(caputo))


def bound_name(integrand: sp.Expr) -> sp.Symbol:
    """A variable of integration that the integrand does not hold, since nested integrals need different ones."""
    taken = {symbol.name for symbol in integrand.atoms(sp.Symbol)}
    names = (f"tau{k or ''}" for k in range(len(taken) + 1))
    return sp.Symbol(next(name for name in names if name not in taken), real=True)


class FractionalOperator(Computed):
    """``FractionalOperator(function, ν, start, stop, point, caputo)``: I^ν, or D^−ν, from start to the point.

    It is always the left operator; a right one is stored as the left one of the mirror image.
    """

    is_costly = is_pointwise = True
    work_steps = 1000

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        """The derivative: in the point it lowers ν; in a parameter it goes inside, unless a break could move."""
        function, nu, start, stop, point, caputo = self.args
        if sp.Tuple(nu, start).has(symbol) or (caputo and point.has(symbol)):
            return None
        total = sp.S.Zero
        if point.has(symbol):
            total += FractionalOperator(function, nu - 1, start, stop, point, caputo) * point.diff(symbol)
        if symbol in function.free_symbols:
            if (slope := _in_parameter(function, symbol)) is None:
                return None
            total += FractionalOperator(slope, nu, start, stop, point, caputo)
        return total

    @property
    def _is_right(self) -> bool:
        point = self.args[4]
        return bool(point.free_symbols and point.could_extract_minus_sign())

    def _shown(self) -> tuple[str, sp.Expr, sp.Expr, sp.Expr, sp.Expr, bool]:
        """The name, order, start, integrand and point as they are printed, and whether the operator is a right one."""
        function, nu, start, _, point, caputo = self.args
        right = self._is_right
        sign = -1 if right else 1
        if caputo:
            name, order = "Caputo", -nu
        elif nu.could_extract_minus_sign():
            name, order = "D", -nu
        else:
            name, order = "I", nu
        body = function(sign * function.variables[0])
        return name, order, sign * start, body, sign * point, right

    def _sympystr(self, printer: sp.StrPrinter) -> str:
        name, order, start, body, point, right = self._shown()
        return f"{name}[{order}, {'right to' if right else 'left from'} {start}]({printer._print(body)})({point})"

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        name, *parts, right = self._shown()
        order, start, body, point = map(printer._print, parts)
        symbol = "{}^{C}D" if name == "Caputo" else name
        operator = f"{symbol}^{{{order}}}_{{{start}{'-' if right else '+'}}}"
        text = rf"\left({operator}\left[{body}\right]\right)\left({point}\right)"
        return f"{text}^{{{exp}}}" if exp else text

    def break_formulas(self) -> list[sp.Expr]:
        function, _, start, stop, point, _ = self.args
        if x in function.free_symbols:
            return [point - start, point - stop]
        return [point - place for place in break_points(pieces(function(x), start, stop))]

    def ingredients(self) -> list[sp.Expr]:
        function, _, _, _, point, _ = self.args
        return [function(point)]

    def on_balls(self, evaluator: Evaluator) -> Compiled:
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


class DefiniteIntegral(Computed):
    """``DefiniteIntegral(function, lo, hi)``: an ordinary integral that has no closed form."""

    is_costly = is_pointwise = True
    work_steps = 1000

    @classmethod
    def eval(cls, function: sp.Lambda, lo: sp.Expr, hi: sp.Expr) -> sp.Expr | None:
        return sp.S.Zero if function.expr == 0 or lo == hi else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        """The derivative under the integral. Moving limits are fixed first: the integrand may be infinite at them."""
        function, lo, hi = self.args
        if sp.Tuple(lo, hi).has(symbol):
            (share,) = function.variables
            function = sp.Lambda(share, (hi - lo) * function(lo + (hi - lo) * share))
            lo = sp.S.Zero
            hi = sp.S.One
        slope = _in_parameter(function, symbol)
        return None if slope is None else DefiniteIntegral(slope, lo, hi)

    def _sympystr(self, printer: sp.StrPrinter) -> str:
        function, lo, hi = self.args
        return f"integrate({', '.join(map(printer._print, (function.expr, *function.variables, lo, hi)))})"

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        function, lo, hi = self.args
        text = rf"\left({printer._print(sp.Integral(function.expr, (*function.variables, lo, hi)))}\right)"
        return f"{text}^{{{exp}}}" if exp else text

    def break_formulas(self) -> list[sp.Expr]:
        return [self.args[2] - self.args[1]]

    def on_balls(self, evaluator: Evaluator) -> Compiled:
        def value() -> acb:
            function, lo, hi = map(evaluator.exactly, self.args)
            if not (side := sign_of(hi - lo)):
                return acb(0)
            if side < 0:
                lo, hi = hi, lo
            return side * acb(operator_value(_in_x(function), sp.S.One, (lo, hi), hi, evaluator.bits - 12))

        return value


def _in_parameter(function: sp.Lambda, symbol: sp.Symbol) -> sp.Lambda | None:
    if any(test.has(symbol) for switch in function.atoms(*SWITCHES) for test in deciders(switch)):
        return None
    return sp.Lambda(function.variables, between_breaks(function.expr, symbol))


@remembered(64)
def _in_x(function: sp.Lambda) -> sp.Expr:
    return renamed(function.expr, function.variables[0], x)


@remembered(64)
def _taylor_terms(local: sp.Expr, count: int) -> tuple[sp.Expr, int]:
    """The polynomial that Caputo's derivative leaves out; or none, and how many terms a fit has to find."""
    try:
        polynomial = taylor_polynomial(local, count) if count > 0 else sp.S.Zero
    except UndecidableError:
        return sp.S.Zero, count
    return polynomial, 0


def _at_start(piece: Piece, nu: sp.Expr, taylor: int) -> sp.Expr:
    """The limit of I^ν of a piece at the start of that piece."""
    check_integrable(piece, 1)
    try:
        leading = expansion(piece.local(1), sp.Rational(1, 10**9) - nu)
    except UndecidableError:
        if taylor or growth(piece.local(1)).power + nu < 0.01:
            raise UndefinedError("its limit at the end point cannot be found") from None
        doubt("a limit is read from values beside the point")
        return sp.S.Zero
    return limit(sp.Add(*(apply_rules(term, nu) for term in leading)))

"""A break point that has no closed form, as a number that evaluates to any precision."""

from typing import Any

import sympy as sp

from fracsym.arithmetic.balls import Ball, Evaluator
from fracsym.arithmetic.digits import Approximator
from fracsym.arithmetic.precision import Number, log2_size, working
from fracsym.errors import PrecisionError
from fracsym.formula.nodes import Computed
from fracsym.formula.symbols import x

_BOUND = sp.Symbol("z", real=True)


def root(expr: sp.Expr, lo: sp.Rational, hi: sp.Rational) -> sp.Expr:
    """The simple zero of a formula in x that changes sign between the two."""
    return Root(sp.Lambda(_BOUND, expr.xreplace({x: _BOUND})), lo, hi)


class Root(Computed):
    is_number = True
    is_real = True

    def _sympystr(self, printer: Any) -> str:
        return f"Root({printer._print(self.args[0].expr)}, near {float(self):.6g})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = rf"\operatorname{{Root}}\left({printer._print(self.args[0].expr)}; {float(self):.6g}\right)"
        return f"{text}^{{{exp}}}" if exp else text

    def _ball(self, evaluator: Evaluator) -> Ball:
        function, lo, hi = self.args
        value, bits = Approximator(function.expr, evaluator.bits), evaluator.bits
        with working(bits + 20) as context:

            def at(point: Number) -> Number:
                return value({_BOUND: point}, floor=-3 * bits)

            bracket = [context.fdiv(end.p, end.q) for end in (lo, hi)]
            found = context.findroot(
                at, bracket, solver="anderson", tol=context.ldexp(1, -2 * bits), verify=False, maxsteps=200
            )
            # A change of sign on either side proves the digits.
            error = log2_size(found) - bits
            step = context.ldexp(1, int(error))
            if not (bracket[0] <= found <= bracket[1] and at(found - step) * at(found + step) < 0):
                raise PrecisionError(f"the zero of {function.expr} cannot be located")
        return Ball(found, error)

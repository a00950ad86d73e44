"""A break point that has no closed form, as a number that evaluates to any precision."""

import sympy as sp
from flint import acb, arb
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from fracsym.arithmetic.balls import Compiled, Evaluator
from fracsym.arithmetic.digits import constant
from fracsym.arithmetic.doubts import remembered
from fracsym.arithmetic.isolation import narrowed
from fracsym.arithmetic.precision import working
from fracsym.arithmetic.smooth_formulas import Smooth
from fracsym.formulas.nodes import Computed
from fracsym.formulas.symbols import x

_BOUND = sp.Symbol("z", real=True)


def root(expr: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
    """The only zero of a formula in x between ``lo`` and ``hi``, across which it changes sign."""
    return Root(sp.Lambda(_BOUND, expr.xreplace({x: _BOUND})), lo, hi)


class Root(Computed):
    """``Root(function, lo, hi)``: the only zero of the function between ``lo`` and ``hi``."""

    is_number = True
    is_real = True

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"Root({printer._print(self.args[0].expr)}, near {float(self):.6g})"

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        text = rf"\operatorname{{Root}}\left({printer._print(self.args[0].expr)}; {float(self):.6g}\right)"
        return f"{text}^{{{exp}}}" if exp else text

    def vanishing_formula(self) -> sp.Expr:
        """The function at this root: a number that is zero by definition."""
        return self.args[0](self)

    def on_balls(self, evaluator: Evaluator) -> Compiled:
        return lambda: acb(_located(self, 1 << evaluator.bits.bit_length()))


@remembered(1024)
def _located(zero: Root, bits: int) -> arb:
    function, lo, hi = zero.args
    with working(bits + 64):
        return narrowed(Smooth(function.expr, _BOUND), constant(lo), constant(hi), bits)

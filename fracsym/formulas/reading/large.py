"""Functions of large constants, which stay as they are typed: SymPy would write out thousands of digits."""

from typing import ClassVar

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from fracsym.arithmetic.ball_functions import FUNCTIONS
from fracsym.arithmetic.balls import Compiled, Evaluator
from fracsym.formulas.nodes import Computed


class _Large(Computed):
    """A call of ``function`` that prints as usual, but is evaluated only on balls."""

    function: ClassVar[type[sp.Function]]

    def on_balls(self, evaluator: Evaluator) -> Compiled:
        return evaluator.applied(FUNCTIONS[self.function], self.args)

    def _sympystr(self, printer: StrPrinter) -> str:
        return str(printer._print(self.function(*self.args, evaluate=False)))

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        text = printer._print(self.function(*self.args, evaluate=False))
        return rf"\left({text}\right)^{{{exp}}}" if exp else str(text)


class LargeGamma(_Large):
    function = sp.gamma


class LargeZeta(_Large):
    function = sp.zeta

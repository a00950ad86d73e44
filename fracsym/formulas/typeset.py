"""Prints LaTeX that reads back. SymPy's own letters for some functions would be names to a reader."""

from collections.abc import Iterable

import sympy as sp
from sympy.printing.latex import LatexPrinter, greek_letters_set


class _Printer(LatexPrinter):  # type: ignore[misc]
    def _named(self, name: str, arguments: Iterable[sp.Expr], exp: str | None) -> str:
        listed = ", ".join(map(self._print, arguments))
        power = f"^{{{exp}}}" if exp else ""
        return rf"\operatorname{{{name}}}{power}{{\left({listed} \right)}}"

    def _print_Heaviside(self, expr: sp.Heaviside, exp: str | None = None) -> str:
        return self._named("Heaviside", expr.pargs, exp)

    def _print_expint(self, expr: sp.Expr, exp: str | None = None) -> str:
        return self._named("expint", expr.args, exp)

    def _print_uppergamma(self, expr: sp.Expr, exp: str | None = None) -> str:
        return self._named("uppergamma", expr.args, exp)

    def _print(self, expr: object, **options: object) -> str:
        return r"\operatorname{EulerGamma}" if expr is sp.EulerGamma else str(super()._print(expr, **options))

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        is_word = len(expr.name) > 1 and expr.name.isalpha() and expr.name.lower() not in greek_letters_set
        return rf"\mathit{{{expr.name}}}" if is_word else str(super()._print_Symbol(expr, style))


def latex(expr: sp.Basic) -> str:
    return str(_Printer().doprint(expr))


def sum_of_texts(terms: Iterable[str]) -> str:
    """Printed terms as a sum in this order, which SymPy's printers would change. It serves text and LaTeX."""
    return " + ".join(terms).replace("+ -", "- ").replace("-  ", "- ")

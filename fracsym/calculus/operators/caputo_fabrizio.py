"""The derivative of Caputo and Fabrizio, whose kernel is an exponential."""

import sympy as sp

from fracsym.calculus.edges import edge_of
from fracsym.calculus.operators.along import AlongVariable, Line
from fracsym.calculus.operators.one_sided import integral
from fracsym.calculus.operators.operator import Exponents, Orders, Scope
from fracsym.errors import FracsymError
from fracsym.formulas.nodes import elementary
from fracsym.formulas.symbols import x


class CaputoFabrizio(AlongVariable):
    """1/(1−a) ∫ e′(s) exp(−a (v − s)/(1−a)) ds, from lo to v. It is taken by parts, so a jump in e counts."""

    word = "caputo_fabrizio"
    orders_allowed = Orders(1, closed=False)

    def rule(self, e: sp.Expr, line: Line) -> sp.Expr:
        rise = rise_from(e, line.lo)
        value = line.order / (1 - line.order)
        rate = sp.Dummy(positive=True) if value.free_symbols else value
        memory = elementary(integral(sp.exp(rate * (x - line.lo)) * rise, sp.S.One, line))
        result = sp.expand_mul((rise - rate * sp.exp(-rate * (x - line.lo)) * memory) / (1 - line.order))
        return result.xreplace({rate: value}) if value.free_symbols else result

    def multiplier(self, exponents: Exponents) -> sp.Expr:
        s, order = exponents[self.args[1]], self.args[2]
        return s / ((1 - order) * s + order)

    def meaning(self, scope: Scope) -> str:
        return f"the Caputo-Fabrizio derivative {self.on(scope)}, from the left, with the factor 1/(1 - order) alone"


def rise_from(e: sp.Expr, lo: sp.Expr) -> sp.Expr:
    """e less its value at lo."""
    edge = edge_of(e, x, lo, 1)
    if edge is None or edge.unbounded:
        raise FracsymError("the derivative does not exist: it needs a finite value of the function at the start")
    return e - edge.value

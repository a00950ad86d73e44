"""The derivative of Atangana and Baleanu, whose kernel is a Mittag-Leffler function."""

import sympy as sp

from fracsym.calculus.break_corrections import after
from fracsym.calculus.operators.along import AlongVariable, Line
from fracsym.calculus.operators.caputo_fabrizio import rise_from
from fracsym.calculus.operators.operator import Exponents, Orders, Roughness, Scope
from fracsym.calculus.unevaluated import DefiniteIntegral, bound_name
from fracsym.errors import UndecidableError
from fracsym.formulas.analysis.pieces import pieces
from fracsym.formulas.analysis.terms import Term, terms
from fracsym.formulas.nodes import MittagLeffler
from fracsym.formulas.symbols import offset, shifted, x


class AtanganaBaleanu(AlongVariable):
    """1/(1−a) ∫ e′(s) E_a(−k (v − s)^a) ds with k = a/(1−a), from lo to v.

    Times 1 − a, it maps y^p to Γ(p+1) y^p E_{a,p+1}(−k y^a). The rest is taken by parts, so a jump in e counts.
    """

    word = "atangana_baleanu"
    orders_allowed = Orders(1, closed=False)

    def rule(self, e: sp.Expr, line: Line) -> sp.Expr:
        rise = rise_from(e, line.lo)
        a = line.order
        try:
            parts = pieces(rise, line.lo, line.hi)
        except UndecidableError:
            return _by_parts(rise, line) / (1 - a)
        total = rest = previous = sp.S.Zero
        for piece in parts:
            powers, others = sp.sift(terms(shifted(piece.expr - previous, piece.lo)), lambda term: term.is_power, True)
            if others and len(parts) > 1:
                return _by_parts(rise, line) / (1 - a)
            closed = sp.Add(*(_on_power(term, a) for term in powers)).xreplace({offset: x - piece.lo})
            total += closed if piece is parts[0] else after(piece.lo, closed)
            rest = sp.Add(*(term.expr for term in others)).xreplace({offset: x - piece.lo})
            previous = piece.expr
        return (total + _by_parts(rest, line)) / (1 - a)

    def multiplier(self, exponents: Exponents) -> sp.Expr:
        s, order = exponents[self.args[1]], self.args[2]
        return s**order / ((1 - order) * s**order + order)

    def meaning(self, scope: Scope) -> str:
        return f"the Atangana-Baleanu derivative {self.on(scope)}, from the left, with the factor 1/(1 - order) alone"

    def roughness(self, scope: Scope) -> list[Roughness]:
        order = self.order(scope).formula
        return [Roughness(self.args[1], 1, order, order)]


def _on_power(term: Term, a: sp.Expr) -> sp.Expr:
    return term.expr * sp.gamma(term.power + 1) * MittagLeffler(a, term.power + 1, -a / (1 - a) * offset**a)


def _by_parts(e: sp.Expr, line: Line) -> sp.Expr:
    """(1 − a) times the derivative of an e that starts at 0, as an integral over σ with v − s = (v − lo) σ^q.

    If q is the denominator of the order, the kernel is analytic in σ.
    """
    a = line.order
    share = bound_name(e)
    scale = a / (1 - a) * (x - line.lo) ** a
    q = a.q if a.is_Rational and a.q <= 10 else 1
    earlier = e.xreplace({x: line.lo + (x - line.lo) * (1 - share**q)})
    integrand = share ** (a * q - 1) * MittagLeffler(a, a, -scale * share ** (a * q)) * earlier
    return e - q * scale * DefiniteIntegral(sp.Lambda(share, integrand), 0, 1)

"""The Riesz derivative, which is minus the fractional Laplacian of a function that is 0 outside its interval."""

import sympy as sp

from fracsym.arithmetic.switches import SWITCHES
from fracsym.calculus.domain import Domain
from fracsym.calculus.integrability import check_integrable
from fracsym.calculus.operators.along import AlongVariable, Line
from fracsym.calculus.operators.one_sided import RiemannLiouville, RiemannLiouvilleRight
from fracsym.calculus.operators.operator import Exponents, Orders, Roughness, Scope
from fracsym.calculus.operators.ordinary import derivative
from fracsym.calculus.operators.weighted import laplacian_of_weighted, weighted_on_interval
from fracsym.calculus.spans import Span
from fracsym.calculus.unevaluated import DefiniteIntegral, bound_name
from fracsym.errors import FracsymError, UndecidableError
from fracsym.formulas.analysis.pieces import Piece, pieces
from fracsym.formulas.symbols import x


class Riesz(AlongVariable):
    """−(rl + rl_right) / (2 cos(πa/2)), and its limit at a = 1."""

    word = "riesz"
    orders_allowed = Orders(2)

    def rule(self, e: sp.Expr, line: Line) -> sp.Expr:
        if line.order == 2:
            return derivative(e, x, 2)
        weighted = weighted_on_interval(e, line.lo, line.hi)
        if weighted is not None and not any(power.is_Integer for power in weighted) and not line.by_definition:
            centred = laplacian_of_weighted(weighted, [x], (line.hi - line.lo) / 2, line.order)
            return -centred.xreplace({x: x - (line.lo + line.hi) / 2})
        if line.order == 1:
            return -_half_laplacian(e, line)
        sides = (kind(*self.args).rule(e, line) for kind in (RiemannLiouville, RiemannLiouvilleRight))
        general = -_closed_at_breaks(sp.Add(*sides)) / (2 * sp.cos(sp.pi * line.order / 2))
        span = line.span
        if span is None or span.high < 1 or span.low > 1 or (span.low, span.high) == (1, 2):
            return general
        return sp.Piecewise((-_half_laplacian(e, line), sp.Eq(line.order, 1)), (general, True))

    def check(self, parts: tuple[Piece, ...], span: Span) -> None:
        if span.least < 2:
            for piece in parts:
                check_integrable(piece, 1)
                check_integrable(piece, -1)

    def meaning(self, scope: Scope) -> str:
        return f"the Riesz derivative {self.on(scope)}, from both ends: -(rl + rl_right)/(2*cos(pi*order/2))"

    def multiplier(self, exponents: Exponents) -> sp.Expr:
        return -((-(exponents[self.args[1]] ** 2)) ** (self.args[2] / 2))

    def roughness(self, scope: Scope) -> list[Roughness]:
        order = self.order(scope).formula
        if order == 2:
            return []
        return [Roughness(self.args[1], direction, order / 2, order) for direction in (1, -1)]

    def parts(self, domain: Domain) -> list[sp.Expr]:
        order = self.args[2]
        if order.is_Integer:
            return []
        kinds = RiemannLiouville, RiemannLiouvilleRight
        return [-kind(*self.args) / (2 * sp.cos(sp.pi * order / 2)) for kind in kinds]

    def typeset(self, *arguments: str) -> str:
        operand, variable, order = arguments
        return rf"\frac{{\partial^{{{order}}}}}{{\partial|{variable}|^{{{order}}}}}\left[{operand}\right]"


def _closed_at_breaks(expr: sp.Expr) -> sp.Expr:
    """The formula with each term that starts at a break also holding at that break.

    At a break each one-sided derivative looks away from it, and so misses a term that is infinite on the other side.
    """

    def closed(node: sp.Piecewise) -> sp.Expr:
        (value, test), *others = node.args
        is_start = others == [(0, True)] and isinstance(test, sp.Lt | sp.Gt)
        return sp.Piecewise((value, test.weak), (0, True)) if is_start else node

    return expr.replace(lambda node: isinstance(node, sp.Piecewise) and node.has(x), closed)


def _half_laplacian(e: sp.Expr, line: Line) -> sp.Expr:
    """1/π times the second derivative of ∫ log|x − s| e(s) ds. Each piece acts as if the others were 0."""
    try:
        parts = pieces(e, line.lo, line.hi)
    except UndecidableError:
        if e.has(*SWITCHES):
            raise FracsymError("at order 1, a break that moves with another variable is not available") from None
        parts = (Piece(line.lo, line.hi, e),)
    terms = [_of_polynomial(piece, line) if piece.expr.is_polynomial(x) else _of_piece(piece, line) for piece in parts]
    return sp.Add(*terms) / sp.pi


def _of_polynomial(piece: Piece, line: Line) -> sp.Expr:
    """π times the half Laplacian of a polynomial piece, in closed form."""
    lo, hi, p = piece
    s = sp.Dummy()
    regular = sp.Poly(sp.quo(p - p.xreplace({x: s}), x - s, x), s).integrate().as_expr()
    polynomial = sp.quo(p, x - lo, x) - sp.quo(p, x - hi, x) - (regular.subs(s, hi) - regular.subs(s, lo)).diff(x)
    before = x - lo if lo == line.lo else sp.Abs(x - lo)
    beyond = hi - x if hi == line.hi else sp.Abs(x - hi)
    poles = p.subs(x, lo) / (x - lo) - p.subs(x, hi) / (x - hi)
    return sp.factor(p.diff(x)) * (sp.log(before) - sp.log(beyond)) + sp.expand(polynomial) + poles


def _of_piece(piece: Piece, line: Line) -> sp.Expr:
    """π times the half Laplacian of one piece, as integrals.

    Inside the piece, with s = end + (x − end) σ, the derivatives go under the integral. So e may be rough at the ends.
    """
    lo, hi, e = piece
    share = bound_name(e)
    first, second = derivative(e, x, 1), derivative(e, x, 2)
    inside = sp.S.Zero
    for end, direction in ((lo, 1), (hi, -1)):
        reach = direction * (x - end)
        place = {x: end + (x - end) * share}
        logarithm = sp.log(reach) + sp.log(1 - share)
        integrand = (
            e.xreplace(place) / reach
            + 2 * direction * share * first.xreplace(place) * (1 + logarithm)
            + reach * share**2 * second.xreplace(place) * logarithm
        )
        inside += DefiniteIntegral(sp.Lambda(share, integrand), 0, 1)
    if (lo, hi) == (line.lo, line.hi):
        return inside
    outside = -DefiniteIntegral(sp.Lambda(share, e.xreplace({x: share}) / (x - share) ** 2), lo, hi)
    return sp.Piecewise((outside, (x < lo) | (x > hi)), (inside, True))

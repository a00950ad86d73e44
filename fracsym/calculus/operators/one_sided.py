"""The fractional integral and the derivatives of Riemann–Liouville and of Caputo, from either end."""

import contextlib
from typing import ClassVar

import sympy as sp

from fracsym.arithmetic.digits import is_costly
from fracsym.arithmetic.switches import SWITCHES
from fracsym.calculus.caputo import taylor_polynomial
from fracsym.calculus.fractional import fractional
from fracsym.calculus.integrability import check_integrable, mirrored
from fracsym.calculus.operators.along import AlongVariable, Line
from fracsym.calculus.operators.operator import EdgeCase, Exponents, Roughness, Scope, Twin
from fracsym.calculus.operators.ordinary import derivative
from fracsym.calculus.spans import Span
from fracsym.calculus.unevaluated import unevaluated
from fracsym.errors import UndecidableError
from fracsym.formulas.analysis.pieces import Piece
from fracsym.formulas.analysis.terms import terms
from fracsym.formulas.nodes import elementary
from fracsym.formulas.symbols import offset, t, x


class OneSided(AlongVariable):
    """An operator from one end. A subclass gives the left operator; the right one is that of the mirror image."""

    title: ClassVar[str]
    letter: ClassVar[str]
    direction: ClassVar[int] = 1

    def left(self, e: sp.Expr, line: Line) -> sp.Expr:
        """The left operator applied to e, a formula in x."""
        raise NotImplementedError

    def rule(self, e: sp.Expr, line: Line) -> sp.Expr:
        costly, others = sp.sift(sp.Add.make_args(e), is_costly, binary=True)  # each may join this operator
        return sp.Add(*(self._sided(part, line) for part in (*costly, sp.Add(*others)) if part != 0))

    def _sided(self, e: sp.Expr, line: Line) -> sp.Expr:
        if self.direction > 0:
            return self.left(e, line)
        with mirrored(True):
            return self.left(e.xreplace({x: -x}), line._replace(lo=-line.hi, hi=-line.lo)).xreplace({x: -x})

    def check(self, parts: tuple[Piece, ...], span: Span) -> None:
        if not (span.least == span.most and span.most.is_Integer and self.derivatives(span.most) > 0):
            for piece in parts:
                check_integrable(piece, self.direction)

    def meaning(self, scope: Scope) -> str:
        variable = self.args[1]
        lo, hi = scope.domain.interval(variable)
        side, start = ("left", lo) if self.direction > 0 else ("right", hi)
        return f"the {side} {self.title} {self.on(scope)}, from {variable} = {start}"

    def multiplier(self, exponents: Exponents) -> sp.Expr:
        return (self.direction * exponents[self.args[1]]) ** self.derivatives(self.args[2])

    def roughness(self, scope: Scope) -> list[Roughness]:
        order = self.order(scope).formula
        return [] if order.is_Integer else [Roughness(self.args[1], self.direction, self.power(order), order)]

    def power(self, order: sp.Expr) -> sp.Expr:
        """The power of the distance that solutions have at the end from which the operator starts."""
        return order

    def twins(self) -> list[Twin]:
        return [Twin(_MIRRORS[type(self)](*self.args), "a transposed matrix, or the two sides swapped")]

    def on_this_side(self, left: type["OneSided"]) -> type["OneSided"]:
        """The class ``left``, or its mirror image if this is a right operator."""
        return left if self.direction > 0 else _MIRRORS[left]

    def typeset(self, *arguments: str) -> str:
        operand, variable, order = arguments
        return rf"{self.letter}^{{{order}}}_{{{variable}{'+' if self.direction > 0 else '-'}}}\left[{operand}\right]"


class Integral(OneSided):
    """1/Γ(a) ∫ (v − s)^(a−1) e(s) ds, from lo to v."""

    word = "integral"
    title = "Riemann-Liouville integral"
    letter = "I"

    def left(self, e: sp.Expr, line: Line) -> sp.Expr:
        result = integral(e, line.order, line)
        return elementary(result) if line.order.is_Integer else result

    def derivatives(self, order: sp.Expr) -> sp.Expr:
        return -order

    def twins(self) -> list[Twin]:
        return [*super().twins(), Twin(self.on_this_side(RiemannLiouville)(*self.args), _SIGN_OF_ORDER)]


class Derivative(OneSided):
    """A fractional derivative from one end."""

    def twins(self) -> list[Twin]:
        """The likely mistakes, which include the integrals that the orders −a and a − 1 stand for."""
        operand, variable, order = self.args
        kind = self.on_this_side(Integral)
        twins = [*super().twins(), Twin(kind(*self.args), _SIGN_OF_ORDER)]
        if (order - 1).is_negative:
            twins.append(Twin(kind(operand, variable, 1 - order), "a difference that is missing"))
        return twins


class RiemannLiouville(Derivative):
    """The m-th derivative of the integral of order m − a, for m = ⌈a⌉."""

    word = "rl"
    title = "Riemann-Liouville derivative"
    letter = "D"

    def left(self, e: sp.Expr, line: Line) -> sp.Expr:
        return derivative(e, x, int(line.order)) if line.order.is_Integer else integral(e, -line.order, line)

    def power(self, order: sp.Expr) -> sp.Expr:
        return order - 1 if self.args[1] != t and (order - 1).is_nonpositive is not True else order

    def twins(self) -> list[Twin]:
        mistake = "Caputo's derivative in the place of Riemann-Liouville's, which keeps the values at the start"
        return [Twin(self.on_this_side(Caputo)(*self.args), mistake), *super().twins()]


class Caputo(Derivative):
    """The Riemann–Liouville derivative of e less its first ⌈a⌉ Taylor terms at lo."""

    word = "caputo"
    title = "Caputo derivative"
    letter = "{}^{C}D"

    def left(self, e: sp.Expr, line: Line) -> sp.Expr:
        if line.order.is_Integer:
            return derivative(e, x, int(line.order))
        if line.span is None:
            return fractional(e, -line.order, line.lo, line.hi, caputo=True)
        *lower, top = _ceilings(line.span)
        cases = [(self._below(count, e, line), line.order <= count) for count in lower]
        return sp.Piecewise(*cases, (self._below(top, e, line), line.order <= top if line.span.high > top else True))

    def at_an_edge(self, scope: Scope) -> EdgeCase | None:
        """The case in which a varying order is whole on an edge of the domain.

        Just above a whole order one more Taylor term is left out, so the value at that order is not the limit.
        """
        _, formula, span = self.order(scope)
        if span is None or span.least == span.most:
            return None
        whole = sp.floor(span.least)
        if not (whole > 0 and whole >= span.low):
            return None
        if span.low != whole and not (formula - whole).is_positive:
            return None  # then the rule has that case already
        return EdgeCase(scope.published(formula) <= whole, self.func(*self.args[:2], whole))

    def _below(self, count: int, e: sp.Expr, line: Line) -> sp.Expr:
        """The derivative for orders from count − 1 to count."""
        result = fractional(e, -line.order, line.lo, line.hi, caputo=True, ceiling=count)
        if (line.by_definition or is_costly(result)) and not (e.has(*SWITCHES) or is_costly(e)):
            return integral(derivative(e, x, count), count - line.order, line)  # no Taylor terms are left to cancel
        return result

    def check(self, parts: tuple[Piece, ...], span: Span) -> None:
        if span.least == span.most and span.most.is_Integer:
            return
        super().check(parts, span)
        at_start = parts[0] if self.direction > 0 else parts[-1]
        with contextlib.suppress(UndecidableError):
            taylor_polynomial(at_start.local(self.direction), _ceilings(span)[-1])

    def twins(self) -> list[Twin]:
        mistake = "Riemann-Liouville's derivative in the place of Caputo's, or values at the start that are left out"
        return [Twin(self.on_this_side(RiemannLiouville)(*self.args), mistake), *super().twins()]


class IntegralRight(Integral):
    word = "integral_right"
    direction = -1


class RiemannLiouvilleRight(RiemannLiouville):
    word = "rl_right"
    direction = -1


class CaputoRight(Caputo):
    word = "caputo_right"
    direction = -1


_MIRRORS: dict[type[OneSided], type[OneSided]] = {
    Integral: IntegralRight,
    RiemannLiouville: RiemannLiouvilleRight,
    Caputo: CaputoRight,
}
_MIRRORS |= {right: left for left, right in _MIRRORS.items()}
_SIGN_OF_ORDER = "the sign of the order"


def integral(e: sp.Expr, nu: sp.Expr, line: Line) -> sp.Expr:
    """I^ν from the left; a negative ν gives the derivative of Riemann–Liouville."""
    is_smooth = line.by_definition and not e.has(*SWITCHES)
    if is_smooth and not all(term.is_power for term in terms(e.xreplace({x: line.lo + offset}))):
        return unevaluated(e, nu, line.lo, line.hi)
    return fractional(e, nu, line.lo, line.hi)


def _ceilings(span: Span) -> range:
    """The values of ⌈order⌉ inside the domain. An order that is linear takes its extremes only at the edges."""
    is_linear = span.low == span.least and span.least != span.most
    first = sp.floor(span.low) + 1 if is_linear else sp.ceiling(max(span.low, sp.S.Half))
    return range(int(first), int(sp.ceiling(span.most)) + 1)

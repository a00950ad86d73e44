"""Linear operators along one variable, typed as word(e, v, a)."""

from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from fracsym.calculus.fractional import in_variable
from fracsym.calculus.integrability import check_integrable, place, speaking_of
from fracsym.calculus.operators.operator import Operator, Order, Scope, by_coefficient, released
from fracsym.calculus.operators.point_masses import check_no_point_mass, jumps
from fracsym.calculus.slices import slices
from fracsym.calculus.spans import Span
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.pieces import Piece
from fracsym.formulas.symbols import VARIABLES


class Line(NamedTuple):
    """The interval of x, and the order, which is a number or a positive symbol."""

    lo: sp.Expr
    hi: sp.Expr
    order: sp.Expr
    span: Span | None
    by_definition: bool


class AlongVariable(Operator):
    """An operator along one variable.

    A subclass gives its ``rule`` for a formula in x, in which the other variables are parameters.
    """

    usage = "expression, variable, order"

    @classmethod
    def read(cls, *arguments: sp.Expr) -> sp.Expr:
        operator = super().read(*arguments)
        check_variable(cls, arguments[1])
        return operator

    def rule(self, e: sp.Expr, line: Line) -> sp.Expr:
        """The operator applied to e, a formula in x."""
        raise NotImplementedError

    def check(self, parts: tuple[Piece, ...], span: Span) -> None:
        """Refuses a function, given by its pieces, on which the operator does not exist."""
        for piece in parts[1:]:
            check_integrable(piece, 1)

    def derivatives(self, order: sp.Expr) -> sp.Expr:
        """The number of derivatives that the operator takes at this order; negative for an integral."""
        return order

    def applied(self, scope: Scope) -> sp.Expr:
        lo, hi = scope.domain.interval(self.args[1])
        variable = scope.symbols[self.args[1]]
        operand = self.operand(scope)
        order = self.order(scope)
        if order.span is not None:
            with speaking_of(variable.name):
                check_no_point_mass(operand, variable, self.derivatives(order.span.most), scope.region)
                for parts in slices(operand, variable, scope.inner_box):
                    self.check(parts, order.span)
                    if hidden := [before.hi for before, beyond in pairwise(parts) if jumps(before, beyond)]:
                        raise FracsymError(f"the function jumps at {place(hidden[0])}; write its two sides as pieces")

        def rule(e: sp.Expr) -> sp.Expr:
            is_tied = bool(len(e.free_symbols) > 1 or order.held.free_symbols)
            return self.rule(e, Line(lo, hi, order.held, order.span, scope.by_definition and is_tied))

        shapes = by_coefficient(operand, variable)
        return released(sp.Add(*(c * in_variable(variable, rule, e) for c, e in shapes.items())), order, scope)

    def order(self, scope: Scope) -> Order:
        return self.read_order(self.args[2], scope)

    def order_in(self, variable: sp.Symbol, scope: Scope) -> sp.Expr:
        if variable != self.args[1]:
            return sp.S.Zero
        span = self.order(scope).span
        return self.derivatives(sp.S.Half if span is None else span.most)

    def on(self, scope: Scope) -> str:
        """The order and the interval in words, for ``meaning``."""
        _, variable, order = self.args
        lo, hi = scope.domain.interval(variable)
        varies = scope.worked_out(order).has(*(scope.symbols[name] for name in scope.domain.variables))
        remark = " (taken at the point)" if varies else ""
        return f"of order {order}{remark} in {variable} on ({lo}, {hi})"


def check_variable(kind: type[Operator], given: sp.Expr) -> None:
    """Refuses an operator whose variable is not x, y, z or t."""
    if given not in VARIABLES:
        raise FracsymError(
            f"{kind.word} is written {kind.word}({kind.usage}), and needs a variable with an interval: "
            f"x, y, z or t, not {str(given)[:40]}; for a derivative at another place write u_t(s)"
        )

"""Finds the derivatives in space of an equation in space and time, and refuses other operators by name."""

from typing import NamedTuple

import sympy as sp

from fracsym.calculus.operators.along import AlongVariable
from fracsym.calculus.operators.fraclap import FractionalLaplacian
from fracsym.calculus.operators.one_sided import Derivative
from fracsym.calculus.operators.operator import Operator, Scope
from fracsym.calculus.operators.ordinary import Diff, Laplacian
from fracsym.calculus.operators.riesz import Riesz
from fracsym.calculus.operators.unknowns import Elsewhere, Unknown
from fracsym.errors import UnsupportedFormError
from fracsym.formulas.symbols import t
from fracsym.problems.initial_value.time_terms import REGULAR_KERNELS, TimeTerms, shown


class SpaceDerivative(NamedTuple):
    """A derivative of some ``kind`` and ``order`` in a ``variable``. One of the kind ``Diff`` has the order 1.

    Its ``operand`` is a formula in the variables, the unknowns and the symbols of other such derivatives.
    """

    kind: type[Operator]
    order: sp.Expr
    variable: sp.Symbol
    operand: sp.Expr


class SpaceAndTimeTerms(TimeTerms):
    """Also puts a symbol in the place of each derivative in space.

    The flux in diff(k*u_x, x) is not multiplied out, so it stays continuous where k jumps. ``in_space`` has inner
    derivatives before outer ones.
    """

    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self.in_space: dict[SpaceDerivative, sp.Symbol] = {}

    def named(self, expr: sp.Expr) -> sp.Expr:
        if not isinstance(expr, Operator) or not expr.has(Unknown):
            return super().named(expr)
        space = self.scope.domain.space
        if isinstance(expr, Elsewhere):
            raise UnsupportedFormError(f"{shown(expr)} takes an unknown at another place or time")
        if isinstance(expr, REGULAR_KERNELS):
            raise UnsupportedFormError(f"{shown(expr)} is a derivative with a regular kernel")
        if isinstance(expr, Laplacian):
            return sp.Add(*(self._ordinary(expr, variable, 2) for variable in space))
        if isinstance(expr, FractionalLaplacian) and len(space) == 1:
            return -self._fractional(Riesz(expr.args[0], *space, expr.args[1]))
        if isinstance(expr, Diff) and expr.args[1] != t:
            return self._ordinary(expr, expr.args[1], expr.times)
        if isinstance(expr, Derivative | Riesz) and expr.args[1] != t:
            return self._fractional(expr)
        return super().named(expr)

    def _ordinary(self, node: Operator, variable: sp.Symbol, count: int) -> sp.Expr:
        operand = self.named(node.args[0])
        fractional = [symbol for term, symbol in self.in_space.items() if term.kind is not Diff]
        if operand.has(*self.derivatives.values()):
            raise UnsupportedFormError(f"{shown(node)} mixes derivatives in space and in time")
        if operand.has(*fractional):
            raise UnsupportedFormError(f"{shown(node)} differentiates a fractional derivative")
        for _ in range(count):
            operand = self._symbol(SpaceDerivative(Diff, sp.S.One, variable, operand))
        return operand

    def _fractional(self, node: AlongVariable) -> sp.Expr:
        order, (operand, variable, _) = self.constant_order(node), node.args
        if order.free_symbols:
            raise UnsupportedFormError(f"{shown(node)} is a derivative in space whose order is no number")
        is_riesz = isinstance(node, Riesz)
        if order.is_Integer and not (is_riesz and order == 1):
            sign = 1 if is_riesz else node.direction**order
            return sign * self._ordinary(node, variable, int(order))
        if len(self.scope.domain.space) > 1:
            raise UnsupportedFormError(f"{shown(node)} is a fractional derivative on a rectangle")
        if not isinstance(operand, Unknown):
            raise UnsupportedFormError(f"{shown(node)} acts on {shown(operand)}, and not on an unknown alone")
        return self._symbol(SpaceDerivative(type(node), order, variable, operand))

    def _symbol(self, derivative: SpaceDerivative) -> sp.Symbol:
        return self.in_space.setdefault(derivative, sp.Dummy(real=True))

    def orders_in(self, expr: sp.Expr, unknown: Unknown) -> set[tuple[sp.Expr, ...]]:
        """The orders, one for each space variable, of the derivatives of an unknown that a named formula holds."""
        space = self.scope.domain.space
        found = {(sp.S.Zero,) * len(space)} if expr.has(unknown) else set()
        for term, symbol in self.in_space.items():
            if expr.has(symbol):
                added = [term.order if variable == term.variable else 0 for variable in space]
                found |= {tuple(map(sp.Add, inner, added)) for inner in self.orders_in(term.operand, unknown)}
        return found

"""Derivatives of whole order."""

import sympy as sp

from fracsym import limits
from fracsym.calculus.domain import Domain
from fracsym.calculus.integrability import speaking_of
from fracsym.calculus.operators.along import check_variable
from fracsym.calculus.operators.operator import Exponents, Operator, Scope
from fracsym.calculus.operators.point_masses import check_no_point_mass
from fracsym.errors import FracsymError
from fracsym.formulas.derivatives import between_breaks
from fracsym.formulas.symbols import t


class Diff(Operator):
    """The k-th derivative; k is 1 if it is left out."""

    word = "diff"
    usage = "expression, variable, count"

    @classmethod
    def read(cls, *arguments: sp.Expr) -> sp.Expr:
        if len(arguments) == 3 and arguments[2].is_Symbol and arguments[2].name in "xyzt":  # diff(u, x, y)
            return cls.read(cls.read(*arguments[:2]), arguments[2])
        if len(arguments) == 2:
            arguments = (*arguments, sp.S.One)
        operand, variable, count = super().read(*arguments).args
        check_variable(cls, variable)
        if not (count.is_Integer and 0 < count <= limits.DEGREE):
            raise FracsymError(
                f"diff takes a whole order from 1 to {limits.DEGREE}, not {count}; for others there are caputo and rl"
            )
        return cls(operand, variable) if count == 1 else cls(operand, variable, count)

    @property
    def times(self) -> int:
        return int(self.args[2]) if len(self.args) == 3 else 1

    def applied(self, scope: Scope) -> sp.Expr:
        return _checked_derivative(self.operand(scope), scope.symbols[self.args[1]], self.times, scope)

    def meaning(self, scope: Scope) -> str:
        return f"the ordinary derivative of order {self.times} in {self.args[1]}"

    def order_in(self, variable: sp.Symbol, scope: Scope) -> sp.Expr:
        return sp.Integer(self.times if variable == self.args[1] else 0)

    def multiplier(self, exponents: Exponents) -> sp.Expr:
        return exponents[self.args[1]] ** self.times

    def typeset(self, *arguments: str) -> str:
        operand, variable, *count = arguments
        return rf"\partial_{{{variable}}}{''.join(f'^{{{k}}}' for k in count)}\left[{operand}\right]"


class Laplacian(Operator):
    """The sum of the second derivatives in the space variables."""

    word = "laplacian"
    usage = "expression"
    needs_space = True

    def applied(self, scope: Scope) -> sp.Expr:
        operand = self.operand(scope)
        return sp.Add(*(_checked_derivative(operand, scope.symbols[v], 2, scope) for v in space_of(scope)))

    def meaning(self, scope: Scope) -> str:
        return f"the sum of the second derivatives in {', '.join(map(str, scope.domain.space))}"

    def order_in(self, variable: sp.Symbol, scope: Scope) -> sp.Expr:
        return sp.Integer(2 if variable in scope.domain.space else 0)

    def multiplier(self, exponents: Exponents) -> sp.Expr:
        return sp.Add(*(exponent**2 for variable, exponent in exponents.items() if variable != t))

    def parts(self, domain: Domain) -> list[sp.Expr]:
        return [Diff(self.args[0], variable, 2) for variable in domain.space] if len(domain.space) > 1 else []

    def typeset(self, *arguments: str) -> str:
        return rf"\Delta\left[{arguments[0]}\right]"


def space_of(scope: Scope) -> tuple[sp.Symbol, ...]:
    """The space variables. A domain without any is refused."""
    if not scope.domain.space:
        raise FracsymError("it needs a space variable, x, y or z, and none occurs")
    return scope.domain.space


def derivative(expr: sp.Expr, variable: sp.Symbol, count: int) -> sp.Expr:
    """The ``count``-th derivative of a formula, taken piece by piece."""
    for _ in range(count):
        if sp.count_ops(expr) > limits.DERIVATIVE_WORK:
            raise FracsymError(f"the derivative is too long: the limit is {limits.DERIVATIVE_WORK} operations")
        expr = between_breaks(expr, variable)
        if expr.has(sp.Derivative, sp.Subs):
            raise FracsymError(
                "this derivative is not available: it falls on the order or on a moving break of a special function "
                "or of an integral without a closed form"
            )
    return expr


def _checked_derivative(expr: sp.Expr, variable: sp.Symbol, count: int, scope: Scope) -> sp.Expr:
    with speaking_of(variable.name):
        check_no_point_mass(expr, variable, sp.Integer(count), scope.region)
    return derivative(expr, variable, count)

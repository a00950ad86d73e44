"""The fractional Laplacian by its singular integral."""

import sympy as sp

from fracsym.calculus.domain import Ball, Domain
from fracsym.calculus.operators.operator import Exponents, Operator, Orders, Roughness, Scope, by_coefficient, released
from fracsym.calculus.operators.ordinary import Laplacian, space_of
from fracsym.calculus.operators.riesz import Riesz
from fracsym.calculus.operators.weighted import laplacian_of_weighted, weighted_on_ball
from fracsym.errors import FracsymError


class FractionalLaplacian(Operator):
    """(−Δ)^(a/2) e, with e = 0 outside the interval or the ball."""

    word = "fraclap"
    usage = "expression, order"
    orders_allowed = Orders(2)
    extends_by_zero = needs_space = True

    def applied(self, scope: Scope) -> sp.Expr:
        if len(space_of(scope)) == 1:
            return -self._on_interval(scope).applied(scope)
        order = self.read_order(self.args[1], scope)
        if order.formula == 2:
            return -Laplacian(self.args[0]).applied(scope)
        if not isinstance(scope.domain, Ball):
            raise FracsymError(
                "in two or three variables it is available on the ball, not on a rectangle or a box; "
                "there, riesz acts along one variable and spectral_laplacian on sines and cosines"
            )
        space = [scope.symbols[name] for name in scope.domain.space]
        radius = scope.domain.radius
        total = sp.S.Zero
        for coefficient, shape in by_coefficient(self.operand(scope), *space).items():
            if (weighted := weighted_on_ball(shape, space, radius)) is None:
                raise FracsymError(
                    f"on the ball it is available for polynomials times powers of {scope.domain.gap}, "
                    f"not for {str(shape)[:80]}"
                )
            total += coefficient * laplacian_of_weighted(weighted, space, radius, order.held)
        return released(total, order, scope)

    def _on_interval(self, scope: Scope) -> Riesz:
        return Riesz(self.args[0], *scope.domain.space, self.args[1])

    def meaning(self, scope: Scope) -> str:
        inside = " < ".join(map(str, scope.domain.conditions()[0]))
        return f"(-Laplacian)^(order/2) of order {self.args[1]} by the singular integral, with 0 outside {inside}"

    def multiplier(self, exponents: Exponents) -> sp.Expr:
        return (-Laplacian(self.args[0]).multiplier(exponents)) ** (self.args[1] / 2)

    def roughness(self, scope: Scope) -> list[Roughness]:
        if len(scope.domain.space) == 1:
            return self._on_interval(scope).roughness(scope)
        order = scope.worked_out(self.args[1])
        return [] if order == 2 else [Roughness(None, 1, order / 2, order)]

    def parts(self, domain: Domain) -> list[sp.Expr]:
        if len(domain.space) > 1:
            return []
        return [-part for part in Riesz(self.args[0], *domain.space, self.args[1]).parts(domain)]

    def typeset(self, *arguments: str) -> str:
        return rf"(-\Delta)^{{({arguments[1]})/2}}\left[{arguments[0]}\right]"

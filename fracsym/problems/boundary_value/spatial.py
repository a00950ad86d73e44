"""The operators L of the boundary value problem L u + q u = f."""

from dataclasses import dataclass
from typing import ClassVar

import sympy as sp

from fracsym.calculus.operators import fraclap, one_sided, ordinary
from fracsym.errors import FracsymError, choice
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.formulas.symbols import x

DIRICHLET, MIXED = CONDITIONS = ("dirichlet", "mixed")


@dataclass(frozen=True)
class Spatial:
    """An operator L that has a theory. ``text`` and ``latex`` spell L u after its ``sign``."""

    name: ClassVar[str]
    sign: ClassVar[str] = "-"
    text: ClassVar[str] = "D^alpha u"
    latex: ClassVar[str] = r"D^{\alpha} u"
    is_one_sided: ClassVar[bool] = False
    lowest_order: ClassVar[int] = 1
    takes_right_value: ClassVar[bool] = True
    theta: sp.Expr | None = None

    def applied_to(self, u: sp.Expr, alpha: sp.Expr, at_right: sp.Expr) -> sp.Expr:
        """L u in flux form, −D (left · I_left + right · I_right) D u, which takes off u's value ``at_right``."""
        left, right = self.weights(alpha)
        from_right = one_sided.RiemannLiouvilleRight(u - at_right, x, alpha)
        return -left * one_sided.RiemannLiouville(u, x, alpha) - right * from_right

    def mixed_quantity(self, u: sp.Expr, alpha: sp.Expr) -> sp.Expr:
        """What vanishes at the left end under the mixed condition, which one-sided operators take."""
        return one_sided.RiemannLiouville(u, x, alpha - 1)

    def scale(self, alpha: sp.Expr) -> sp.Expr:
        """The c for which L multiplies the size of a wave e^(iξx) by c |ξ|^α."""
        return ONE

    def weights(self, alpha: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The weights (left, right) for which L = −(left · D_left^α + right · D_right^α)."""
        return ONE, ZERO

    def exponents(self, alpha: sp.Expr, bc: str) -> tuple[sp.Expr, sp.Expr]:
        """The powers of the distance that a solution has at the left and the right end."""
        raise NotImplementedError


class LeftRiemannLiouville(Spatial):
    name = "riemann-liouville"
    is_one_sided = True

    def exponents(self, alpha: sp.Expr, bc: str) -> tuple[sp.Expr, sp.Expr]:
        return (alpha - 2 if bc == MIXED else alpha - 1), ONE


class LeftCaputo(Spatial):
    name = "caputo"
    latex = r"{}^{C}D^{\alpha} u"
    is_one_sided = True

    def applied_to(self, u: sp.Expr, alpha: sp.Expr, at_right: sp.Expr) -> sp.Expr:
        return -one_sided.Caputo(u, x, alpha)

    def mixed_quantity(self, u: sp.Expr, alpha: sp.Expr) -> sp.Expr:
        return ordinary.Diff(u, x)

    def exponents(self, alpha: sp.Expr, bc: str) -> tuple[sp.Expr, sp.Expr]:
        return (ZERO if bc == MIXED else ONE), ONE


class TwoSided(Spatial):
    name = "two-sided"
    text = "(theta D_left^alpha + (1-theta) D_right^alpha) u"
    latex = r"\left(\theta D_{+}^{\alpha} + (1-\theta) D_{-}^{\alpha}\right) u"
    theta: sp.Expr

    def weights(self, alpha: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return self.theta, 1 - self.theta

    def scale(self, alpha: sp.Expr) -> sp.Expr:
        left, right = self.exponents(alpha, DIRICHLET)
        return -sp.cos(sp.pi * alpha / 2) / sp.cos(sp.pi * (right - left) / 2) if 0 < self.theta < 1 else ONE

    def exponents(self, alpha: sp.Expr, bc: str) -> tuple[sp.Expr, sp.Expr]:
        """σ* and σ, with σ + σ* = α and θ = sin πσ* / (sin πσ + sin πσ*)."""
        if self.theta in (0, 1):
            return (alpha - 1, ONE) if self.theta == 1 else (ONE, alpha - 1)
        shift = sp.atan((1 - 2 * self.theta) * sp.tan(sp.pi * alpha / 2)) / sp.pi
        return alpha / 2 - shift, alpha / 2 + shift


class IntegralLaplacian(Spatial):
    name = "laplacian"
    sign = "+"
    text = "(-Laplacian)^(alpha/2) u"
    latex = r"(-\Delta)^{\alpha/2} u"
    lowest_order = 0
    takes_right_value = False

    def applied_to(self, u: sp.Expr, alpha: sp.Expr, at_right: sp.Expr) -> sp.Expr:
        return fraclap.FractionalLaplacian(u, alpha)

    def weights(self, alpha: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        weight = -1 / (2 * sp.cos(sp.pi * alpha / 2))
        return weight, weight

    def exponents(self, alpha: sp.Expr, bc: str) -> tuple[sp.Expr, sp.Expr]:
        return alpha / 2, alpha / 2


def spatial_operator(name: object, theta: sp.Expr | None) -> Spatial:
    kinds = {kind.name: kind for kind in (LeftRiemannLiouville, LeftCaputo, TwoSided, IntegralLaplacian)}
    kind = kinds[choice("operator", name, kinds)]
    if (theta is not None) != (kind is TwoSided):
        raise FracsymError("theta, the weight of the left derivative, goes with the two-sided operator, which needs it")
    if theta is not None and not 0 <= theta <= 1:
        raise FracsymError(f"theta must lie between 0 and 1, not {theta}")
    return kind(theta)

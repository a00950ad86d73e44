"""Prabhakar's function, as a SymPy node."""

from collections.abc import Sequence

import sympy as sp
from flint import acb

from fracsym.arithmetic.mittag_leffler_balls import Parameter
from fracsym.arithmetic.prabhakar_balls import prabhakar
from fracsym.formulas.nodes import EntireFunction, MittagLeffler


class Prabhakar(EntireFunction):
    """Prabhakar's function E^g_{a,b}(z) = Σ (g)_k z^k / (k! Γ(ak + b)), as a SymPy function."""

    nargs = 4

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, g: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        if z.is_zero or g.is_zero:
            return 1 / sp.gamma(b)
        return MittagLeffler(a, b, z) if g == 1 else None

    def fdiff(self, argindex: int = 4) -> sp.Expr:
        if argindex != 4:
            raise sp.core.function.ArgumentIndexError(self, argindex)
        a, b, g, z = self.args
        return g * Prabhakar(a, a + b, g + 1, z)

    def coefficient(self, k: int) -> sp.Expr:
        a, b, g, _ = self.args
        return sp.rf(g, k) / (sp.factorial(k) * sp.gamma(a * k + b))

    @staticmethod
    def enclose(parameters: Sequence[Parameter], z: acb) -> acb:
        a, b, g = parameters
        return prabhakar(a, b, g, z)

    def symbol_latex(self, parameters: Sequence[str]) -> str:
        return "E_{{{},{}}}^{{{}}}".format(*parameters)

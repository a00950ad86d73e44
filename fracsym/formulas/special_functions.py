"""The functions of Prabhakar and of Wright, as SymPy nodes."""

from collections.abc import Sequence

import sympy as sp
from flint import acb

from fracsym.arithmetic.gamma_series import Parameter
from fracsym.arithmetic.prabhakar_balls import prabhakar
from fracsym.arithmetic.wright_balls import wright
from fracsym.formulas.nodes import EntireFunction, MittagLeffler


class Prabhakar(EntireFunction):
    """Prabhakar's function E^g_{a,b}(z) = Σ (g)_k z^k / (k! Γ(ak + b)), as a SymPy function.

    Parameters
    ----------
    a, b, g : number or sympy.Expr
        The parameters. A numerical value needs real ones, with 0 < a ≤ 1000, |b| ≤ 10000 and |g| ≤ 1000.
    z : number or sympy.Expr
        The argument, real or complex.

    Returns
    -------
    sympy.Expr
        1/Γ(b) for z = 0 or g = 0, the Mittag-Leffler function for g = 1, and otherwise the unevaluated function. That
        can be differentiated in z, evaluated to any precision by ``evalf``, and passed to ``sympy.lambdify``.

    See Also
    --------
    mittag_leffler : The same function on numbers and arrays.

    Examples
    --------
    >>> Prabhakar(sp.S.Half, 1, 3, -2).evalf(20)
    -0.0045791606893464619042
    >>> Prabhakar(2, 1, 3, sp.Symbol("z")).diff()
    3*Prabhakar(2, 3, 4, z)
    """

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
        a, b, g = parameters
        return f"E^{{{g}}}_{{{a},{b}}}"


class Wright(EntireFunction):
    """Wright's function W_{a,b}(z) = Σ z^k / (k! Γ(ak + b)), as a SymPy function.

    Parameters
    ----------
    a, b : number or sympy.Expr
        The parameters. A numerical value needs real ones, with −1 < a ≤ 1000 and |b| ≤ 10000.
    z : number or sympy.Expr
        The argument, real or complex.

    Returns
    -------
    sympy.Expr
        exp(z)/Γ(b) for z = 0 or a = 0, and otherwise the unevaluated function. That can be differentiated in z,
        evaluated to any precision by ``evalf``, and passed to ``sympy.lambdify``.

    See Also
    --------
    wright : The same function on numbers and arrays.

    Examples
    --------
    >>> Wright(1, 1, -1).evalf(20) == sp.besselj(0, 2).evalf(20)
    True
    >>> Wright(-sp.S.Half, 1, sp.Symbol("z")).diff()
    Wright(-1/2, 1/2, z)
    """

    nargs = 3

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        return sp.exp(z) / sp.gamma(b) if z.is_zero or a.is_zero else None

    def fdiff(self, argindex: int = 3) -> sp.Expr:
        if argindex != 3:
            raise sp.core.function.ArgumentIndexError(self, argindex)
        a, b, z = self.args
        return Wright(a, a + b, z)

    def coefficient(self, k: int) -> sp.Expr:
        a, b, _ = self.args
        return 1 / (sp.factorial(k) * sp.gamma(a * k + b))

    @staticmethod
    def enclose(parameters: Sequence[Parameter], z: acb) -> acb:
        a, b = parameters
        return wright(a, b, z)

    def symbol_latex(self, parameters: Sequence[str]) -> str:
        a, b = parameters
        return f"W_{{{a},{b}}}"

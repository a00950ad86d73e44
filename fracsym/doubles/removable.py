"""Takes a removable pole along a curve out of a formula, as in (sin x − sin t)/(x − t).

If h and its first k − 1 derivatives in v vanish at v = c, then by Taylor's theorem

    h(v)/(v − c)^k = ∫₀¹ (1 − s)^(k−1)/(k−1)! · h^(k)(c + s (v − c)) ds,

in which nothing cancels.
"""

import math

import sympy as sp

from fracsym.arithmetic.digits import is_costly
from fracsym.arithmetic.identities import is_identity
from fracsym.arithmetic.switches import SWITCHES
from fracsym.calculus.domain import Box
from fracsym.calculus.unevaluated import DefiniteIntegral, bound_name
from fracsym.formulas.derivatives import derivatives

_HIGHEST_ORDER = 8


def without_removable_poles(expr: sp.Expr, box: Box) -> sp.Expr:
    """The formula itself, unless algebra shows that one of its divisors, which is linear in a variable, divides out."""
    if is_costly(expr) or expr.has(*SWITCHES):
        return expr
    divisors = {node.base for node in expr.atoms(sp.Pow) if node.exp.is_Integer and node.exp < 0}
    for divisor in sp.ordered(divisors):
        for variable in box:
            slope = divisor.diff(variable)
            if slope != 0 and not slope.has(variable):
                zero = -divisor.xreplace({variable: sp.S.Zero}) / slope
                if (regular := _divided_out(expr, variable, zero)) is not None:
                    return regular
    return expr


def _divided_out(expr: sp.Expr, variable: sp.Symbol, zero: sp.Expr) -> sp.Expr | None:
    distance = sp.Dummy(real=True)

    def vanishes(base: sp.Expr) -> bool:
        return (
            base.has(variable) and not base.diff(variable).has(variable) and sp.cancel(base.subs(variable, zero)) == 0
        )

    poles = {
        node: (node.base.diff(variable) * distance) ** node.exp
        for node in expr.atoms(sp.Pow)
        if node.exp.is_Integer and node.exp < 0 and vanishes(node.base)
    }
    parts = [term.as_coeff_exponent(distance) for term in sp.Add.make_args(sp.expand_mul(expr.xreplace(poles)))]
    order = -min(power for _, power in parts)
    if not 0 < order <= _HIGHEST_ORDER or any(factor.has(distance) for factor, _ in parts):
        return None
    numerator = sp.Add(*(factor * (variable - zero) ** (power + order) for factor, power in parts if power < 0))
    slopes = derivatives(numerator, variable, int(order))
    if slopes is None or not all(is_identity(slope.xreplace({variable: zero})) for slope in slopes[:-1]):
        return None
    share = bound_name(expr)
    weight = (1 - share) ** (order - 1) / math.factorial(order - 1)
    integrand = weight * slopes[-1].xreplace({variable: zero + share * (variable - zero)})
    regular = sp.Add(*(factor * (variable - zero) ** power for factor, power in parts if power >= 0))
    return regular + DefiniteIntegral(sp.Lambda(share, integrand), 0, 1)

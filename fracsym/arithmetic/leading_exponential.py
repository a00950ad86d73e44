"""Takes the largest exponential out of each sum, as in 1 + e^t = e^t (e^−t + 1).

A ball cannot hold e^t on a wide range without holding 0 too, so it could not show that 1 + e^t has no zero.
"""

from collections.abc import Callable
from functools import lru_cache

import sympy as sp

_ZERO = sp.S.Zero


@lru_cache(maxsize=256)
def exponents(expr: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """The exponents of the formula's exponentials, and 0. Their order by size says which form suits a place."""
    found = (_exponent(node, variable) for node in _spelt_out(expr, variable).atoms(sp.exp, sp.Pow))
    return list(sp.ordered({_ZERO, *found}))


def balanced(expr: sp.Expr, variable: sp.Symbol, height: Callable[[sp.Expr], float]) -> sp.Expr:
    """Rewrites a formula with the largest exponential taken out of each sum.

    On the real line it stays the same function. ``height`` gives the value of an exponent at the place of interest.
    """

    def split(node: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Writes a node as e^t times a rest, and returns t and the rest."""
        if not node.has(variable) or node == variable:
            return _ZERO, node
        if (own := _exponent(node, variable)) != 0:
            return own, sp.S.One
        parts = list(map(split, node.args))
        if node.is_Mul:
            return sp.Add(*(t for t, _ in parts)), sp.Mul(*(rest for _, rest in parts))
        if node.is_Add:
            largest = max((t for t, _ in parts), key=height)
            return largest, sp.Add(*(sp.exp(t - largest) * rest for t, rest in parts))
        if node.is_Pow and not node.exp.has(variable):
            return parts[0][0] * node.exp, parts[0][1] ** node.exp
        if isinstance(node, sp.log):
            return _ZERO, parts[0][0] + sp.log(parts[0][1])
        return _ZERO, node.func(*(rest if t == 0 else sp.exp(t) * rest for t, rest in parts))

    t, rest = split(_spelt_out(expr, variable))
    return sp.exp(t) * rest


def _spelt_out(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    return expr.replace(
        lambda node: isinstance(node, sp.cosh | sp.sinh) and node.has(variable),
        lambda node: node.rewrite(sp.exp, deep=False),
    )


def _exponent(node: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The real t if the node is e^t, else 0."""
    base, exponent = node.as_base_exp() if node.is_Pow or isinstance(node, sp.exp) else (node, _ZERO)
    is_real = exponent.has(variable) and not base.has(variable) and base.is_positive and not exponent.has(sp.I)
    return exponent * sp.log(base) if is_real else _ZERO

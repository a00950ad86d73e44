"""Identities that keep the digits of an elementary formula, where SymPy's own form would lose them."""

import sympy as sp


def without_cancelling_fronts(total: sp.Add) -> sp.Expr:
    """The sum with stable forms of 1 ± tanh z and of the slope 1 − tanh² z, which cancel in the tails of a front.

    >>> z = sp.Symbol("z")
    >>> without_cancelling_fronts(z + 3 - 3 * sp.tanh(z) ** 2)
    z + 3*sech(z)**2
    """
    for front in sp.ordered(total.atoms(sp.tanh)):
        (z,) = front.args
        forms = {-(front**2): sp.sech(z) ** 2, -front: 2 / (1 + sp.exp(2 * z)), front: 2 / (1 + sp.exp(-2 * z))}
        for term in total.args:
            for added, stable in forms.items():
                if not term.has(front) and term * added in total.args:
                    return total - term - term * added + term * stable
    return total


def without_quarter_turns(wave: sp.Expr) -> sp.Expr:
    """A sine or cosine without whole quarter turns: sin(π (1 + y)) is −sin πy, which keeps its digits for a small y."""
    factor, total = wave.args[0].as_independent(*wave.free_symbols, as_Add=False)
    constant, rest = total.as_independent(*wave.free_symbols, as_Add=True)
    if constant == 0 or rest.is_Symbol or not (2 * factor * constant / sp.pi).is_Integer:
        return wave
    return wave.func(factor * constant + factor * rest)

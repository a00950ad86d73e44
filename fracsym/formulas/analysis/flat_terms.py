"""Finds terms that vanish faster than any power of the distance y: Wright's function of a similarity variable."""

import sympy as sp

from fracsym.formulas.analysis.analytic import is_analytic
from fracsym.formulas.analysis.terms import Term, terms
from fracsym.formulas.special_functions import Wright


def is_flat(term: Term) -> bool:
    """Whether the term has a factor W_{a,b}(z) with a < 0 and z → −∞ like a power, and only analytic ones beside it."""
    if not term.cofactor.has(Wright):
        return False
    flat, others = sp.sift(sp.Mul.make_args(term.cofactor), _is_flat_factor, binary=True)
    return bool(flat) and all(map(is_analytic, others))


def _is_flat_factor(factor: sp.Expr) -> bool:
    base, exponent = factor.as_base_exp()
    if not (isinstance(base, Wright) and exponent.is_Integer and exponent > 0):
        return False
    a, b, z = base.args
    inner, *others = terms(z)
    is_falling = not others and inner.is_power and inner.power.is_negative and inner.coefficient.is_negative
    return bool(is_falling and a.is_negative and is_analytic(a) and is_analytic(b))

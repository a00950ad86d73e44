"""Wright's function of a similarity variable, W_{a,b}(c y^a), whose rule needs c < 0 unless a > 0."""

from typing import NamedTuple

import sympy as sp

from fracsym.formulas.analysis.terms import terms
from fracsym.formulas.special_functions import Wright
from fracsym.formulas.symbols import shifted, x


class NegativeScales(NamedTuple):
    """A formula with a positive name for each −c, what the names stand for, and when its rules hold."""

    expr: sp.Expr
    scales: dict[sp.Symbol, sp.Expr]
    condition: sp.Basic


def with_negative_scales(expr: sp.Expr, start: sp.Expr) -> NegativeScales | None:
    """The formula with each c taken to be negative; None if no sign depends on a free parameter."""
    names: dict[sp.Expr, sp.Symbol] = {}
    replacements, conditions = {}, []
    for node in sp.ordered(expr.atoms(Wright)):
        a, b, z = node.args
        inner, *others = terms(shifted(z, start))
        scale = inner.coefficient
        if others or not inner.is_power or inner.power != a or a.is_positive or scale.is_negative or scale.has(sp.I):
            continue
        if (condition := (a > 0) | (scale < 0)).free_symbols:
            replacements[node] = Wright(a, b, -names.setdefault(scale, sp.Dummy(positive=True)) * (x - start) ** a)
            conditions.append(condition)
    if not replacements:
        return None
    scales = {name: -scale for scale, name in names.items()}
    return NegativeScales(expr.xreplace(replacements), scales, sp.And(*conditions))

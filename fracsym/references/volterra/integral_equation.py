"""The problem on (0, 1) as a Volterra equation: u = μ x^s + I^α(q u − f), with u(1) = right."""

from typing import NamedTuple

import sympy as sp

KERNEL_BOUND = 1.2  # of 1/Γ(α), for 1 < α < 2


class VolterraEquation(NamedTuple):
    """The data of u = μ x^s + I^α(q u − f), with u(1) = right."""

    alpha: sp.Expr
    f: sp.Expr
    q: sp.Expr
    s: sp.Expr
    right: sp.Expr
    impulses: tuple[sp.Expr, ...] = ()  # places of unit point sources, for Green's function

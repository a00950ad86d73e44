"""The problem on (0, 1) as a Volterra equation: u = μ x^s + I^α(q u − f), with u(1) = right."""

from typing import NamedTuple

import sympy as sp


class Equation(NamedTuple):
    alpha: sp.Expr
    f: sp.Expr
    q: sp.Expr
    s: sp.Expr
    right: sp.Expr
    impulses: tuple[sp.Expr, ...] = ()  # places of unit point sources, for Green's function

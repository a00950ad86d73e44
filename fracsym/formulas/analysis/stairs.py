"""Writes floor and ceil as the pieces that they have on a domain."""

from collections.abc import Mapping

import sympy as sp
from flint import acb

from fracsym import limits
from fracsym.arithmetic.balls import Evaluator
from fracsym.arithmetic.digits import constant
from fracsym.arithmetic.precision import working
from fracsym.errors import FracsymError, UndefinedError
from fracsym.formulas.analysis.signs import sign_of

STAIRS = (sp.floor, sp.ceiling)


def without_stairs(expr: sp.Expr, box: Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]) -> sp.Expr:
    """Writes each floor and ceiling as a Piecewise. The result holds only inside the box."""
    steps = {node: _in_pieces(node, box) for node in expr.atoms(*STAIRS) if node.has(*box)}
    while expr.has(*steps):
        expr = expr.xreplace(steps)
    return expr


def check_inside(point: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> None:
    """Refuses a point outside the interval on which the steps were placed."""
    if sign_of(point - lo) < 0 or sign_of(hi - point) < 0:
        raise UndefinedError(f"the steps were placed on the interval [{lo}, {hi}], and the point lies outside it")


def _in_pieces(node: sp.Expr, box: Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]) -> sp.Expr:
    (inner,) = node.args
    if any(not end.is_number for name in inner.free_symbols for end in box.get(name, [name])):
        raise FracsymError(f"the steps of {node} cannot be placed: it may hold only the variables, on a fixed domain")
    with working(64):
        balls = {name: acb(constant(box[name][0]).union(constant(box[name][1]))) for name in inner.free_symbols}
        values = Evaluator().over(inner, balls).real
    if not values.rad() < limits.BREAK_POINTS / 2:
        raise FracsymError(f"{node} has too many steps, or no bound: the limit is {limits.BREAK_POINTS}")
    *lower, top = range(int(values.lower().floor().fmpq()), int(values.upper().ceil().fmpq()) + 1)
    below = ((k, inner < k + 1 if isinstance(node, sp.floor) else inner <= k) for k in lower)
    return sp.Piecewise(*below, (top, True))

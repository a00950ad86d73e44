"""Ordinary derivatives, within a limit: formulas can swell with each one."""

from itertools import islice

import sympy as sp

from fracsym import limits


def derivatives(expr: sp.Expr, variable: sp.Symbol, count: int) -> list[sp.Expr] | None:
    """The formula and its first ``count`` derivatives, or None if they are too long."""
    found, room = [expr], limits.DERIVATIVE_WORK
    for _ in range(count):
        room -= len(list(islice(sp.preorder_traversal(found[-1]), room)))
        if not room:
            return None
        found.append(found[-1].diff(variable))
    return found


def differentiated(expr: sp.Expr, variable: sp.Symbol, count: int) -> sp.Expr | None:
    if count <= 3:  # SymPy tidies these, and they cannot swell by much
        return expr.diff(variable, count)
    found = derivatives(expr, variable, count)
    return None if found is None else found[-1]

"""The symbols of every result."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

import sympy as sp

x = sp.Symbol("x", real=True)
alpha = sp.Symbol("alpha", positive=True)
y, z, t = sp.symbols("y z t")
VARIABLES = (x, y, z, t)
offset = sp.Dummy("y", positive=True)  # the distance from a break point

Formula: TypeAlias = str | int | float | Fraction | Decimal | sp.Expr
UserFunction: TypeAlias = Callable[..., object]  # of one float, mpmath number or array, whichever it can take
FormulaOrCallable: TypeAlias = Formula | UserFunction


def named(name: str) -> sp.Symbol:
    """Our x or alpha, or else the plain symbol that a user would make for that name."""
    return {"x": x, "alpha": alpha}.get(name) or sp.Symbol(name)


def shifted(expr: sp.Expr, point: sp.Expr, direction: int = 1) -> sp.Expr:
    """A formula in x, in terms of the distance from a point."""
    return renamed(expr, x, offset) if (point, direction) == (0, 1) else expr.xreplace({x: point + direction * offset})


def renamed(expr: sp.Expr, old: sp.Symbol, new: sp.Symbol) -> sp.Expr:
    """Replaces one symbol by another.

    Entire and meromorphic functions are not worked out again: that takes SymPy long, and changes nothing.
    """
    if expr == old:
        return new
    if not expr.has(old):
        return expr
    if isinstance(expr, sp.exp | sp.sin | sp.cos | sp.tan | sp.sinh | sp.cosh | sp.tanh | sp.erf):
        return expr.func(renamed(expr.args[0], old, new), evaluate=False)
    if (expr.is_Add or expr.is_Mul) and expr.has(sp.Function):
        return expr.func(*(renamed(part, old, new) for part in expr.args))
    return expr.xreplace({old: new})

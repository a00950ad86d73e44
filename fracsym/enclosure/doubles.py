"""Evaluates a smooth elementary formula on NumPy arrays, by walking its tree."""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from fracsym.enclosure.digits import to_float
from fracsym.enclosure.precision import Floats

# The functions that NumPy, C, Fortran and MATLAB all have.
UFUNCS = {
    **{getattr(sp, name): getattr(np, name) for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{sp.asin: np.arcsin, sp.acos: np.arccos, sp.atan: np.arctan, sp.Abs: np.abs},
}


def is_elementary(expr: sp.Expr) -> bool:
    if not expr.free_symbols:
        return not expr.has(sp.I) or isinstance(expr, sp.re | sp.im)
    known = expr.is_Symbol or expr.is_Add or expr.is_Mul or expr.is_Pow or expr.func in UFUNCS
    return bool(known) and all(map(is_elementary, expr.args))


def compile_doubles(expr: sp.Expr, variable: sp.Symbol) -> Callable[[Floats], Floats]:
    """A vectorised function. It gives NaN or inf where the formula is not real or finite."""
    tree = _compiled(expr, variable)

    def function(points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = tree(points)
        return values if np.ndim(values) and values is not points else np.full(np.shape(points), values)

    return function


def _compiled(expr: sp.Expr, variable: sp.Symbol) -> Callable[[Floats], Any]:
    if not expr.has(variable):
        constant = np.float64(to_float(expr))
        return lambda points: constant
    if expr == variable:
        return lambda points: points
    parts = [_compiled(argument, variable) for argument in expr.args]
    if expr.func in UFUNCS:
        return lambda points: UFUNCS[expr.func](parts[0](points))
    combine = operator.add if expr.is_Add else operator.mul if expr.is_Mul else operator.pow
    return lambda points: reduce(combine, (part(points) for part in parts))

"""The functions that NumPy, C, Fortran and MATLAB all have."""

import sympy as sp

ELEMENTARY = (
    *(sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh),
    *(sp.asin, sp.acos, sp.atan, sp.atan2, sp.Abs),
)


def is_elementary(expr: sp.Expr) -> bool:
    """Whether a formula is made of the ``ELEMENTARY`` functions, powers and real constants."""
    if not expr.free_symbols:
        return not expr.has(sp.I) or isinstance(expr, sp.re | sp.im)
    known = expr.is_Symbol or expr.is_Add or expr.is_Mul or expr.is_Pow or expr.func in ELEMENTARY
    return bool(known) and all(map(is_elementary, expr.args))

"""Finds where a formula fails to be analytic."""

import sympy as sp

from fracsym.arithmetic.doubts import remembered
from fracsym.arithmetic.switches import SWITCHES
from fracsym.errors import UndecidableError
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.symbols import offset, x


class GammaPoles(sp.Function):  # type: ignore[misc]
    """Stands for 1/Γ(z) where only its zeros matter: it is 0 at the poles of Γ, and 1 at other numbers."""

    @classmethod
    def eval(cls, z: sp.Expr) -> sp.Expr | None:
        if z.free_symbols:
            return None
        is_pole = sign_of(z) <= 0 and sign_of(sp.sin(sp.pi * z)) == 0
        return sp.S.Zero if is_pole else sp.S.One


def critical_formulas(node: sp.Expr) -> list[sp.Expr]:
    """Formulas that vanish where the node, taken alone, is not analytic."""
    if node.is_Pow:
        return [] if node.exp.is_Integer and node.exp >= 0 else [node.base]
    if isinstance(node, sp.hyper):
        poles = [GammaPoles(lower) for lower in node.bq if lower.has(x, offset)]
        has_cut = len(node.ap) > len(node.bq)
        return [*poles, node.argument - 1] if has_cut else poles
    if hasattr(node, "break_formulas"):
        return list(node.break_formulas())
    inner = node.args[-1]
    if isinstance(node, sp.besselj | sp.besseli):
        return [] if node.args[0].is_Integer else [inner]
    if isinstance(
        node, sp.log | sp.coth | sp.csch | sp.acot | sp.Ei | sp.bessely | sp.besselk | sp.uppergamma | sp.expint
    ):
        return [inner]
    if isinstance(node, sp.tan | sp.sec):
        return [sp.cos(inner)]
    if isinstance(node, sp.cot | sp.csc):
        return [sp.sin(inner)]
    if isinstance(node, sp.gamma | sp.polygamma):
        return [GammaPoles(inner)]
    if isinstance(node, sp.factorial):
        return [GammaPoles(inner + 1)]
    if isinstance(node, sp.zeta):
        return [node.args[0] - 1, *node.args[1:]]
    return [inner - 1, inner + 1] if isinstance(node, sp.asin | sp.acos | sp.atanh | sp.acosh) else []


@remembered(4096)
def is_analytic(expr: sp.Expr) -> bool:
    """Whether the formula is, for certain, a power series in y."""
    if not expr.has(offset) or expr == offset:
        return True
    if isinstance(expr, SWITCHES) or hasattr(expr, "break_formulas") or not all(map(is_analytic, expr.args)):
        return False
    try:
        return all(sign_of(test.xreplace({offset: sp.S.Zero})) != 0 for test in critical_formulas(expr))
    except UndecidableError:
        return False

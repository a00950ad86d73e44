"""Proves by algebra that a number is zero, which no ball can."""

import math

import sympy as sp

_MOST_TERMS = 400


def is_cheap(expr: sp.Expr, point: dict[sp.Symbol, sp.Expr]) -> bool:
    """Whether the point can be put in exactly: SymPy would multiply out any power or factorial."""
    for part in sp.postorder_traversal(expr):
        if isinstance(part, sp.Pow | sp.gamma | sp.factorial | sp.zeta) and part.args[-1].has(*point):
            if part.is_Pow and part.base.is_Symbol and part.base not in point:
                continue
            ratios = part.args[-1].xreplace(point).atoms(sp.Rational)
            of_numbers = not part.is_Pow or part.base.free_symbols <= point.keys()
            if any((max(abs(ratio.p), ratio.q) if of_numbers else abs(ratio)) > 10**4 for ratio in ratios):
                return False
    return True


def vanishes(constant: sp.Expr) -> bool:
    """Whether algebra proves that a number is zero. False proves nothing.

    The proof multiplies out, and uses the recurrences of Γ and E and the equations that define the number's roots.
    """
    if constant == 0:
        return True
    if not _is_short(constant):
        return False
    special = [node for node in constant.atoms(sp.Function) if hasattr(node, "elementary_form")]
    if (plainer := constant.xreplace({node: node.elementary_form() for node in special})) != constant:
        return vanishes(plainer) or _multiplied_out(plainer) == 0
    if constant.is_Add and _multiplied_out(constant) == 0:
        return True
    for node in sp.preorder_traversal(constant):
        if hasattr(node, "vanishing_formula"):
            zero = sp.expand(node.vanishing_formula())
            factor, lead = max(sp.Add.make_args(zero), key=sp.count_ops).as_coeff_Mul()
            if _multiplied_out(sp.expand(constant).subs(lead, lead - zero / factor)) == 0:
                return True
    return False


def is_identity(expr: sp.Expr) -> bool:
    """Whether algebra proves that a formula with symbols is zero everywhere.

    Beyond ``vanishes``, it uses the addition theorems of the trigonometric and hyperbolic functions.
    """
    if expr == 0:
        return True
    if not _is_short(expr):
        return False
    shifted = expr.replace(sp.gamma, lambda z: sp.expand_func(sp.gamma(z)))
    if vanishes(shifted):
        return True
    waves = shifted.rewrite([sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh, sp.sech], sp.exp)
    return waves != shifted and _is_short(waves) and _multiplied_out(waves) == 0


def without_cancelling_series(expr: sp.Expr) -> sp.Expr:
    """The formula multiplied out, if Mittag-Leffler functions that a recurrence ties together then cancel."""
    stepped = _stepped_together(expr)
    if stepped == expr or not _is_short(stepped):
        return expr
    shorter = sp.expand_mul(stepped)
    return shorter if shorter.atoms(sp.Function) < stepped.atoms(sp.Function) else expr


def _stepped_together(expr: sp.Expr) -> sp.Expr:
    """Takes the first term out of each series whose rest is another series in the formula."""
    for node in sp.ordered(expr.atoms(sp.Function)):
        if hasattr(node, "by_recurrence"):
            stepped = node.by_recurrence()
            others = expr.atoms(type(node)) - {node}
            if stepped.has(*others):
                expr = expr.xreplace({node: stepped})
    return expr


def _multiplied_out(constant: sp.Expr) -> sp.Expr:
    lowered = constant.replace(lambda part: isinstance(part, sp.gamma) and part.args[0].is_Rational, sp.expand_func)
    lowered = _stepped_together(lowered)
    try:
        expanded = sp.expand(lowered)
    except OverflowError:  # SymPy's, on a high root of a long integer
        return lowered
    has_fractions = any(part.exp.is_negative and part.base.is_Add for part in expanded.atoms(sp.Pow))
    return sp.expand(sp.numer(sp.together(expanded))) if has_fractions and sp.count_ops(expanded) < 200 else expanded


def _is_short(constant: sp.Expr) -> bool:
    return all(_term_count(part) <= _MOST_TERMS for part in sp.preorder_traversal(constant))


def _term_count(expr: sp.Basic) -> float:
    """An estimate of the number of terms that multiplying out would give."""
    if expr.is_Add:
        return sum(map(_term_count, expr.args))
    if expr.is_Mul:
        return min(math.prod(map(_term_count, expr.args)), 1e9)
    if expr.is_Pow and expr.exp.is_Rational:
        return min(float(_term_count(expr.base) ** min(abs(float(expr.exp)), 30)), 1e9)
    return abs(float(expr.args[0])) + 1 if isinstance(expr, sp.gamma) and expr.args[0].is_Rational else 1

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
    """The derivative of order ``count``, or None if it is too long."""
    if count <= 3:  # SymPy tidies these, and they cannot swell by much
        return expr.diff(variable, count)
    found = derivatives(expr, variable, count)
    return None if found is None else found[-1]


def with_regular_slopes(expr: sp.Expr) -> sp.Expr:
    """Writes each sine integral as its series, since SymPy takes the slope sin(z)/z to be undefined at 0."""
    three_halves = sp.Rational(3, 2)
    return expr.replace(sp.Si, lambda z: z * sp.hyper([sp.S.Half], [three_halves, three_halves], -(z**2) / 4))


def between_breaks(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative of each piece of a real formula, without the point masses that its jumps would add.

    >>> v = sp.Symbol("v")
    >>> between_breaks(sp.Abs(v - 1) + sp.sign(v), v)
    sign(v - 1)
    """
    if not expr.has(sp.Abs, sp.sign, sp.Heaviside, sp.Max, sp.Min):
        return expr.diff(variable)
    marked = expr.replace(lambda node: isinstance(node, sp.Max | sp.Min), lambda node: node.rewrite(sp.Piecewise))
    for switch, stand_in in _STAND_INS.items():
        marked = marked.replace(switch, stand_in)
    slope = marked.diff(variable).replace(_is_power_of_sign, lambda power: power.base ** (power.exp % 2))
    for switch, stand_in in _STAND_INS.items():
        slope = slope.replace(stand_in, switch)
    return slope


class _Step(sp.Function):  # type: ignore[misc]
    """Stands for Heaviside's step while a formula is differentiated: its derivative is 0, not a point mass."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero


class _Sign(_Step):
    pass


class _Modulus(sp.Function):  # type: ignore[misc]
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return _Sign(self.args[0])


def _is_power_of_sign(node: sp.Basic) -> bool:
    """Whether the node is a whole power of a sign. sign(0) is 0, which its square must not inherit."""
    return bool(node.is_Pow and isinstance(node.base, _Sign) and node.exp.is_Integer)


_STAND_INS = {sp.Abs: _Modulus, sp.sign: _Sign, sp.Heaviside: _Step}

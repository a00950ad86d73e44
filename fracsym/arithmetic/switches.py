"""Functions that pick one of several formulas, by the signs of others."""

from collections.abc import Callable
from itertools import combinations

import sympy as sp

SWITCHES = (sp.Piecewise, sp.Heaviside, sp.Abs, sp.sign, sp.Max, sp.Min, sp.atan2)
_COMPARISONS = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1), "==": (0,), "!=": (-1, 1)}


def deciders(switch: sp.Expr) -> list[sp.Expr]:
    """The formulas whose signs pick the branch of a switch."""
    if isinstance(switch, sp.Piecewise):
        tests = set().union(*(pair.cond.atoms(sp.core.relational.Relational) for pair in switch.args))
        return [test.lhs - test.rhs for test in tests]
    if isinstance(switch, sp.Max | sp.Min):
        return [a - b for a, b in combinations(switch.args, 2)]
    return [switch.args[0]]


def branch(switch: sp.Expr, sign: Callable[[sp.Expr], int]) -> sp.Expr:
    """The formula that a switch picks, given the signs of differences; NaN if it picks none."""
    if isinstance(switch, sp.Piecewise):
        return next((value for value, condition in switch.args if _holds(condition, sign)), sp.nan)
    if isinstance(switch, sp.Max | sp.Min):
        wanted = 1 if isinstance(switch, sp.Max) else -1
        best = switch.args[0]
        for other in switch.args[1:]:
            if sign(other - best) == wanted:
                best = other
        return best
    side = sign(switch.args[0])
    if isinstance(switch, sp.atan2):  # by the half angle, which is analytic up to the cut from either side
        rise, run = switch.args
        half_plane = -1 if side < 0 else 1
        angle = sp.pi / 2 - 2 * sp.atan(run / (sp.sqrt(run**2 + rise**2) + half_plane * rise))
        return half_plane * angle
    if isinstance(switch, sp.Heaviside):
        if side == 0:
            return switch.args[1]
        return sp.S.One if side > 0 else sp.S.Zero
    return side * switch.args[0] if isinstance(switch, sp.Abs) else sp.Integer(side)


def _holds(condition: sp.Basic, sign: Callable[[sp.Expr], int]) -> bool:
    if condition.is_Relational:
        return sign(condition.lhs - condition.rhs) in _COMPARISONS[condition.rel_op]
    truths = [sp.true if _holds(part, sign) else sp.false for part in condition.args]
    return bool(condition.func(*truths) if truths else condition)

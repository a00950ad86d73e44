"""What a formula in several variables does along one of them, with numbers for the others."""

import contextlib
from collections.abc import Iterator
from itertools import pairwise, product

import sympy as sp

from fracsym.arithmetic.digits import Approximator, is_costly
from fracsym.arithmetic.doubts import collecting
from fracsym.arithmetic.switches import SWITCHES, deciders
from fracsym.calculus.domain import Box
from fracsym.errors import FracsymError, PrecisionError, UndecidableError, UndefinedError
from fracsym.formulas.analysis.features import with_features
from fracsym.formulas.analysis.pieces import Piece, break_points, pieces
from fracsym.formulas.analysis.signs import in_order
from fracsym.formulas.symbols import x

# Shares that no problem singles out.
_SHARES = [sp.Rational(k, 97) for k in (59, 31, 79, 13, 43, 89, 5)]


def generic_value(lo: sp.Expr, hi: sp.Expr, which: int) -> sp.Expr:
    """A point between lo and hi that is unlikely to be a break or a zero; ``which`` picks one of several."""
    return lo + (hi - lo) * _SHARES[which % len(_SHARES)]


def slices(expr: sp.Expr, variable: sp.Symbol, box: Box) -> Iterator[tuple[Piece, ...]]:
    """The pieces of a formula, in x, on some lines across the box. More are taken where a break or a power moves."""
    others = [name for name in box if name != variable and name in expr.free_symbols]
    if {variable, *expr.free_symbols} - box.keys() or is_costly(expr):
        return
    moving = any(len(test.free_symbols) > 1 for switch in expr.atoms(*SWITCHES) for test in deciders(switch))
    moving |= any(power.exp.has(*others) and power.base.has(variable) for power in expr.atoms(sp.Pow))
    line_count = len(_SHARES) if moving else 1
    for first in range(line_count):
        line = {name: generic_value(*box[name], first + 2 * k) for k, name in enumerate(others)}
        try:
            yield pieces(expr.xreplace(line | {variable: x}), *box[variable])
        except UndecidableError:
            continue


def cuts(expr: sp.Expr, variable: sp.Symbol, box: Box, features: bool = True) -> list[sp.Expr]:
    """The ends of the variable's interval, and the breaks and narrow features between them that depend on no other."""
    found = set(box[variable])
    split = with_features if features else pieces
    for part in dict.fromkeys(_parts_in(expr, variable)):
        with contextlib.suppress(FracsymError), collecting():
            found.update(break_points(split(part.xreplace({variable: x}), *box[variable])))
    return in_order(found)


def _parts_in(expr: sp.Basic, variable: sp.Symbol) -> Iterator[sp.Expr]:
    if variable not in expr.free_symbols:
        return
    if expr.is_Relational and expr.free_symbols == {variable}:
        yield sp.sign(expr.lhs - expr.rhs, evaluate=False)
    elif isinstance(expr, sp.Expr) and expr.free_symbols == {variable} and not is_costly(expr):
        yield expr
    elif not isinstance(expr, sp.Lambda):
        for part in expr.args:
            yield from _parts_in(part, variable)


def vanishing_points(quadratic: sp.Expr, box: Box) -> list[dict[sp.Symbol, sp.Expr]]:
    """The point inside the box at which a quadratic in several variables vanishes with its slopes, if there is one."""
    names = [name for name in box if quadratic.has(name)]
    if len(names) < 2 or quadratic.free_symbols - box.keys():
        return []
    if not quadratic.is_polynomial(*names) or sp.total_degree(quadratic, *names) != 2:
        return []
    return [
        dict(point)
        for point in sp.solve([quadratic.diff(name) for name in names], names, dict=True)
        if all(name in point and point[name].is_number and box[name][0] < point[name] < box[name][1] for name in names)
        and quadratic.xreplace(point) == 0
    ]


def check_real(expr: sp.Expr, box: Box) -> None:
    """Refuses a formula that has no real value somewhere between its cuts. What is costly is not probed."""
    names = [name for name in box if name in expr.free_symbols]
    if expr.free_symbols - box.keys() or is_costly(expr) or (expr.is_polynomial(*names) and not expr.has(sp.I)):
        return
    axes = [
        [
            lo + (hi - lo) * share
            for lo, hi in pairwise(cuts(expr, name, box, features=False))
            for share in _near_both_ends(k)
        ]
        for k, name in enumerate(names)
    ]
    function = Approximator(expr, 8)
    stride = max(1, sp.prod(map(len, axes)) // 64) | 1  # odd, so that it probes beside both ends of pieces
    for row in list(product(*axes))[::stride]:
        point = dict(zip(names, row, strict=True))
        try:
            with collecting(), contextlib.suppress(PrecisionError):  # no digit of it is kept
                function(point, floor=-20)
        except UndefinedError as error:
            place = ", ".join(f"{name} = {float(value):.3g}" for name, value in point.items())
            raise UndefinedError(f"at {place}, {error}" if place else str(error)) from None


def _near_both_ends(k: int) -> tuple[sp.Expr, sp.Expr]:
    return sp.Rational(3 + k, 101), sp.Rational(100 - 2 * k, 103)

"""Cuts a formula at its jumps, kinks and singular points into pieces that are smooth inside."""

from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import combinations, pairwise
from typing import NamedTuple

import sympy as sp

from fracsym import limits
from fracsym.arithmetic.balls import SWITCHES, branch
from fracsym.errors import FracsymError, UndecidableError
from fracsym.formula.symbols import offset, x
from fracsym.formula.zeros import in_order, sign_of, zeros


class Piece(NamedTuple):
    lo: sp.Expr
    hi: sp.Expr
    expr: sp.Expr

    def end(self, direction: int) -> sp.Expr:
        """The end from which ``direction`` (+1 or −1) points into the piece."""
        return self.lo if direction > 0 else self.hi

    def local(self, direction: int) -> sp.Expr:
        """The formula in terms of the distance from that end."""
        return shifted(self.expr, self.end(direction), direction)


def shifted(expr: sp.Expr, point: sp.Expr, direction: int = 1) -> sp.Expr:
    return expr.xreplace({x: point + direction * offset})


@lru_cache(maxsize=256)
def pieces(expr: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> tuple[Piece, ...]:
    """The pieces of ``expr`` on (lo, hi), in order.

    >>> pieces(sp.Abs(2*x - 1), sp.S(0), sp.S(1))
    (Piece(lo=0, hi=1/2, expr=1 - 2*x), Piece(lo=1/2, hi=1, expr=2*x - 1))
    """
    if expr.is_polynomial(x):
        return (Piece(lo, hi, expr),)
    merged: list[Piece] = []
    for piece in _without_switches(Piece(lo, hi, expr)):
        if merged and merged[-1].expr == piece.expr:
            piece = piece._replace(lo=merged.pop().lo)
        merged.append(piece)
        _check_count(len(merged))
    result = []
    for piece in merged:
        if piece.expr.has(sp.nan):
            raise FracsymError(f"the formula has no value between {piece.lo} and {piece.hi}")
        result += _cut(piece, {*_singular_points(piece), *_steep_points(piece)})
    _check_count(len(result))
    return tuple(result)


def break_points(*functions: tuple[Piece, ...]) -> list[sp.Expr]:
    """The ends of all their pieces, in order."""
    return in_order({end for function in functions for piece in function for end in (piece.lo, piece.hi)})


def piece_at(function: tuple[Piece, ...], point: sp.Expr, direction: int) -> Piece:
    """The part of the piece that begins at ``point`` and runs in ``direction``."""
    if direction > 0:
        return next(piece for piece in function if sign_of(piece.hi - point) > 0)._replace(lo=point)
    return next(piece for piece in function if sign_of(piece.hi - point) >= 0)._replace(hi=point)


def deciders(switch: sp.Expr) -> list[sp.Expr]:
    """The formulas whose signs pick the branch of a switch."""
    if isinstance(switch, sp.Piecewise):
        tests = set().union(*(pair.cond.atoms(sp.core.relational.Relational) for pair in switch.args))
        return [test.lhs - test.rhs for test in tests]
    if isinstance(switch, sp.Max | sp.Min):
        return [a - b for a, b in combinations(switch.args, 2)]
    return [switch.args[0]]


def nodes_in_x(expr: sp.Expr) -> list[sp.Expr]:
    """The parts of a formula that depend on x, inner ones first."""
    return [node for node in dict.fromkeys(sp.postorder_traversal(expr)) if node.args and node.has(x)]


def _check_count(count: int) -> None:
    if count > limits.BREAK_POINTS:
        raise FracsymError(f"there are too many break points: the limit is {limits.BREAK_POINTS}")


def _cut(piece: Piece, points: set[sp.Expr]) -> list[Piece]:
    return [Piece(a, b, piece.expr) for a, b in pairwise([piece.lo, *in_order(points), piece.hi])]


def _without_switches(piece: Piece) -> Iterator[Piece]:
    def is_switch(node: sp.Expr) -> bool:
        return isinstance(node, SWITCHES) and any(decider.has(x) for decider in deciders(node))

    # Switches whose tests are free of switches can all be settled in one round.
    switches = [node for node in nodes_in_x(piece.expr) if is_switch(node)]
    ready = [node for node in switches if not any(test.has(*switches) for test in deciders(node))]
    if not ready:
        yield piece
        return
    plain = [node for node in ready if all(test.is_polynomial(x) for test in deciders(node))]
    ready = plain or ready[-1:]
    points: set[sp.Expr] = set()
    for test in {test for node in ready for test in deciders(node)}:
        points |= zeros(test, piece.lo, piece.hi) | _singular_points(piece._replace(expr=test))
    _check_count(len(points))
    for part in _cut(piece, points):
        sign = partial(_sign_at, (part.lo + part.hi) / 2)
        branches = {node: branch(node, sign) for node in ready}
        yield from _without_switches(part._replace(expr=_replaced(piece.expr, branches)))


def _sign_at(point: sp.Expr, test: sp.Expr) -> int:
    return sign_of(test.xreplace({x: point}))


def _replaced(expr: sp.Expr, branches: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    while (changed := expr.xreplace(branches)) != expr:
        expr = changed
    return expr


def critical_formulas(node: sp.Expr) -> list[sp.Expr]:
    """Formulas that vanish where this node, taken alone, is not analytic."""
    if node.is_Pow:
        return [] if node.exp.is_Integer and node.exp >= 0 else [node.base]
    if isinstance(node, sp.hyper):
        return [node.argument - 1] if len(node.ap) > len(node.bq) else []
    if hasattr(node, "_break_points"):
        return list(node._break_points())
    inner = node.args[-1]
    if isinstance(node, sp.besselj | sp.besseli):
        return [] if node.args[0].is_Integer else [inner]
    if isinstance(node, sp.log | sp.coth | sp.acot | sp.Ei | sp.bessely | sp.besselk | sp.uppergamma):
        return [inner]
    if isinstance(node, sp.tan | sp.sec):
        return [sp.cos(inner)]
    if isinstance(node, sp.cot | sp.csc):
        return [sp.sin(inner)]
    if isinstance(node, sp.gamma | sp.factorial):
        return [inner + k + int(isinstance(node, sp.factorial)) for k in range(20)]
    return [inner - 1, inner + 1] if isinstance(node, sp.asin | sp.acos | sp.atanh | sp.acosh | sp.zeta) else []


def _singular_points(piece: Piece) -> set[sp.Expr]:
    tests = {test for node in nodes_in_x(piece.expr) for test in critical_formulas(node)}
    return set().union(*(zeros(test, piece.lo, piece.hi) for test in tests))


def _steep_points(piece: Piece) -> set[sp.Expr]:
    """The centres of narrow peaks and fronts, which sampling would step over."""
    points: set[sp.Expr] = set()
    for node in nodes_in_x(piece.expr):
        if not isinstance(node, sp.exp | sp.tanh | sp.erf | sp.erfc | sp.atan | sp.cosh | sp.sech):
            continue
        inner = node.args[0]
        if inner.free_symbols == {x} and inner.is_polynomial(x) and max(map(abs, sp.Poly(inner, x).coeffs())) > 50:
            try:
                points |= zeros(inner, piece.lo, piece.hi) | zeros(inner.diff(x), piece.lo, piece.hi)
            except UndecidableError:
                continue
    return points

"""Cuts a formula at its jumps, kinks and singular points into pieces that are smooth inside."""

import contextlib
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from fracsym.arithmetic.balls import takes_regions
from fracsym.arithmetic.doubts import remembered
from fracsym.arithmetic.precision import working
from fracsym.arithmetic.smooth_formulas import Smooth
from fracsym.arithmetic.switches import SWITCHES, branch, deciders
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.signs import in_order, sign_of
from fracsym.formulas.analysis.zeros import check_count, nodes_in_x, singular_points, zeros
from fracsym.formulas.symbols import shifted, x

BESIDE = sp.Rational(1, 2**20)  # how far a formula is followed to learn its piece at a point


class Piece(NamedTuple):
    """A formula in x on the interval (lo, hi)."""

    lo: sp.Expr
    hi: sp.Expr
    expr: sp.Expr

    def end(self, direction: int) -> sp.Expr:
        """The end from which ``direction`` (+1 or −1) points into the piece."""
        return self.lo if direction > 0 else self.hi

    def local(self, direction: int) -> sp.Expr:
        """The formula in terms of the distance from ``end(direction)``."""
        return shifted(self.expr, self.end(direction), direction)


@remembered(256)
def plainly_analytic(piece: Piece, direction: int) -> Smooth | None:
    """The formula as seen from ``piece.end(direction)``, if a ball shows it to be analytic there; else None.

    SymPy takes longer to shift a formula than Arb to integrate it.
    """
    if sp.Tuple(*piece).free_symbols - {x} or not takes_regions(piece.expr):
        return None
    function = Smooth(piece.expr, x, origin=(piece.end(direction), direction))
    with working(256), contextlib.suppress(FracsymError):
        return function if function.is_analytic_at_origin() else None
    return None


@remembered(256)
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
        check_count(len(merged))
    result = []
    for piece in merged:
        if piece.expr.has(sp.nan):
            raise FracsymError(f"the formula has no value between {piece.lo} and {piece.hi}")
        result += cut(piece, singular_points(piece.expr, piece.lo, piece.hi))
    check_count(len(result))
    return tuple(result)


def break_points(*functions: tuple[Piece, ...]) -> list[sp.Expr]:
    """The ends of all pieces of these functions, in order."""
    return in_order({end for function in functions for piece in function for end in (piece.lo, piece.hi)})


def piece_at(function: tuple[Piece, ...], point: sp.Expr, direction: int) -> Piece:
    """The part of the piece that begins at ``point`` and runs in ``direction``."""
    if direction > 0:
        return next(piece for piece in function if sign_of(piece.hi - point) > 0)._replace(lo=point)
    return next(piece for piece in function if sign_of(piece.hi - point) >= 0)._replace(hi=point)


def cut(piece: Piece, points: set[sp.Expr]) -> list[Piece]:
    """The parts into which these inner points cut a piece, in order."""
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
        points |= zeros(test, piece.lo, piece.hi) | singular_points(test, piece.lo, piece.hi)
    check_count(len(points))
    for part in cut(piece, points):
        sign = partial(_sign_at, (part.lo + part.hi) / 2)
        branches = {node: branch(node, sign) for node in ready}
        yield from _without_switches(part._replace(expr=_replaced(piece.expr, branches)))


def _sign_at(point: sp.Expr, test: sp.Expr) -> int:
    return sign_of(test.xreplace({x: point}))


def _replaced(expr: sp.Expr, branches: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    while (changed := expr.xreplace(branches)) != expr:
        expr = changed
    return expr

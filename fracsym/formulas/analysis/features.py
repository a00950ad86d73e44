"""Finds narrow peaks and fronts, at which tables and quadrature rules in doubles have to be cut.

A cell is wide enough if the formula stays near its real size on a complex box around the cell. Where
such cells become far narrower than on either side, there is a feature.
"""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import sympy as sp
from flint import acb, arb, fmpq

from fracsym.arithmetic.balls import cost, takes_regions
from fracsym.arithmetic.digits import constant
from fracsym.arithmetic.doubts import collecting, remembered
from fracsym.arithmetic.precision import UNIT, log2_size, to_exact, working
from fracsym.arithmetic.smooth_formulas import Smooth
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.pieces import Piece, cut, pieces
from fracsym.formulas.nodes import MittagLeffler
from fracsym.formulas.symbols import x

_NARROW = 6  # halvings of the piece
_PROMINENCE = 3
_LONGEST_SERIES = 8  # its terms grow to about the exponential of this
_DEEPEST = 56  # doubles resolve no more
_MOST_STEPS = 300_000
_NEGLIGIBLE = 2.0**-100  # of the largest value
_APPROACH = 8  # halvings from one cut to the next, on the way to a feature
_Cells: TypeAlias = list[tuple[fmpq, int]]  # the middle of each as a share of the interval, and its depth
_Choice: TypeAlias = Callable[[_Cells], list[fmpq]]


def with_features(expr: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> tuple[Piece, ...]:
    """The pieces of a formula, cut at its narrow features too."""
    return _cut_at(_narrowest, expr, lo, hi)


def with_approaches(expr: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> tuple[Piece, ...]:
    """``with_features``, cut also on the way to each very narrow one.

    Doubles that count from the start of a piece can then resolve what lies at its end.
    """
    return _cut_at(_narrowest_and_approaches, expr, lo, hi)


def _cut_at(choose: _Choice, expr: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> tuple[Piece, ...]:
    return tuple(part for piece in pieces(expr, lo, hi) for part in cut(piece, {*_within(piece, choose)}))


def can_be_bounded(piece: Piece) -> bool:
    """Whether Arb bounds the piece tightly on regions. On a ball, the terms of a long series do not cancel."""
    if not takes_regions(piece.expr):
        return False
    for node in piece.expr.atoms(sp.hyper):
        if (order := len(node.bq) + 1 - len(node.ap)) > 0 and node.argument.has(x):
            with working(64):
                size = Smooth(node.argument, x).range(constant(piece.lo), constant(piece.hi - piece.lo)).abs_upper()
            if size.is_finite() and size > (_LONGEST_SERIES / order) ** order:
                return False
    return True


def _exponential_part(series: sp.hyper) -> sp.Expr:
    """A Mittag-Leffler function that grows and oscillates as the series does.

    Far out, an entire pFq(z) is powers of z plus exp(κ z^(1/κ)), for κ = q + 1 − p.
    """
    order = len(series.bq) + 1 - len(series.ap)
    return MittagLeffler(order, 1, order**order * series.argument)


def ingredients(piece: Piece) -> Iterator[Piece]:
    """The largest subformulas that can be bounded on regions. Whatever is narrow in the piece is so in one of them.

    A node that is known only at points names the formulas that it is computed from, by ``ingredients``.
    """
    if not piece.expr.has(x):
        return
    if can_be_bounded(piece):
        yield piece
    elif isinstance(piece.expr, sp.hyper) and takes_regions(piece.expr):
        yield from ingredients(piece._replace(expr=_exponential_part(piece.expr)))
    elif hasattr(piece.expr, "ingredients"):
        for formula in piece.expr.ingredients():
            for part in pieces(formula, piece.lo, piece.hi):
                yield from ingredients(part)
    else:
        for formula in piece.expr.args:
            if isinstance(formula, sp.Expr) and not isinstance(formula, sp.Lambda):
                yield from ingredients(piece._replace(expr=formula))


@remembered(256)
def _within(piece: Piece, choose: _Choice) -> tuple[sp.Expr, ...]:
    """The places of the narrow features in a piece."""
    found: list[sp.Expr] = []
    for lo, hi, formula in dict.fromkeys(ingredients(piece)):
        for node in dict.fromkeys(_candidates(formula)):
            try:
                with working(192), collecting():
                    shares = choose(_cells(Smooth(node, x), constant(lo), constant(hi - lo)))
            except FracsymError:  # a part of a real formula need not be real
                continue
            found += [lo + (hi - lo) * to_exact(share) for share in shares]
    return tuple(found)


def _candidates(expr: sp.Expr) -> Iterator[sp.Expr]:
    """The outermost parts that could hold a feature, and are cheap to bound."""
    if expr.free_symbols != {x} or expr == x:
        return
    if expr.is_Add or expr.is_Mul or cost(expr) > 200:
        for part in expr.args:
            yield from _candidates(part)
    elif expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        yield from _candidates(expr.base)
    elif not (expr.is_Pow and expr.exp.is_number and not expr.base.diff(x).has(x)):
        yield expr


def _cells(function: Smooth, start: arb, length: arb) -> _Cells:
    """The cells of an interval. If the far flank of a peak uses up all steps, it is left out as negligible."""
    found, is_whole = _bisected(function, start, length, arb(0))
    if is_whole:
        return found
    return _bisected(function, start, length, _largest(function, start, length) * _NEGLIGIBLE)[0]


def _bisected(function: Smooth, start: arb, length: arb, size: arb) -> tuple[_Cells, bool]:
    """Bisects from left to right until each cell is wide enough for this ``size``, or for a larger value that is met.

    Returns the cells, and whether they cover the interval.
    """
    found = []
    pending = [(fmpq(1, 2), 0)]
    for _ in range(_MOST_STEPS // (3 * function.cost)):
        if not pending:
            break
        middle, depth = pending.pop()
        centre, reach = start + length * middle, length * fmpq(3, 4 << depth)
        if (value := function(centre)).is_finite():
            size = max(size, value.abs_lower())
        if depth == _DEEPEST or function.bound(acb(centre + reach * UNIT, reach * UNIT), 0) <= 64 * size:
            found.append((middle, depth))
        else:
            pending += _halves(middle, depth)[::-1]
    return found, not pending


def _largest(function: Smooth, start: arb, length: arb) -> arb:
    """The largest value that is met by bisecting, again and again, the cell with the largest bound."""
    size, cells, halves = arb(0), [], [(fmpq(1, 2), 0)]
    for _ in range(8 * _DEEPEST):
        for middle, depth in halves:
            centre, reach = start + length * middle, length * fmpq(1, 2 << depth)
            if (value := function(centre)).is_finite():
                size = max(size, value.abs_lower())
            cells.append((log2_size(function(centre + reach * UNIT)), -depth, middle))
        cells.sort()
        log2_bound, height, middle = cells.pop()
        if -height == _DEEPEST or log2_bound <= log2_size(size) + _PROMINENCE:
            break
        halves = _halves(middle, -height)
    return size


def _halves(middle: fmpq, depth: int) -> _Cells:
    return [(middle + side * fmpq(1, 4 << depth), depth + 1) for side in (-1, 1)]


def _narrowest_and_approaches(cells: _Cells) -> list[fmpq]:
    """The features, and the start of each cell that is far deeper than all since the last such cut."""
    found, level = _narrowest(cells), _DEEPEST
    if cells[-1][1] == _DEEPEST:  # they shrink towards a singular end, not towards a feature
        return found
    for middle, depth in cells:
        level = min(level, depth)
        if depth >= max(level + _APPROACH, 2 * _APPROACH):
            found.append(middle - fmpq(1, 2 << depth))
            level = depth
    return found


def _narrowest(cells: _Cells) -> list[fmpq]:
    """The middle of each run of deepest cells that has far shallower ones on both sides."""
    found = []
    shallowest = _DEEPEST
    deepest: list[tuple[fmpq, int]] = []
    for middle, depth in cells:
        if deepest and depth <= deepest[0][1] - _PROMINENCE:
            found.append(deepest[len(deepest) // 2][0])
            shallowest, deepest = depth, []
        shallowest = min(shallowest, depth)
        if depth >= max(shallowest + _PROMINENCE, _NARROW, *(known for _, known in deepest[:1])):
            deepest = [*(cell for cell in deepest if cell[1] == depth), (middle, depth)]
    return found

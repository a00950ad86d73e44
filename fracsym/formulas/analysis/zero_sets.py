"""Finds whether a formula in several variables vanishes inside a region. Bounds on boxes show that it does not."""

import contextlib
from itertools import product
from typing import NamedTuple, TypeAlias

import sympy as sp
from flint import acb, arb

from fracsym.arithmetic.balls import Evaluator, takes_regions
from fracsym.arithmetic.digits import constant
from fracsym.arithmetic.doubts import collecting
from fracsym.arithmetic.precision import to_rational, working
from fracsym.errors import FracsymError

Point: TypeAlias = dict[sp.Symbol, sp.Expr]
_Cell: TypeAlias = tuple[tuple[arb, arb], ...]
_MOST_CELLS = 256
_HALVINGS = 14  # in each variable
_ASKEW = 0.4913  # a cut at the middle would fall on the zeros that problems have


class Region(NamedTuple):
    """The inside of a box, or the part of it where ``gap`` is positive."""

    box: dict[sp.Symbol, tuple[sp.Expr, sp.Expr]]
    gap: sp.Expr | None = None

    def holds(self, point: Point) -> bool:
        """Whether the region contains the point. A variable that the point leaves out is taken to be 0 in ``gap``."""
        in_box = all(self.box[name][0] < value < self.box[name][1] for name, value in point.items())
        return in_box and (self.gap is None or bool(self.gap.xreplace(dict.fromkeys(self.box, sp.S.Zero) | point) > 0))


class Zeros(NamedTuple):
    """The outcome of a search for zeros in a region.

    The formula ``is_clear`` if it is proven to have none; else it may have some ``near`` these points.
    """

    is_clear: bool
    near: tuple[Point, ...] = ()


def zeros_inside(expr: sp.Expr, region: Region) -> Zeros:
    """Searches a region for zeros of a formula: by algebra, then by bisection."""
    names = [name for name in region.box if name in expr.free_symbols]
    if _has_one_sign(expr, names, region):
        return Zeros(True)
    if not takes_regions(expr):
        return Zeros(False)
    with working(64), collecting(), contextlib.suppress(FracsymError):
        return _Bisection(expr, names, region).run()
    return Zeros(False)


def _has_one_sign(expr: sp.Expr, names: list[sp.Symbol], region: Region) -> bool:
    """Whether algebra shows that the formula has one sign inside. Unlike a box, it allows a zero on the boundary."""
    if region.gap is not None and expr.is_polynomial() and sp.cancel(expr / region.gap).is_number:
        return True
    for sides in product((0, 1), repeat=len(names)):
        from_corner = {
            name: region.box[name][side] + (-1) ** side * sp.Dummy(positive=True)
            for name, side in zip(names, sides, strict=True)
        }
        moved = expr.xreplace(from_corner)
        if moved.is_positive or moved.is_negative:
            return True
    return False


class _Bisection:
    """Halves a box again and again, and keeps the cells on which the formula may vanish."""

    def __init__(self, expr: sp.Expr, names: list[sp.Symbol], region: Region) -> None:
        self.expr, self.names = expr, names
        self.evaluator = Evaluator()
        self.whole = tuple(
            (constant(lo).lower(), constant(hi).upper()) for lo, hi in map(region.box.__getitem__, names)
        )
        others = dict.fromkeys(region.box.keys() - set(names), sp.S.Zero)
        self.gap = sp.S.One if region.gap is None else region.gap.xreplace(others)

    def run(self) -> Zeros:
        cells, has_all = [self.whole], True
        for level in range(_HALVINGS * len(self.names)):
            cells = [cell for cell in cells if self._may_vanish(cell)]
            if not cells:
                return Zeros(has_all)
            if crossing := self._crossing(cells):
                return Zeros(False, (crossing,))
            if len(cells) > _MOST_CELLS:
                cells, has_all = cells[:: len(cells) // 16], False
            cells = [half for cell in cells for half in _halves(cell, level % len(self.names))]
        centres = [centre for centre in map(_centre, cells) if self._over(self.gap, centre) > 0]
        return Zeros(False, tuple(map(self._point, centres[:: len(centres) // 4 + 1])))

    def _over(self, expr: sp.Expr, cell: _Cell) -> arb:
        balls = {name: acb(lo.union(hi)) for name, (lo, hi) in zip(self.names, cell, strict=True)}
        return self.evaluator.over(expr, balls).real

    def _may_vanish(self, cell: _Cell) -> bool:
        return bool(self._over(self.expr, cell).contains(0) and not self._over(self.gap, cell) <= 0)

    def _crossing(self, cells: list[_Cell]) -> Point | None:
        """A point between the centres of two cells at which the formula changes sign, or None."""
        centres = [centre for centre in map(_centre, cells) if self._over(self.gap, centre) > 0]
        above = next((centre for centre in centres if self._over(self.expr, centre) > 0), None)
        below = next((centre for centre in centres if self._over(self.expr, centre) < 0), None)
        if above is None or below is None:
            return None
        for _ in range(30):
            middle = _centre(tuple((a[0], b[0]) for a, b in zip(above, below, strict=True)))
            above, below = (middle, below) if self._over(self.expr, middle) > 0 else (above, middle)
        return self._point(above)

    def _point(self, centre: _Cell) -> Point:
        """The centre of a cell, in short fractions."""
        return {
            name: to_rational(place).limit_denominator(int(1e6 / min(float(hi - lo), 1)))
            for name, (place, _), (lo, hi) in zip(self.names, centre, self.whole, strict=True)
        }


def _centre(cell: _Cell) -> _Cell:
    """A point near the middle of the cell, as a cell of its own."""
    return tuple((place, place) for place in ((lo + (hi - lo) * _ASKEW).mid() for lo, hi in cell))


def _halves(cell: _Cell, axis: int) -> tuple[_Cell, _Cell]:
    lo, hi = cell[axis]
    cut, _ = _centre(cell)[axis]
    return (*cell[:axis], (lo, cut), *cell[axis + 1 :]), (*cell[:axis], (cut, hi), *cell[axis + 1 :])

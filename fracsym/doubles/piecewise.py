"""A formula in x on an interval as a NumPy function, with the pieces and the exponents that quadrature needs."""

import math
from collections.abc import Callable

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.doubles.choice import Request
from fracsym.doubles.evaluator import ArrayEvaluator
from fracsym.doubles.overshoot import IN_DOUBLES, overshoot, strays
from fracsym.doubles.program import Program
from fracsym.doubles.steps import NoProgramError
from fracsym.doubles.tables import Side, Table
from fracsym.doubles.tabulation import Wishes, estimates_tabulated, size_of
from fracsym.doubles.target import Target
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.features import with_features
from fracsym.formulas.analysis.pieces import Piece
from fracsym.formulas.analysis.terms import ZERO, terms
from fracsym.formulas.elementary import is_elementary
from fracsym.formulas.nodes import Call
from fracsym.formulas.symbols import offset, x


class PiecewiseFunction:
    """``expr`` on [lo, hi] as a NumPy function.

    Given ``left_power``, it is of that order at lo and bounded elsewhere.
    """

    def __init__(
        self, expr: sp.Expr, lo: sp.Expr, hi: sp.Expr, left_power: float | None = None, target: Target | None = None
    ) -> None:
        self.expr, self.interval = expr, (lo, hi)
        self.request = Request(
            expr, {x: self.interval}, wishes=Wishes(left_power=left_power), target=target or Target()
        )
        self.lo, self.hi = to_float(lo), to_float(hi)
        self._locals: dict[tuple[Piece, int], ArrayEvaluator] = {}

    @cached_property
    @guarded_quietly
    def pieces(self) -> tuple[Piece, ...]:
        """The smooth pieces, cut at narrow features too."""
        return with_features(self.expr, *self.interval)

    @cached_property
    @guarded_quietly
    def breaks(self) -> Floats:
        return np.array([self.lo, *(to_float(piece.hi) for piece in self.pieces)])

    @cached_property
    def evaluator(self) -> ArrayEvaluator:
        return ArrayEvaluator(self.request)

    @property
    def program(self) -> Program:
        return self.evaluator.program

    @cached_property
    def _inside(self) -> Callable[[Floats], Floats]:
        return _trusted(self.expr) if self.expr.has(Call) else self.evaluator

    def __call__(self, points: ArrayLike) -> Floats:
        """The values at these points.

        Beyond round-off of an end, an elementary formula goes on. Where nothing does, an overshoot is put on the end,
        and points further out give NaN.
        """
        given = np.asarray(points, dtype=float)
        if not given.size or self.lo <= given.item(given.argmin()) <= given.item(given.argmax()) <= self.hi:
            return self._inside(given)
        slack = overshoot(self.lo, self.hi, IN_DOUBLES)
        values = np.array(self._inside(np.where(given > self.lo, np.minimum(given, self.hi), self.lo)))
        values[np.isnan(given)] = np.nan
        for beyond in (given < self.lo - slack, given > self.hi + slack):
            if beyond.any():
                continued = self._beyond(given[beyond])
                is_on_end = np.isnan(continued) & ~np.isin(given[beyond], strays(given[beyond], self.lo, self.hi))
                values[beyond] = np.where(is_on_end, values[beyond], continued)
        return values[()]

    @guarded_quietly
    def _beyond(self, points: Floats) -> Floats:
        if self.expr.has(Call):
            return np.asarray(self._inside(points))
        values = np.full(points.shape, np.nan)
        is_finite = np.isfinite(points)
        outermost = self._outermost[0 if points[0] < self.lo else 1]
        if is_elementary(outermost.request.expr):
            values[is_finite] = outermost.by_arb(points[is_finite, None])
        return values

    @cached_property
    def _outermost(self) -> list[ArrayEvaluator]:
        """The formulas of the first and the last piece, which go on beyond the ends."""
        return [ArrayEvaluator(Request(self.pieces[k].expr, {x: self.interval})) for k in (0, -1)]

    @guarded_quietly
    def power(self, index: int, direction: int) -> float:
        """The exponent of the singularity at an end of the piece with this index; 0 where the function is bounded."""
        return self.request.wishes.power(self.pieces[index], direction, self.pieces[index] is self.pieces[0])

    @cached_property
    @guarded_quietly
    def size(self) -> float:
        """A modulus that the function does reach."""
        return max(map(size_of, self.pieces))

    @cached_property
    def sampled_range(self) -> tuple[float, float]:
        shares = (1 - np.cos(np.linspace(1e-4, np.pi - 1e-4, 513))) / 2
        values = self(self.breaks[:-1] + np.outer(shares, np.diff(self.breaks)))
        return float(values.min()), float(values.max())

    def near(self, point: float, direction: int, distances: Floats) -> Floats:
        """Values at ``point + direction * distances``, which lie in one piece.

        From a break, the distances may be far below the spacing of doubles there.
        """
        index = int(np.searchsorted(self.breaks, point))
        if direction < 0:
            index -= 1  # the piece that ends at the point
        is_from_break = point in self.breaks and 0 <= index < len(self.pieces)
        points = point + direction * np.maximum(distances, 2 * math.ulp(point))
        if not (is_from_break and distances.max() < 0.500001 * (self.breaks[index + 1] - self.breaks[index])):
            return np.asarray(self(points))
        if side := self._sides.get((point, direction)):
            return side(distances)
        power = self.power(index, direction)
        if power and point and not self.expr.has(Call):
            return np.asarray(self._local(self.pieces[index], direction)(distances))
        return np.asarray(self(points) * (distances / np.abs(points - point)) ** power)

    @cached_property
    def _sides(self) -> dict[tuple[float, int], Side]:
        """The halves of its pieces, by end and direction, if the function is one table."""
        try:
            table = None if self.expr.has(Call) else self.program.parts.get(self.program.formula.func)
        except NoProgramError:
            return {}
        return {(side.origin, side.direction): side for side in table.sides} if isinstance(table, Table) else {}

    @guarded_quietly
    def _local(self, piece: Piece, direction: int) -> ArrayEvaluator:
        if (piece, direction) not in self._locals:
            formula = sp.Add(*(term.expr for term in terms(piece.local(direction))))
            request = Request(formula, {offset: (ZERO, (piece.hi - piece.lo) * 3 / 5)})
            self._locals[piece, direction] = ArrayEvaluator(request)
        return self._locals[piece, direction]


class EstimatedFunction(PiecewiseFunction):
    """A bounded ``expr`` without breaks, of which only estimates can be had: ``near(direction, distance)`` gives them.

    Its table follows those within the ``tolerance``.
    """

    def __init__(
        self, expr: sp.Expr, interval: tuple[sp.Expr, sp.Expr], near: Callable[[int, float], float], tolerance: float
    ) -> None:
        super().__init__(expr, *interval, left_power=0.0)
        self.pieces = (Piece(*interval, expr),)
        self._table = estimates_tabulated(near, *interval, tolerance)
        self._inside = self._table.values

    @property
    def program(self) -> Program:
        call = sp.Function("part1", real=True)
        return Program(call(x), {x: self.interval}, {call: self._table})


def _trusted(expr: sp.Expr) -> Callable[[Floats], Floats]:
    """A user's function, perhaps scaled and shifted."""
    factor, call = expr.as_independent(x, as_Add=False)
    if not isinstance(call, Call):
        raise FracsymError("a Python function cannot be combined with formulas here")
    function, place = call.args
    scale, start, slope = map(to_float, (factor, place.xreplace({x: ZERO}), place.diff(x)))
    return lambda points: (scale * function.doubles(np.asarray(start + slope * points)))[()]

"""A function of one variable as Chebyshev series on segments, each with its error.

Near a singular point a function is a sum of powers of the distance y, which is smooth in log y. So a dozen segments in
log y reach down to the smallest double.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.doubles import bounds
from fracsym.doubles.bounds import ROUND_OFF, Bounded

TERMS = 24  # the most that a segment has
_REMEMBERED_SIZE = 2**14
_RELATIVE = 2e-12
_CELLS = np.linspace(-1, 1, 65)  # of a segment, for its range


class Segment(NamedTuple):
    """Σ c_k T_k((v − centre) / radius) for distances y up to ``reach``, where v is y or log y.

    It is within ``error`` of the function. Within ``clearance`` of the segment, in v, the function is analytic and
    at most ``bound``; a clearance of 0 means that this is not known.
    """

    reach: float
    logarithmic: bool
    centre: float
    radius: float
    coefficients: Floats
    error: float
    clearance: float = 0.0
    bound: float = 0.0

    def share(self, distances: Floats) -> Floats:
        variable = np.log(distances) if self.logarithmic else distances
        return np.asarray(np.minimum(np.maximum((variable - self.centre) / self.radius, -1), 1))

    def __call__(self, distances: Floats) -> Floats:
        return np.asarray(chebyshev.chebval(self.share(distances), self.coefficients))


class Side(NamedTuple):
    """Half a piece, as y^power times segments in the distance y from its end. The end is ``origin`` + ``remainder``.

    Nothing is known at distances up to ``start``, unless that is 0.
    """

    origin: float
    remainder: float
    direction: int
    power: float
    start: float
    segments: tuple[Segment, ...]

    def __call__(self, distances: Floats) -> Floats:
        """The values at these distances. Before its first segment, the side is continued as a pure power."""
        values = np.empty_like(distances)
        index = np.searchsorted([segment.reach for segment in self.segments[:-1]], distances)
        for k in np.flatnonzero(np.bincount(index)):
            values[index == k] = self.segments[k](distances[index == k])
        return values * distances**self.power if self.power else values


class TableRow(NamedTuple):
    """One row of a table, for x up to ``last``: y^power times the segment at y = |(x − origin) − remainder|.

    A row for a single value has no direction, and y = 0.
    """

    last: float
    origin: float
    remainder: float
    direction: int
    power: float
    segment: Segment

    @classmethod
    def constant(cls, last: float, value: float) -> "TableRow":
        """A row for one value.

        With y = 0, the power −1 makes an infinity or NaN, which not every language can write in a table.
        """
        is_finite = math.isfinite(value)
        coefficient = value if is_finite else float(np.nan_to_num(np.sign(value)))
        segment = Segment(0.0, False, 0.0, 1.0, np.array([coefficient]), ROUND_OFF * abs(coefficient))
        return cls(last, 0.0, 0.0, 0, 0.0 if is_finite else -1.0, segment)

    def distance(self, points: Floats) -> Floats:
        return np.abs((points - self.origin) - self.remainder) if self.direction else np.zeros(np.shape(points))

    def __call__(self, points: Floats) -> Floats:
        distances = self.distance(points)
        return self.segment(distances) * distances**self.power if self.power else self.segment(distances)

    def numbers(self) -> list[float]:
        """The row as an export stores it."""
        segment = self.segment
        radius = segment.radius if self.direction else 0
        head = [self.last, self.origin, self.remainder, self.power, segment.logarithmic, segment.centre, radius]
        return [*map(float, head), *np.pad(segment.coefficients, (0, TERMS - len(segment.coefficients))).tolist()]


class Table:
    """A function as ``rows``, which may have been made from the ``sides`` of its pieces.

    At the ``kinks``, the pieces on the two sides may not be one analytic function.
    """

    cost, cost_of_a_bound = 3 * TERMS, 8

    def __init__(self, rows: Sequence[TableRow], sides: Sequence[Side] = (), kinks: Sequence[float] = ()) -> None:
        self.sides, self.kinks = sides, kinks
        reached = np.maximum.accumulate([-math.inf, *(row.last for row in rows[:-1])])
        self.rows = [row for row, before in zip(rows, reached, strict=True) if row.last > before]
        self.rows.append(TableRow.constant(np.finfo(float).max, math.nan))
        self._lasts = np.array([row.last for row in self.rows[:-1]])
        self._remembered: tuple[object, Floats] = None, np.empty(0)

    @classmethod
    def of_pieces(
        cls, sides: Sequence[tuple[Side, Side]], at_breaks: Sequence[float], slack: float, kinks: Sequence[float] = ()
    ) -> "Table":
        """The table with two sides for each piece, and these values at the breaks. It is NaN beyond the ``slack``."""
        lo, hi = sides[0][0].origin, sides[-1][1].origin
        rows = [TableRow.constant(_before(lo - slack), math.nan), TableRow.constant(lo, at_breaks[0])]
        for (left, right), at_end in zip(sides, at_breaks[1:], strict=True):
            rows += [*_rows_of_piece(left, right), TableRow.constant(right.origin, at_end)]
        rows[-1] = rows[-1]._replace(last=hi + slack)
        return cls(rows, [side for pair in sides for side in pair], kinks)

    def values(self, points: Floats) -> Floats:
        """The values at these points. The last ones are kept, since a stepper asks for the same places at each time."""
        points = np.asarray(points)
        if points.size > _REMEMBERED_SIZE:
            return self._computed(points)
        key = (points.shape, points.tobytes())
        remembered = self._remembered
        if key != remembered[0]:
            self._remembered = remembered = key, self._computed(points)
        return remembered[1].copy()[()]

    @np.errstate(all="ignore")
    def _computed(self, points: Floats) -> Floats:
        index = np.searchsorted(self._lasts, points)
        if not points.ndim:
            return np.asarray(self.rows[index](points))
        values = np.empty(points.shape)
        for k in np.flatnonzero(np.bincount(index.ravel())):
            here = index == k
            values[here] = self.rows[k](points[here])
        return values

    def bounded(self, argument: Bounded) -> Bounded:
        """The range and the error, as the union over the rows that the argument may lie in."""
        arrays = np.broadcast_arrays(*argument[:4])
        flat = Bounded(arrays[0].ravel(), arrays[1].ravel(), arrays[2].ravel(), arrays[3].ravel(), argument.is_complex)
        first, last = np.searchsorted(self._lasts, flat.lo), np.searchsorted(self._lasts, flat.hi)
        lo, hi, relative, absolute = np.full((4, flat.lo.size), [[np.inf], [-np.inf], [0.0], [0.0]])
        for k in range(first.min(initial=len(self.rows)), last.max(initial=0) + 1):
            if not (here := np.flatnonzero((first <= k) & (k <= last))).size:
                continue
            start = np.nextafter(self._lasts[k - 1], np.inf) if k else -np.inf
            ends = np.maximum(flat.lo[here], start), np.minimum(flat.hi[here], self.rows[k].last)
            own = self._on_row(k, Bounded(*ends, flat.relative[here], flat.absolute[here], flat.is_complex))
            lo[here], hi[here] = np.minimum(lo[here], own.lo), np.maximum(hi[here], own.hi)
            relative[here] = np.maximum(relative[here], own.relative)
            absolute[here] = np.maximum(absolute[here], own.absolute)
        shape = arrays[0].shape
        return Bounded(
            lo.reshape(shape), hi.reshape(shape), relative.reshape(shape), absolute.reshape(shape), flat.is_complex
        )

    def _on_row(self, k: int, argument: Bounded) -> Bounded:
        row = self.rows[k]
        if not row.direction:
            return self._at_break(k, argument)
        shift = argument.error if row.origin else argument.absolute  # from 0, the distance has the argument's errors
        ends = np.sort([row.distance(argument.lo), row.distance(argument.hi)], axis=0)
        relative = np.asarray(2 * ROUND_OFF) if row.origin else argument.relative
        distance = Bounded(ends[0], ends[1], relative, shift, argument.is_complex)
        values = self._shapes[k].bounded(distance)
        if not row.power:
            return values
        return bounds.multiply(values, bounds.power(distance, bounds.rounded(row.power, row.power, ROUND_OFF)))

    def _at_break(self, k: int, argument: Bounded) -> Bounded:
        """Bounds a row for one value. An argument with an error may truly lie in the row before or after."""
        value = self.rows[k](np.zeros(()))
        absolute = np.full(argument.lo.shape, self.rows[k].segment.error)
        if argument.is_complex and self.rows[k].last in self.kinks:
            absolute[:] = np.inf
        elif (argument.error != 0).any():
            for other, place in ((k - 1, self._lasts[max(k - 1, 0)]), (k + 1, np.nextafter(self.rows[k].last, np.inf))):
                if 0 <= other < len(self.rows) and self.rows[other].direction:
                    beside = self._on_row(other, argument._replace(lo=np.asarray(place), hi=np.asarray(place)))
                    error = beside.error + (abs(beside.lo - value) if argument.is_complex else 0)
                    absolute = np.maximum(absolute, np.where(argument.error != 0, error, 0.0))
        return Bounded(value, value, np.zeros(()), absolute)

    @cached_property
    def _shapes(self) -> dict[int, "_Shape"]:
        return {k: _Shape(row.segment) for k, row in enumerate(self.rows) if row.direction}


class _Shape:
    """The range and the slope of a segment."""

    def __init__(self, segment: Segment) -> None:
        self.segment = segment
        self.lows, self.highs = _range_by_cells(segment.coefficients)
        lows, highs = _range_by_cells(np.asarray(chebyshev.chebder(segment.coefficients), float))
        self.slopes = np.maximum(-lows, highs)

    def bounded(self, distance: Bounded) -> Bounded:
        segment = self.segment
        first, last = segment.share(distance.lo), segment.share(distance.hi)
        cells = tuple(np.searchsorted(_CELLS[1:-1], share) for share in (first, last))
        middle = chebyshev.chebval((first + last) / 2, segment.coefficients)
        slope = self.slopes[cells]
        lo = np.maximum(middle - slope * (last - first) / 2, self.lows[cells])
        hi = np.minimum(middle + slope * (last - first) / 2, self.highs[cells])
        shift = distance.log_error if segment.logarithmic else distance.error
        absolute = segment.error + slope / segment.radius * shift
        if distance.is_complex:  # Cauchy's bound on the terms beyond the slope
            ratio = np.minimum(shift / segment.clearance, 1.0)
            absolute = absolute + segment.bound * ratio**2 / (1 - ratio)
        # A relative error stays small on a box that holds values of many sizes.
        values = Bounded(lo, hi, np.zeros(()), absolute, distance.is_complex)
        log_error = values.log_error
        is_relative = log_error < _RELATIVE
        return values._replace(
            relative=np.where(is_relative, log_error, 0.0), absolute=np.where(is_relative, 0.0, absolute)
        )


def _range_by_cells(coefficients: Floats) -> tuple[Floats, Floats]:
    """Bounds on a Chebyshev series from below and above. The entry (i, j) holds on the cells from i to j."""
    orders = np.arange(len(coefficients))
    index = np.arange(len(_CELLS) - 1)
    curvature = np.abs(coefficients) @ (orders**2 * (orders**2 - 1) / 3)  # by Markov's inequality
    bulge = curvature * (_CELLS[1] - _CELLS[0]) ** 2 / 8
    at_cuts = chebyshev.chebval(_CELLS, coefficients)
    later = np.maximum.outer(index, index)
    lows = np.minimum.accumulate(np.minimum(at_cuts[:-1], at_cuts[1:])[later], axis=1)
    highs = np.maximum.accumulate(np.maximum(at_cuts[:-1], at_cuts[1:])[later], axis=1)
    return lows - bulge, highs + bulge


def rounded_down(place: Fraction) -> float:
    """The last double that does not lie to the right of an exact place."""
    return float(place) if float(place) <= place else _before(float(place))


def _before(point: float) -> float:
    return math.nextafter(point, -math.inf)


def _rows_of_piece(left: Side, right: Side) -> Iterator[TableRow]:
    """The rows strictly between the ends of a piece. A row that no double lies in is dropped later."""
    inside = _before(right.origin)

    def last_double(side: Side, distance: float) -> float:
        """The last double that does not lie to the right of the point at this distance."""
        place = Fraction(side.origin) + Fraction(side.remainder) + side.direction * Fraction(distance)
        return min(rounded_down(place), inside)

    yield TableRow.constant(last_double(left, left.start), math.nan)
    for segment in left.segments:
        yield TableRow(last_double(left, segment.reach), *left[:4], segment)
    starts = [right.start, *(segment.reach for segment in right.segments[:-1])]
    for segment, start in zip(reversed(right.segments), reversed(starts), strict=True):
        yield TableRow(last_double(right, start), *right[:4], segment)
    yield TableRow.constant(inside, math.nan)

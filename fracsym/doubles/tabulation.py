"""Builds the table of a function of x: segments from both ends of each piece, and its values at the breaks."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import sympy as sp
from flint import arb

from fracsym.arithmetic.balls import takes_regions
from fracsym.arithmetic.digits import Approximator, constant, number, to_float
from fracsym.arithmetic.doubts import collecting
from fracsym.arithmetic.precision import log2_size, working
from fracsym.arithmetic.smooth_formulas import Smooth
from fracsym.arithmetic.work import bounded, part_of_the_budget
from fracsym.calculus.edges import edge_of
from fracsym.doubles.overshoot import overshoot
from fracsym.doubles.segments import Accuracy, Fitter, Local, SegmentRange
from fracsym.doubles.tables import TERMS, Segment, Side, Table
from fracsym.doubles.target import FLOOR, NEGLIGIBLE_STRIP, WIDEST_STRIP, WINDOW
from fracsym.errors import FracsymError, PrecisionError, UndefinedError
from fracsym.formulas.analysis.analytic import critical_formulas
from fracsym.formulas.analysis.features import can_be_bounded, ingredients, with_features
from fracsym.formulas.analysis.local import growth
from fracsym.formulas.analysis.pieces import Piece, plainly_analytic
from fracsym.formulas.analysis.points import value_at
from fracsym.formulas.analysis.signs import sign_of
from fracsym.formulas.analysis.zeros import nodes_in_x
from fracsym.formulas.symbols import offset, x

_BITS = 56
_MOST_FITS = 2000
_SHARE_OF_A_PROOF = 0.25  # of the limit on work for one value
_MOST_FITS_IN_A_STRIP = 40
_LOG_STEPS = (0, 2, 6, 15, 40, 100, 250, 745)
_SHARES = (0.0137, 0.1573, 0.4219, 0.7331, 0.9713)
_BESIDE_THE_END = [2.0**-k for k in range(8, 50, 3)]
_SIZE_OF_ZERO = 2.0**-44


@dataclass(frozen=True)
class Wishes:
    """What a table is for.

    Where the function is tiny, it may be off by ``floor`` of the smaller of 1 and its size. If it ``is_integrand``,
    every segment needs a bound off the real line. Given ``left_power``, the function is of that order at the left end,
    and bounded elsewhere.
    """

    floor: float = FLOOR / 5
    is_integrand: bool = False
    left_power: float | None = None

    @property
    def relative(self) -> float:
        """An integral may be far smaller than its integrand."""
        return 5e-14 if self.is_integrand else 1e-12

    def power(self, piece: Piece, direction: int, is_first: bool) -> float:
        """The exponent of the singularity at an end of a piece; 0 where the function is bounded."""
        if self.left_power is None:
            return _pole(piece, direction)
        return min(self.left_power, 0) if is_first and direction > 0 else 0


def tabulated(expr: sp.Expr, lo: sp.Expr, hi: sp.Expr, wishes: Wishes) -> Table:
    """The table of a formula in x on [lo, hi]."""
    parts = with_features(expr, lo, hi)
    size = max(map(size_of, parts)) or _SIZE_OF_ZERO
    accuracy = Accuracy(WINDOW / 4 * to_float(hi - lo), wishes.floor * min(size, 1), wishes.relative)
    sides = [
        (
            _side(piece, 1, wishes.power(piece, 1, k == 0), accuracy, wishes.is_integrand),
            _side(piece, -1, wishes.power(piece, -1, k == 0), accuracy, wishes.is_integrand),
        )
        for k, piece in enumerate(parts)
    ]
    at_breaks = [_limit(sides[0][0], value_at_break(expr, lo, (1,), accuracy.floor))]
    at_breaks += [value_at_break(expr, piece.lo, (1, -1), accuracy.floor) for piece in parts[1:]]
    at_breaks.append(_limit(sides[-1][1], value_at_break(expr, hi, (-1,), accuracy.floor)))
    kinks = [to_float(before.hi) for before, beyond in pairwise(parts) if not _is_one_function(before, beyond)]
    return Table.of_pieces(sides, at_breaks, overshoot(to_float(lo), to_float(hi)), kinks)


def estimates_tabulated(near: Callable[[int, float], float], lo: sp.Expr, hi: sp.Expr, tolerance: float) -> Table:
    """Follows, within the tolerance, a bounded function of which ``near(direction, distance)`` gives estimates."""
    length = to_float(hi - lo)

    def side(end: sp.Expr, direction: int) -> Side:
        fitter = Fitter(lambda y, _: arb(near(direction, float(y))), Accuracy(WINDOW * length, 2 * tolerance), None)
        with working(128):
            return _SideBuilder(fitter, length / 2).side(end, direction, 0)

    return Table.of_pieces(
        [(side(lo, 1), side(hi, -1))], [near(1, 0), near(-1, 0)], overshoot(to_float(lo), to_float(hi))
    )


def size_of(piece: Piece) -> float:
    """A modulus that the piece does reach."""
    function = Approximator(piece.local(1), 10)
    sizes = [0.0]
    for share in _SHARES:
        with collecting(), contextlib.suppress(PrecisionError):  # no digit of it is known where it is tiny
            sizes.append(abs(float(function({offset: arb(share * to_float(piece.hi - piece.lo))}, -1000))))
    return max(sizes)


def value_at_break(expr: sp.Expr, point: sp.Expr, sides: tuple[int, ...], floor: float) -> float:
    """The formula's own value or its limit from those sides, else an infinity that algebra shows, else NaN."""
    try:
        return float(value_at(Approximator(expr, _BITS), {x: point}, math.log2(floor) - 6, sides))
    except UndefinedError:
        edge = edge_of(expr, x, point, sides[0])
    except FracsymError:
        return math.nan
    if edge is None:
        return math.nan
    with contextlib.suppress(FracsymError):
        for coefficient in edge.unbounded:
            if sign := sign_of(coefficient):
                return sign * math.inf
        if len(sides) == 1:
            return float(number(edge.value, _BITS, math.log2(floor) - 6))
    return math.nan


def _is_one_function(before: Piece, beyond: Piece) -> bool:
    """Whether one formula holds across their break, and has at most a pole there."""
    if before.expr != beyond.expr:
        return False
    others = [node for node in nodes_in_x(before.expr) if not (node.is_Pow and node.exp.is_Integer)]
    is_meromorphic = takes_regions(before.expr) and not any(map(critical_formulas, others))
    return is_meromorphic or plainly_analytic(before, -1) is not None


def _limit(side: Side, by_algebra: float) -> float:
    """The value at the end of a side: by algebra, or else the innermost segment's limit or the sign of its pole."""
    if not math.isnan(by_algebra):
        return by_algebra
    innermost = side.segments[0]
    value = float(innermost(np.array(math.ulp(0))))
    if side.power < 0 and abs(value) > 2 * innermost.error:
        return math.copysign(math.inf, value)
    return math.nan if side.power or side.start or innermost.logarithmic else value


def _side(piece: Piece, direction: int, power: float, accuracy: Accuracy, is_integrand: bool) -> Side:
    half = to_float(piece.hi - piece.lo) / 2
    exponent = _as_fraction(power)
    value = _values_of(piece.local(direction))
    exponent_ball = number(exponent, 128)

    def sample(distance: arb, tolerance: float) -> arb:
        weight = distance**exponent_ball
        return value(distance, tolerance * weight) / weight

    accuracy = replace(accuracy, floor=accuracy.floor / half**power)
    with working(128):
        if can_be_bounded(piece):
            fitter = Fitter(sample, accuracy, Local(piece, direction, exponent), is_integrand=is_integrand)
            try:
                with bounded(_BITS), part_of_the_budget(_SHARE_OF_A_PROOF):
                    return _SideBuilder(fitter, half).side(piece.end(direction), direction, power)
            except PrecisionError:
                if not piece.expr.is_Add:  # terms that cancel can be bounded, but their sum only by far too much
                    raise
        fitter = Fitter(sample, accuracy, None, list(_ingredients_from(piece, direction)))
        return _SideBuilder(fitter, half).side(piece.end(direction), direction, power)


def _values_of(local: sp.Expr) -> Callable[[arb, arb], arb]:
    """A function that gives the value at a distance, to all bits or within a tolerance.

    Plain balls come first: algebra on what cancels is slow.
    """
    plain, function = Smooth(local, offset), Approximator(local, _BITS)
    precisions = (96, 256, 768, 2048) if takes_regions(local) else ()

    def value(distance: arb, tolerance: arb) -> arb:
        for bits in precisions:
            with working(bits):
                ball = plain(distance)
            if ball.is_finite() and (ball.rel_accuracy_bits() > _BITS or ball.rad() < tolerance):
                return ball
        return function({offset: distance}, log2_size(tolerance) - 1)

    return value


def _ingredients_from(piece: Piece, direction: int) -> Iterator[tuple[Local, float]]:
    """The terms and factors of a piece's ingredients, seen from one end. Their sizes may be reached only beside one."""
    found = {
        part._replace(expr=factor): None
        for term in sp.Add.make_args(piece.expr)
        for part in ingredients(piece._replace(expr=term))
        if part.end(direction) == piece.end(direction)
        for factor in _factors(part.expr)
    }
    for part in found:
        local = Local(part, direction, _as_fraction(_pole(part, direction)))
        # Beside the other end it counts only if it is bounded there.
        beyond = [] if _pole(part, -direction) else [1 - share for share in _BESIDE_THE_END]
        distances = [constant(part.hi - part.lo) * share for share in (*_SHARES, *_BESIDE_THE_END, *beyond)]
        with contextlib.suppress(UndefinedError):  # a factor of a real formula need not be real
            sizes = [float(local.in_distance.range(y, arb(0)).abs_lower()) for y in distances]
            yield local, float(np.nanmax([0, *sizes]))


def _factors(expr: sp.Expr) -> Iterator[sp.Expr]:
    """The parts that sums, products and whole powers are made of. A polynomial has no narrow feature."""
    if expr.is_polynomial(x):
        return
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and expr.exp > 0):
        for part in expr.args:
            yield from _factors(part)
    else:
        yield expr


def _pole(piece: Piece, direction: int) -> float:
    return 0 if plainly_analytic(piece, direction) else min(growth(piece.local(direction)).power, 0)


def _as_fraction(power: float) -> sp.Expr:
    simple = sp.Rational(power).limit_denominator(10_000)
    return simple if float(simple) == power else sp.Rational(power)


class _SideBuilder:
    """Halves the distances up to ``length`` from an end, until each span has its segment."""

    def __init__(self, fitter: Fitter, length: float) -> None:
        self.fitter, self.length = fitter, length
        self.fits_left = _MOST_FITS

    def side(self, end: sp.Expr, direction: int, power: float) -> Side:
        origin = to_float(end)
        remainder = float(number(end - sp.Rational(origin), 53, -1000))
        # Only at 0 can a double come arbitrarily near.
        start, segments = self._segments(_LOG_STEPS[-1] if end == 0 else 60)
        return Side(origin, remainder, direction, power, start, tuple(segments))

    def _segments(self, depth: float) -> tuple[float, list[Segment]]:
        """The distance from the end up to which there is no segment, and the segments beyond it."""
        formula = self.fitter.formula
        inner = self.length / 4
        if formula and formula.in_distance.is_analytic_at_origin():
            return 0.0, self._bisected(SegmentRange(0, self.length, False))
        if not formula and (whole := self.fitter.segment(SegmentRange(0, self.length, False))):
            return 0.0, [whole]
        segments = self._bisected(SegmentRange(inner, self.length, False))
        if not formula and (first := self.fitter.segment(SegmentRange(0, inner, False))):
            return 0.0, [first, *segments]
        top = math.log(inner)
        ends = [top - step for step in _LOG_STEPS[:-1] if step < depth] + [min(top - 1, -depth, top - 60)]
        for far, near in pairwise(ends):
            if innermost := self.fitter.constant(math.exp(far)):
                return 0.0, [innermost, *segments]
            span = SegmentRange(near, far, True)
            if math.exp(far) > WIDEST_STRIP * self.length:
                segments = self._bisected(span, len(segments[0].coefficients)) + segments
            elif found := self._in_a_strip(span, len(segments[0].coefficients)):
                segments = found + segments
            else:
                return math.exp(far), segments
        return 0.0, segments

    def _in_a_strip(self, span: SegmentRange, terms_before: int) -> list[Segment]:
        """The segments of a span very near an end, or none. Hardly a mesh has a node there, so it gets little work."""
        self.fits_left = _MOST_FITS_IN_A_STRIP
        share = 0.01 if span.distances[1] < NEGLIGIBLE_STRIP * self.length else 0.2
        with contextlib.suppress(PrecisionError), bounded(_BITS), part_of_the_budget(share):
            return self._bisected(span, terms_before)
        return []

    def _bisected(self, whole: SegmentRange, terms_before: int = TERMS) -> list[Segment]:
        """Segments that cover the span, found by halving it.

        Interpolation without a bound tries few points first, where the segment before needed few terms.
        """
        if not self.fitter.formula and terms_before <= TERMS // 2 and (short := self.fitter.segment(whole, 8)):
            return [short]
        segments, pending = [], [whole]
        while pending:
            span = pending.pop()
            self.fits_left -= 1
            if self.fits_left < 0 or not span.lo < span.centre < span.hi:
                raise PrecisionError("the function varies too fast, or cannot be bounded, for a table in doubles")
            if segment := self.fitter.segment(span):
                segments.append(segment)
            else:
                pending += reversed(span.halves)
        return segments

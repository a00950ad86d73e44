"""Cuts the span of time where the solution is not smooth: at the breaks of the data, and a delay after each break."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from fracsym import limits
from fracsym.arithmetic.digits import number, to_float
from fracsym.arithmetic.precision import Floats, to_rational
from fracsym.caching import cached_property
from fracsym.calculus.domain import Interval
from fracsym.doubles.piecewise import PiecewiseFunction
from fracsym.doubles.target import WINDOW
from fracsym.errors import UndefinedError
from fracsym.formulas.analysis.features import with_approaches
from fracsym.formulas.analysis.pieces import Piece
from fracsym.formulas.symbols import x

_SAME_TIME = Fraction(1, 10**30)  # of the span: irrational times are known to 40 digits
_SMOOTH_ENOUGH = 8  # derivatives. Each delay adds its order to those that a break has.
_MOST_DELAYED_BREAKS = limits.BREAK_POINTS
_Time = TypeVar("_Time", Fraction, sp.Expr)


class ForcingPiece:
    """A smooth piece of a forcing in the time since its start, which may be far below the spacing of doubles there."""

    def __init__(self, piece: Piece) -> None:
        local = piece.expr.xreplace({x: piece.lo + x})
        if local.has(sp.zoo, sp.nan):
            raise UndefinedError(f"the right side has no value between t = {piece.lo} and t = {piece.hi}")
        self.length = to_float(piece.hi - piece.lo)
        self._constant = None if local.has(x) else to_float(local)
        self._function = PiecewiseFunction(local, sp.S.Zero, piece.hi - piece.lo)

    def __call__(self, times: Floats) -> Floats:
        if self._constant is not None:
            return np.full(times.shape, self._constant)
        return self._function(np.minimum(times, self.length))

    def error_scale(self, times: Floats, values: Floats) -> float:
        """The size that round-off in these values is relative to: that nearby, and what rounding the times does."""
        if self._constant is not None:
            return abs(self._constant)
        cell = min(int(times[0] / self.length * len(self._sizes)), len(self._sizes) - 1)
        steps = np.diff(times)
        slopes = np.divide(np.abs(np.diff(values)), steps, out=np.zeros_like(steps), where=steps > 0)
        return float(max(self._sizes[cell], np.abs(values).max()) + (times[:-1] * slopes).max())

    @cached_property
    def _sizes(self) -> Floats:
        """The size in each window, against which doubles are bounded. Samples serve, since this is for an estimate."""
        count = round(1 / WINDOW)
        return np.nan_to_num(np.abs(self((np.arange(count) + 0.62) / count * self.length)), posinf=0)


class SmoothSpan(NamedTuple):
    """The times from ``start`` to ``stop``, which are counted from the start of the problem.

    Each forcing has one of its ``pieces`` here, which began a time ``ago``.
    """

    start: Fraction
    stop: Fraction
    pieces: Sequence[ForcingPiece]
    ago: Sequence[float]

    @property
    def length(self) -> Fraction:
        return self.stop - self.start


def as_fraction(time: sp.Expr) -> Fraction:
    rational = time if time.is_Rational else to_rational(number(time, 140))
    return Fraction(int(rational.p), int(rational.q))


def smooth_spans(
    forcings: Sequence[sp.Expr], interval: Interval, lags: Sequence[Fraction], least_order: float
) -> list[SmoothSpan]:
    """The spans for these forcings, which are formulas in x. ``least_order`` is the lowest order of an unknown."""
    whole = as_fraction(interval[1] - interval[0])
    pieces = [with_approaches(forcing, *interval) for forcing in forcings]
    starts = [[as_fraction(piece.lo - interval[0]) for piece in own] for own in pieces]
    functions = [list(map(ForcingPiece, own)) for own in pieces]
    generations = math.ceil(_SMOOTH_ENOUGH / least_order)
    breaks = with_delayed({Fraction(0), *(start for own in starts for start in own)}, lags, whole, generations)
    ends = [time for time, later in pairwise([*sorted(breaks), whole]) if later - time > _SAME_TIME * whole]
    spans = []
    for start, stop in pairwise([*ends, whole]):
        indices = [bisect_right(own, (start + stop) / 2) - 1 for own in starts]
        ago = [max(float(start - own[k]), 0.0) for own, k in zip(starts, indices, strict=True)]
        spans.append(SmoothSpan(start, stop, [own[k] for own, k in zip(functions, indices, strict=True)], ago))
    return spans


def with_delayed(breaks: set[_Time], lags: Sequence[_Time], end: _Time, generations: int) -> set[_Time]:
    """The breaks with those that the delays make of them. Later ones are mild, and the control of steps finds them."""
    found, newest = set(breaks), breaks
    for _ in range(generations):
        if not newest or len(found) >= len(breaks) + _MOST_DELAYED_BREAKS:
            break
        newest = {time + lag for time in newest for lag in lags if time + lag < end} - found
        found |= newest
    return found


def shortest_scale(spans: Sequence[SmoothSpan], owners: NDArray[np.intp], offsets: Floats, lengths: Floats) -> float:
    """The shortest piece of a forcing, or the shortest time in which a forcing covers half its range.

    The forcings are sampled on panels with these ``offsets`` and ``lengths``, in the spans that ``owners`` index.
    """
    scales = [math.inf]
    for index, span in enumerate(spans):
        times = (offsets[owners == index, None] + lengths[owners == index, None] * np.linspace(0.05, 1, 20)).ravel()
        times = times[times > 1e-4 * float(span.length)]  # an unbounded forcing has no range
        for piece, ago in zip(span.pieces, span.ago, strict=True):
            values = piece(ago + times)
            scales.append(piece.length)
            if np.ptp(values) > 1e-9 * np.abs(values).max():
                covered = np.cumsum(np.abs(np.diff(values, prepend=values[0])))
                later = np.searchsorted(covered, covered + np.ptp(values) / 2)
                scales += (times[later[later < len(times)]] - times[later < len(times)]).tolist()
    return min(scales)

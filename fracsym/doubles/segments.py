"""Fits one segment of a table, with evidence for all of that segment.

A formula's fit has a proven error, from its bound on a complex ellipse. A series or an unevaluated operator is known
only at points. Bounds on such an ellipse then show that the formulas it is computed from hide nothing between the
nodes, and the last Chebyshev coefficients estimate the error.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy as sp
from flint import arb

from fracsym.arithmetic.fits import chebyshev_series, interpolant
from fracsym.arithmetic.power_sums import Exponent
from fracsym.arithmetic.smooth_formulas import Smooth
from fracsym.caching import cached_property
from fracsym.doubles.bounds import ROUND_OFF
from fracsym.doubles.tables import TERMS, Segment
from fracsym.errors import FracsymError, PrecisionError
from fracsym.formulas.analysis.analytic import is_analytic
from fracsym.formulas.analysis.ends import End
from fracsym.formulas.analysis.pieces import Piece, plainly_analytic
from fracsym.formulas.analysis.quotients import regularised
from fracsym.formulas.analysis.terms import Term, terms
from fracsym.formulas.symbols import offset

# The function's value, given the distance and an absolute error that is good enough.
Sampler: TypeAlias = Callable[[arb, float], arb]
_ELLIPSES = (3.0, 5.0, 12.0, 64.0)
_MOST_POINTS = 2 * TERMS
_PROBES = (0.0137, 0.4219, 0.9713)
_MODERATE = 1e4  # by how much a formula that hides nothing may grow off the real line
_LOG = sp.Dummy("v", real=True)


class SegmentRange(NamedTuple):
    """The range of a segment, in the distance y or in log y."""

    lo: float
    hi: float
    logarithmic: bool

    @property
    def halves(self) -> tuple["SegmentRange", "SegmentRange"]:
        middle = (self.lo + self.hi) / 2
        return self._replace(hi=middle), self._replace(lo=middle)

    @property
    def distances(self) -> tuple[float, float]:
        return (math.exp(self.lo), math.exp(self.hi)) if self.logarithmic else (self.lo, self.hi)

    @property
    def centre(self) -> float:
        return (self.lo + self.hi) / 2

    @property
    def radius(self) -> float:
        return (self.hi - self.lo) / 2

    @property
    def start_and_step(self) -> tuple[arb, arb]:
        """The start and the width as balls, exactly as the centre and the radius in doubles have them."""
        return arb(self.centre) - self.radius, 2 * arb(self.radius)

    def distance_at(self, share: arb | float) -> arb:
        start, step = self.start_and_step
        return ((start + step * share).exp() if self.logarithmic else start + step * share).mid()


class Local:
    """A piece over y^``power``, where y is the distance from one of its ends, in forms that Arb can bound."""

    def __init__(self, piece: Piece, direction: int, power: sp.Expr) -> None:
        self.piece, self.direction, self.power = piece, direction, power

    @cached_property
    def _formula(self) -> sp.Expr:
        """The piece with the powers of y taken out of roots, so that they can be continued round the end.

        Terms that are infinite one by one go together, so that what cancels is divided out.
        """
        kinds: dict[tuple[object, int], list[Term]] = {}
        for term in terms(regularised(self.piece.local(self.direction))):
            term = term._replace(power=term.power - self.power)
            kinds.setdefault((Exponent.of(term.power).kind, term.logs), []).append(term)
        return sp.Add(*map(_joined, kinds.values()))

    @cached_property
    def in_distance(self) -> Smooth:
        plain = None if self.power else plainly_analytic(self.piece, self.direction)
        return plain or Smooth(self._formula, offset)

    @cached_property
    def _in_logarithm(self) -> Smooth:
        return Smooth(self._formula.xreplace({offset: sp.exp(_LOG)}), _LOG)

    def on(self, span: SegmentRange) -> Smooth:
        return self._in_logarithm if span.logarithmic else self.in_distance

    def up_to(self, reach: float) -> arb:
        """A ball that holds the values at all distances up to this one."""
        end = End(arb(reach))
        return end.values(end(self._formula))


def _joined(parts: list[Term]) -> sp.Expr:
    """The sum of terms that have the same logarithm, and whose powers differ by whole numbers."""
    smooth, rough = sp.sift(parts, lambda term: is_analytic(term.cofactor), binary=True)
    lowest = min((term.power for term in smooth), key=lambda power: power.as_coeff_Add()[0], default=0)
    if len(smooth) < 2 or not lowest < 0:
        return sp.Add(*(term.expr for term in parts))
    cofactor = regularised(sp.Add(*(term._replace(power=term.power - lowest, logs=0).expr for term in smooth)))
    return sp.Add(Term(sp.S.One, lowest, parts[0].logs, cofactor).expr, *(term.expr for term in rough))


@dataclass(frozen=True)
class Accuracy:
    """A segment's allowed error: ``relative`` of the largest value within ``window`` of any point, plus ``floor``."""

    window: float
    floor: float
    relative: float = 1e-12


@dataclass
class Fitter:
    """Fits segments to one function.

    ``formula`` is the function itself if it can be bounded. Otherwise it is computed from the ``ingredients``.
    """

    sample: Sampler
    accuracy: Accuracy
    formula: Local | None
    ingredients: Sequence[tuple[Local, float]] = ()  # each with its size
    is_integrand: bool = False  # then it needs a bound as far off the real line as can be had

    def segment(self, span: SegmentRange, points: int = TERMS) -> Segment | None:
        """The fit on a span; None if that is too wide. A function known only by its values is sampled at ``points``."""
        segment = self._proven(self.formula, span) if self.formula else self._estimated(span, points)
        if segment is None or len(segment.coefficients) > TERMS:
            return None
        allowed = self.accuracy.relative * _least_local_size(segment, span, self.accuracy.window) + self.accuracy.floor
        return segment if segment.error <= allowed else None

    def constant(self, reach: float) -> Segment | None:
        """A constant segment for all distances up to ``reach``, if a bound shows that the formula is flat there."""
        values = self.formula.up_to(reach) if self.formula and not self.is_integrand else arb.nan()
        if not (values.is_finite() and values.rad() <= self._tolerance(float(values.abs_lower()))):
            return None
        error = float(values.rad()) + ROUND_OFF * abs(float(values))
        return Segment(reach, False, reach / 2, reach / 2, np.array([float(values)]), error)

    def _tolerance(self, size: float) -> float:
        return max(self.accuracy.floor / 32, ROUND_OFF * size)

    def _size(self, span: SegmentRange) -> float:
        size = max(abs(float(self.sample(span.distance_at(share), self._tolerance(0)))) for share in _PROBES)
        if not math.isfinite(size):
            raise PrecisionError("the function is too large for double precision")
        return size

    def _at_shares(self, span: SegmentRange, tolerance: float) -> Callable[[list[arb]], list[arb]]:
        return lambda shares: [self.sample(span.distance_at(share), tolerance / 16) for share in shares]

    def _proven(self, formula: Local, span: SegmentRange) -> Segment | None:
        tolerance = self._tolerance(self._size(span))
        ellipses = formula.on(span).ellipses(*span.start_and_step, _ELLIPSES)
        found = interpolant(self._at_shares(span, tolerance), ellipses, arb(tolerance), _MOST_POINTS)
        if found is None:
            return None
        rho, bound = found.ellipse
        if self.is_integrand:
            wider = formula.on(span).ellipses(*span.start_and_step, [rho * 2**k for k in range(1, 12)])
            rho, bound = [found.ellipse, *takewhile(lambda ellipse: ellipse.bound <= _MODERATE * bound, wider)][-1]
        segment = _rounded(span, found.series, float(found.error), tolerance)
        return segment._replace(clearance=span.radius * ((rho + 1 / rho) / 2 - 1), bound=float(bound))

    def _estimated(self, span: SegmentRange, points: int) -> Segment | None:
        if not all(_hides_nothing(formula, size, span) for formula, size in self.ingredients):
            return None
        series = chebyshev_series(self._at_shares(span, self._tolerance(0)), points)
        tolerance = self._tolerance(max(abs(float(term)) for term in series))
        tail = sum(abs(float(term)) for term in series[-4:])
        return _rounded(span, series, tail, tolerance) if tail <= 16 * tolerance else None


def _hides_nothing(formula: Local, size: float, span: SegmentRange) -> bool:
    """Whether the formula is analytic, and not far above its size, on an ellipse about the span."""
    function = formula.on(span)
    start, step = span.start_and_step
    try:
        ellipse = next(function.ellipses(start, step, (2.0,)), None)
    except FracsymError:
        return False
    if ellipse is None:
        return False
    if ellipse.bound <= _MODERATE * size:
        return True
    return any(
        ellipse.bound <= _MODERATE * function.range(start + step * share, arb(0)).abs_lower() for share in _PROBES
    )


def _rounded(span: SegmentRange, series: list[arb], error: float, tolerance: float) -> Segment:
    """The segment in doubles, without the terms that do not matter.

    Its error takes in that of summing it in doubles.
    """
    coefficients = np.array([float(term) for term in series])
    if not np.isfinite(coefficients).all():
        raise PrecisionError("the function is too large for double precision")
    sizes = np.abs(coefficients)
    orders = np.arange(len(series))
    kept = max(int(np.count_nonzero(np.cumsum(sizes[::-1]) > 4 * tolerance)), 1)
    in_the_variable = 1 + (abs(span.centre) / span.radius if span.logarithmic else 0)
    rounding = ROUND_OFF * float(sizes @ (2 + in_the_variable * orders**2))
    error += sum(float(term.rad()) for term in series) + float(sizes[kept:].sum()) + rounding
    return Segment(span.distances[1], span.logarithmic, span.centre, span.radius, coefficients[:kept], error)


@np.errstate(all="ignore")
def _least_local_size(segment: Segment, span: SegmentRange, window: float) -> float:
    """A size that the segment reaches within the window of every point of the span."""
    near, far = span.distances
    sizes = np.abs(segment(np.linspace(near, far, 2 * math.ceil((far - near) / window) + 1)))
    return float(np.maximum(np.maximum(sizes[:-2:2], sizes[1::2]), sizes[2::2]).min())

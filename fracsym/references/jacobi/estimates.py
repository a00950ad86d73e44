"""Values of v with an estimate of their error, from series of doubling length. Nothing here is proven."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
from scipy import ndimage

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.arithmetic.work import tell
from fracsym.caching import cached_property
from fracsym.doubles.piecewise import PiecewiseFunction
from fracsym.errors import FracsymError
from fracsym.formulas.analysis.terms import ONE, ZERO
from fracsym.references.jacobi.truncated import Data, Truncated
from fracsym.references.jacobi.unit_equation import JacobiEquation

COUNTS = (32, 64, 128, 256, 512, 1024, 2048)
ESTIMATED = "the error of a Jacobi series is estimated from shorter ones"
MARGIN = 0.1  # of the interval: what is this far from the ends is inside
_LARGEST_GAIN = 1e8  # of q u over the load
_SAFETY = 2
_HALF = np.sin(np.concatenate([[0], np.geomspace(1e-5, 0.1, 120), np.linspace(0.107, np.pi / 4, 91)])) ** 2
_X = np.append(_HALF, 1 - _HALF[-2::-1])
_REST = _X[::-1]


def continued(before: Floats, last: Floats, floor: float) -> Floats:
    """The error that two successive changes suggest: the last one, or the sum of all later ones if they fall slowly."""
    ratio = 0 if last.max() <= floor else min(last.max() / (before.max() or floor), 0.99)
    return np.asarray(_SAFETY * last * max(1, ratio / (1 - ratio)))


class SeriesEstimate:
    """The longest of three series, with the error that the other two suggest."""

    def __init__(self, series: list[Truncated]) -> None:
        self._all = series
        self.series = series[-1]
        self.data = series[-1].data
        values = np.array([one.v(_X, _REST) for one in series])
        self._errors = ndimage.maximum_filter1d(self._error_of(values), 9) + self.series.floor
        self._u = self.data.omega(_X, _REST) * values[-1] + self.data.lift(_X, _REST)
        self.size = float(np.abs(self._u).max())

    def _error_of(self, values: Floats) -> Floats:
        before, last = np.abs(np.diff(values, axis=0))
        return continued(before, last, self.series.floor)

    def error(self, x: Floats) -> Floats:
        """The estimated error of v at these points."""
        return np.asarray(np.interp(x, _X, self._errors))

    @cached_property
    def at_ends(self) -> tuple[Floats, Floats]:
        """v(0) and v(1), and their errors."""
        values = np.array([one.at_ends for one in self._all])
        if np.isnan(values).any():
            raise FracsymError("f is so singular at an end that u is rougher there than the power that mu belongs to")
        return values[-1], self._error_of(values).max() + self.series.floor + 1e-14 * np.abs(values[-1])

    def relative_error(self, margin: float) -> float:
        """The estimated relative error of u, at least this far from the ends."""
        inside = np.minimum(_X, _REST) >= margin
        return float((self.data.omega(_X, _REST) * self._errors)[inside].max() / (np.abs(self._u[inside]).max() or 1))


class Expansion:
    """The series of one equation. Each is summed when it is first needed."""

    def __init__(self, equation: JacobiEquation) -> None:
        self.data = Data(equation)
        self._series: dict[int, Truncated] = {}
        self._estimates: dict[int, SeriesEstimate] = {}

    @np.errstate(all="ignore")  # the matrix may be singular
    def series(self, count: int) -> Truncated:
        if count not in self._series:
            tell(f"{count} terms")
            self._series[count] = Truncated(self.data, count)
        return self._series[count]

    def _all(self) -> Iterator[SeriesEstimate]:
        for count in COUNTS[2:]:
            if count not in self._estimates:
                self._estimates[count] = SeriesEstimate([self.series(count // share) for share in (4, 2, 1)])
            yield self._estimates[count]

    def best(self, error: Callable[[SeriesEstimate], float], goal: float, most: int = COUNTS[-1]) -> SeriesEstimate:
        """The shortest series whose ``error`` meets the goal, or else the one whose error is least."""
        tried: dict[SeriesEstimate, float] = {}
        for estimate in self._all():
            before = min(tried.values(), default=math.inf)
            tried[estimate] = error(estimate)
            is_round_off = tried[estimate] > before / 1.5 and estimate.relative_error(MARGIN) < 1e-11
            if tried[estimate] <= goal or is_round_off or estimate.series.count >= most:
                break
        return min(tried, key=tried.__getitem__)


@lru_cache(maxsize=8)
def expansion(equation: JacobiEquation) -> Expansion:
    return Expansion(equation)


@lru_cache(maxsize=32)
def check_unique(equation: JacobiEquation) -> None:
    """Refuses a −q at an eigenvalue, where the answer to a load is huge or keeps growing with the number of terms."""
    least = PiecewiseFunction(equation.q, ZERO, ONE).sampled_range[0] if equation.q != 0 else 0
    scale = to_float(equation.scale)
    if least > -0.8 * scale:  # L ω is larger than that, and ω < 1
        return
    own = expansion(equation._replace(f=ONE, end=ZERO))
    gains = []
    waves = min(-least / scale, COUNTS[-1] ** to_float(equation.alpha)) ** (1 / to_float(equation.alpha))
    counts = [count for count in COUNTS if count >= min(waves, COUNTS[-2])]
    for count in counts:
        gains.append(own.series(count).gain)
        if len(gains) > 1 and 0.9 < gains[-1] / gains[-2] < 1.1 and -least * gains[-1] < _LARGEST_GAIN:
            return
    raise FracsymError(
        "the problem has no unique solution: -q is an eigenvalue of the operator, or too near one for a series to tell"
    )

"""Finds the jumps and singular points of a Python function by sampling it."""

import math

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.formulas.nodes import Call, PythonFunction
from fracsym.formulas.symbols import x

_SHARES = (1 - np.cos(np.linspace(0, np.pi, 13))) / 2
_TAIL = np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * _SHARES - 1, 12))[-2:]
_MOST_CELLS = 4096


def with_found_breaks(expr: sp.Expr, interval: tuple[sp.Expr, sp.Expr]) -> sp.Expr:
    """A Python function of x with the breaks that sampling finds added to the stated ones. A formula stays as it is."""
    if not isinstance(expr, Call) or expr.args[1] != x:
        return expr
    function, (lo, hi) = expr.args[0], map(to_float, interval)
    breaks = dict(function.breaks)
    ends = dict(zip((lo, hi), interval, strict=True))
    for point in (lo, hi, *_rough_points(function, lo, hi)):
        power = _exponent(function, point, lo, hi)
        stated = [known for known in breaks if abs(to_float(known) - point) < 1e-7 * (hi - lo)]
        if power < 0 or not (stated or point in ends):
            place = stated[0] if stated else ends.get(point, sp.Rational(repr(point)))
            breaks[place] = breaks.get(place) or sp.Rational(str(power))
    return Call(PythonFunction(function.function, tuple(breaks.items())), x)


def _rough_points(function: PythonFunction, lo: float, hi: float) -> list[float]:
    """Halves every cell that no polynomial fits. The cells that last longest hold the breaks."""
    length = hi - lo
    width = length * (1 - 2e-7) / 509
    starts = lo + 1e-7 * length + width * np.arange(509)
    size = None
    candidates: list[Floats] = []
    while 0 < starts.size <= _MOST_CELLS and width > 2e-16 * max(abs(lo), abs(hi)):
        points = starts + width * _SHARES[:, None]
        values = function.doubles(points)
        peaks = np.nan_to_num(np.abs(values), nan=np.inf, posinf=np.inf)
        size = size or float(np.mean(np.minimum(peaks, np.quantile(peaks, 0.99, method="lower"))))
        # Rounding the points makes noise that grows as a cell near a singularity shrinks.
        with np.errstate(invalid="ignore"):
            noise = 1e-10 * np.maximum(size, peaks.max(axis=0)) + np.ptp(values, axis=0) * min(
                1e-15 * length / width, 1e-3
            )
            rough = ~(np.abs(_TAIL @ values).max(axis=0) <= noise) | ~np.isfinite(values).all(axis=0)
        if width < 2e-6 * length:
            candidates.append(points[peaks.argmax(axis=0), np.arange(starts.size)][rough])
        width /= 2
        starts = np.concatenate([starts[rough], starts[rough] + width])
    if starts.size > _MOST_CELLS:
        return []  # rough everywhere, as in single precision
    found: list[float] = []
    for level in reversed(candidates):
        for point in level[np.argsort(-np.nan_to_num(np.abs(function.doubles(level)), nan=np.inf))]:
            if all(abs(point - other) > 2e-5 * length for other in (lo, hi, *found)):
                found.append(float(point))
    return [short if abs((short := round(point, 9)) - point) < 1e-14 * length else point for point in found]


def _exponent(function: PythonFunction, point: float, lo: float, hi: float) -> float:
    """The power of the distance by which the function blows up at the point; 0 if it does not."""
    distances = np.array([1e-80, 1e-100]) if point == 0 else math.ulp(point) * np.array([2.0**16, 2.0**6])
    slopes = [0.0]
    for side, has_room in ((1, point < hi), (-1, point > lo)):
        if not has_room:
            continue
        far, near = np.abs(function.doubles(point + side * distances))
        if 0 < far < near < math.inf:
            slopes.append(math.log(near / far) / math.log(distances[1] / distances[0]))
    return round(min(slopes), 6) if min(slopes) < -2e-3 else 0.0

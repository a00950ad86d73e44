"""How far a solver's own rounding may carry its mesh past an interval. Such a point is put on the end."""

import numpy as np

from fracsym.arithmetic.precision import Floats

# Each is a share of the larger end.
IN_DOUBLES = 1e-11
_OF_A_STEP = 1e-6  # a multiple of a step that was rounded to single precision
_OF_A_SUM = 1e-4  # steps that were added up in single precision
_WIDEST = 5e-4  # of the length, which counts for a short interval far from 0


def overshoot(lo: float, hi: float, share: float = _OF_A_STEP) -> float:
    """The distance by which a point may miss the interval."""
    larger = max(abs(lo), abs(hi))
    return max(IN_DOUBLES * larger, min(share * larger, _WIDEST * (hi - lo)))


@np.errstate(over="ignore", invalid="ignore")
def strays(points: Floats, lo: float, hi: float) -> Floats:
    """The points that lie further outside the interval than rounding explains, and those that are NaN."""
    is_single = points.astype(np.float32) == points
    slack = np.where(is_single, overshoot(lo, hi, _OF_A_SUM), overshoot(lo, hi))
    return points[~((points >= lo - slack) & (points <= hi + slack))]

"""Findings and notes that studies of every kind share."""

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.judging.rates import INCONCLUSIVE, Finding
from fracsym.judging.series import CLEARANCE, PRINTING, Series

_SHARP = 1e-4  # a pass at a larger relative error comes with a warning
NO_CLAIM = "no order was claimed, so only convergence to the exact solution is judged"
RESOLUTION = 1e-15  # of the exact function in doubles, relative to its size


def tests_nothing(name: str) -> Finding:
    return Finding(
        INCONCLUSIVE, f"{name} is zero, so this problem tests nothing", f"choose a problem whose {name} is not"
    )


def gap(shares: Floats) -> Finding | None:
    """``shares`` are the sorted nodes of the finest mesh, on the unit interval."""
    if np.diff(shares, prepend=0, append=1).max() > 0.2:
        reason = "even the finest mesh leaves more than a fifth of the interval without a node"
        return Finding(INCONCLUSIVE, reason, "return values all over the domain")
    return None


def least_elements(samples: Floats, size: float) -> int:
    """A uniform mesh with fewer misses the waves of the function that has these values along a line."""
    steps = np.diff(samples)
    return 8 * (int(np.count_nonzero(np.diff(np.sign(steps[np.abs(steps) > 1e-12 * size])))) + 1)


def too_coarse(needed: int, name: str = "n") -> Finding:
    reason = f"these meshes are too coarse for this problem, which needs {name} well above {needed}"
    return Finding(INCONCLUSIVE, reason, f"run levels from {needed.bit_length()} up")


def is_concentrated(near: Floats, away: Floats) -> bool:
    """Whether the error is three times as large at some points as at others."""
    return bool(away.size and np.abs(near).max(initial=0) > 3 * np.abs(away).max())


def printed_floor(series: list[Series], largest: Series, digits: int) -> list[str]:
    if any(one.errors[-1] < CLEARANCE * one.printed[-1] for one in series):
        floor = f"put a floor of about {largest.printed[-1]:.0e} under the error"
        count = f" ({digits} in u)" * (largest.lacking == PRINTING)
        return [f"{largest.lacking.subject}{count} {floor}; levels near it are not judged"]
    return []


def hidden_beneath(series: Series) -> list[str]:
    """For a pass."""
    share = series.errors[-1] / series.size[-1]
    return [f"the finest L2 error is still {share:.0e} of u, and a smaller fault can hide beneath it"] * bool(
        share > _SHARP
    )

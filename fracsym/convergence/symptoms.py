"""What the pointwise errors show beyond their norms: a wrong limit, round-off, and where the error sits."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from fracsym.convergence.norms import Level
from fracsym.enclosure.precision import Floats


def common_errors(levels: Sequence[Level], nodes: Floats) -> Floats:
    """The errors of the finest levels at some ``nodes`` of the coarsest of them, away from the ends."""
    inner = nodes[(nodes > 0.04) & (nodes < 0.96)]
    inner = inner[:: len(inner) // 200 + 1] if inner.size else np.array([0.5])
    return np.array([np.interp(inner, level.points, level.pointwise) for level in levels])


def wrong_limit(spacings: Floats, errors: Floats, slowest: float) -> float | None:
    """The distance between u and the limit that the values tend to, if extrapolation finds it again and again.

    A part of the error that falls at rate ``slowest`` or faster is not taken for one.
    """
    limits = [_extrapolated(spacings[k - 3 : k], errors[k - 3 : k]) for k in range(3, len(errors) + 1)]
    if len(limits) < 2 or limits[-1] is None:
        return None
    distance = float(np.abs(limits[-1]).max())
    drifts = [
        np.inf if older is None or newer is None else np.abs(newer - older).max() for older, newer in pairwise(limits)
    ]
    allowed = distance * min(0.1, slowest / 6 * np.log2(spacings[-2] / spacings[-1]))
    settled = drifts[-1] < allowed and all(drift < 6 * allowed for drift in drifts[-2:-1])
    return distance if settled and distance > 0.01 * np.abs(errors[-1]).max() else None


def limit_doubt(spacings: Floats, errors: Floats) -> float:
    """How far from u the limit may be: the last error, or what extrapolation leaves of it."""
    limit = _extrapolated(spacings[-3:], errors[-3:])
    return float(min(np.abs(found).max() for found in (errors[-1], limit) if found is not None))


def _extrapolated(spacings: Floats, errors: Floats) -> Floats | None:
    """L, if the errors are L + C·h^ρ with one rate ρ at all points."""
    older, newer = np.diff(errors, axis=0) / (np.abs(errors).max() or 1)
    if not older.any() or np.abs(newer).max() < 1e-9:
        return None if newer.any() and not older.any() else np.array(errors[-1])
    coarse, middle, fine = spacings / spacings[0]

    def mismatch(rate: float) -> float:
        return float((middle**rate - fine**rate) / (coarse**rate - middle**rate) - older @ newer / (older @ older))

    if mismatch(0.02) < 0:
        return None
    rate = 12.0 if mismatch(12) > 0 else brentq(mismatch, 0.02, 12)
    return np.array(errors[-1] + (errors[-1] - errors[-2]) * fine**rate / (middle**rate - fine**rate))


def keeps_moving(errors: Floats) -> bool:
    """Whether the values change as much between the finest meshes as before."""
    changes = _changes(errors)
    return bool(changes[-1] > 0.9 * changes[:-1].min() and changes[-1] > 1e-3 * np.abs(errors[-1]).max())


def leaves_trend(errors: Floats) -> bool:
    """Whether the last change of the values is well above what the changes before it promised."""
    changes = _changes(errors)
    return len(changes) > 2 and bool(changes[-1] * changes[-3] > 2 * changes[-2] ** 2)


def _changes(errors: Floats) -> Floats:
    changes: Floats = np.abs(np.diff(errors, axis=0)).max(axis=1)
    return changes


def running_integral(level: Level) -> float:
    """The largest |∫₀ˣ e|."""
    return float(np.abs(np.cumsum(np.diff(level.points) * (level.pointwise[1:] + level.pointwise[:-1]) / 2)).max())


def crowded_end(level: Level) -> str | None:
    """The end, "left" or "right", at which the error is three times as large as in the middle."""
    sizes = np.abs(level.pointwise)
    peak = level.points[sizes.argmax()]
    middle = sizes[(level.points > 0.2) & (level.points < 0.8)].max(initial=0)
    return ("left" if peak < 0.5 else "right") if min(peak, 1 - peak) < 0.05 and sizes.max() > 3 * middle else None

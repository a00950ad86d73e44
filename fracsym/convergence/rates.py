"""Observed rates, and whether a series of errors bears out a claimed one."""

from typing import NamedTuple

import numpy as np

from fracsym.enclosure.precision import Floats

PASS, FAIL, INCONCLUSIVE = VERDICTS = ("pass", "fail", "inconclusive")
LEAST_LEVELS = 3
_FITTED_LEVELS = 4


class Finding(NamedTuple):
    verdict: str
    reason: str


def observed_rate(spacings: Floats, errors: Floats, levels: int = _FITTED_LEVELS) -> float:
    """The least-squares slope of log error against log h over the finest levels.

    >>> round(observed_rate(np.array([4.0, 2, 1]), np.array([16.0, 4, 1])), 9)
    2.0
    """
    logs = np.log(spacings[-levels:])
    logs -= logs.mean()
    return float(logs @ np.log(errors[-levels:]) / (logs @ logs))


def step_rates(spacings: Floats, errors: Floats) -> Floats:
    return np.diff(np.log(errors)) / np.diff(np.log(spacings))


def unrounded(spacings: Floats, errors: Floats, doubts: Floats) -> Floats:
    """Each error is moved, within its doubt, towards the trend before it. So printed digits bend no rate."""
    moved = errors.copy()
    for k in range(2, len(errors)):
        rate = step_rates(spacings[k - 2 : k], moved[k - 2 : k])[0]
        trend = moved[k - 1] * (spacings[k] / spacings[k - 1]) ** rate
        moved[k] = np.clip(trend, max(errors[k] - doubts[k], errors[k] / 2), errors[k] + doubts[k])
    return moved


def tolerance(target: float) -> float:
    """It shrinks with the rate, since α − 1 can itself be 0.05."""
    return min(0.1, 0.2 * abs(target))


def judge_rate(spacings: Floats, errors: Floats, target: float) -> Finding:
    """The reason completes the sentence "the error …"."""
    steps, slack = step_rates(spacings, errors), tolerance(target)
    changes = np.diff(steps[-5:])
    large = changes[np.abs(changes) > slack / 2]
    if np.count_nonzero(np.diff(np.sign(large))) >= (2 if len(steps) > 3 else 1):
        return _judge_swinging(spacings, errors, target)
    last, change = steps[-1], changes[-1]
    # Where the rate is heading, if its changes keep shrinking as they have.
    ratio = np.clip(change / changes[-2], 0.4, 0.85) if len(changes) > 1 and change * changes[-2] > 0 else 0.6
    heading = last + change * ratio / (1 - ratio)
    shown = ", ".join(f"{step:.2f}" for step in steps[-3:])
    if min(last, observed_rate(spacings, errors, 3)) >= target - slack:
        if heading >= target - slack / 2:
            return Finding(PASS, "falls as fast as it should")
        return Finding(INCONCLUSIVE, f"has rates {shown}, which may settle below {target:.3g}")
    if last < target - slack and last + 8 * max(change, 0) >= target - slack / 2:
        return Finding(INCONCLUSIVE, f"has rates {shown}, which are still rising towards {target:.3g}")
    # Two error terms that cancel make one rate too high, and the next too low.
    overshot = steps[-2] >= target - slack and steps[-3:].max() > max(target, steps[0]) + 2 * slack
    if overshot or last >= target - slack:
        return Finding(INCONCLUSIVE, f"has rates {shown}, which have not settled")
    return Finding(FAIL, f"falls at rate {last:.2f}, not {target:.3g} (the last rates are {shown})")


def _judge_swinging(spacings: Floats, errors: Floats, target: float) -> Finding:
    """A jump that is no mesh node makes the rate swing, so the trend through all levels counts."""
    slack, count = tolerance(target), len(errors)
    trend, recent = observed_rate(spacings, errors, count), observed_rate(spacings, errors)
    scatter = np.std(np.log(errors) - trend * np.log(spacings), ddof=2)
    doubt = scatter / np.std(np.log(spacings)) / np.sqrt(count)
    if count > 4 and trend >= target - slack and recent >= target - slack - min(2 * doubt, 2 * slack):
        return Finding(PASS, "falls as fast as it should over all levels, though it swings between them")
    if max(trend + 4 * doubt, recent) < target - slack:
        return Finding(FAIL, f"falls at rate {trend:.2f} over all levels, not {target:.3g}")
    return Finding(INCONCLUSIVE, f"has rates that swing too much about {trend:.2f} to be judged against {target:.3g}")

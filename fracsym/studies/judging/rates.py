"""Observed rates, and whether a series of errors bears out a claimed one."""

from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.studies.judging.findings import Code, Judgement, failed, finding, passed, undecided

LEAST_LEVELS = 3
_FITTED_LEVELS = 4
_RATIOS = (0.25, 1.5)  # the least and the most by which one change of a rate is taken to follow another
_LEVELS_TO_RISE = 8
_STEADY = 0.75  # a ratio counts as steady within this factor of the earlier ones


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
    """The errors, each moved within its doubt towards the trend before it, so that printed digits bend no rate."""
    moved = errors.copy()
    for k in range(2, len(errors)):
        rate = step_rates(spacings[k - 2 : k], moved[k - 2 : k])[0]
        trend = moved[k - 1] * (spacings[k] / spacings[k - 1]) ** rate
        moved[k] = np.clip(trend, max(errors[k] - doubts[k], errors[k] / 2), errors[k] + doubts[k])
    return moved


def tolerance(target: float) -> float:
    """How far a rate may fall short of its target. That shrinks with the target, since α − 1 can itself be 0.05."""
    return min(0.1, 0.2 * abs(target))


class Band(NamedTuple):
    """The rate settles at ``low`` or above, and at ``high`` or below, as far as the steps can tell."""

    low: float
    high: float


def judge_rate(spacings: Floats, errors: Floats, target: float) -> Judgement:
    """A rate passes if its whole band is within the tolerance of the target or above, and fails if none of it is.

    A second term in the error overrules the band: a faster one dies away, and a slower one will take over.
    The finding's text completes the sentence "the error …".
    """
    steps, slack = step_rates(spacings, errors), tolerance(target)
    swings = _swings(steps, slack)
    band = _scattered(spacings, errors, slack) if swings else _continued(steps, target)
    rate = observed_rate(spacings, errors, len(errors)) if swings else steps[-1]
    numbers = {"rate": rate, "demanded": float(target), "last_rates": steps[-3:]}
    shown = ", ".join(f"{step:.2f}" for step in steps[-3:])

    second = second_term(spacings, errors, target)
    if second is not None and second < target - slack <= band.low:
        text = f"has rates {shown}, in which a slower term of rate {second:.2f} is emerging"
        return undecided(finding(Code.SLOWER_TERM, text, **numbers, slower_rate=second))
    changes = np.diff(steps[-4:])
    is_dying_away = second is not None and min(second, steps[-1]) > target and changes[-1] >= changes[:-1].min()
    if band.low >= target - slack or is_dying_away:
        text = "falls as fast as it should"
        if swings:
            text += " over all levels, though it swings between them"
        return passed(finding(Code.RATE_HOLDS, text, **numbers))
    if band.high < target - slack:
        text = f"falls at rate {rate:.2f}, not {target:.3g} (the last rates are {shown})"
        return failed(finding(Code.LOW_RATE, text, **numbers))
    if swings:
        trend = "swing about"
    elif steps[-1] > steps[-2]:
        trend = "are still rising towards"
    else:
        trend = "may settle below"
    return undecided(finding(Code.UNSETTLED_RATE, f"has rates {shown}, which {trend} {target:.3g}", **numbers))


def _swings(steps: Floats, slack: float) -> bool:
    """Whether the rates turn again and again by more than half the tolerance, as at a jump that is no mesh node."""
    changes = np.diff(steps[-5:])
    turns = np.count_nonzero(np.diff(np.sign(changes[np.abs(changes) > slack / 2])))
    return bool(turns >= min(2, max(len(steps) - 2, 1)))


def _continued(steps: Floats, target: float) -> Band:
    """The band of a rate that does not swing. With e = A h^r + B h^s it changes by a steady factor.

    A fall is continued for two more levels, and a rise for eight. The outer half of the tolerance is only for a
    rate that is rising out of it.
    """
    slack, changes = tolerance(target), np.diff(steps)
    last, change = steps[-1], changes[-1]
    ratio = np.clip(change / changes[-2], *_RATIOS) if len(changes) > 1 and change * changes[-2] > 0 else 0.5
    risen = last + _LEVELS_TO_RISE * max(change, 0) - slack / 2
    # Two terms that cancel make one rate too high, and the next too low.
    overshot = steps[-3:].max() > max(target, steps[0]) + 2 * slack
    low = min(last + min(change, 0) * (ratio + ratio**2), steps[-2:].mean(), risen)
    # A rate that has come down through the target may dip below it for several levels.
    dip = slack if steps.max() > target > last else 0
    return Band(low, max(last + dip, risen, steps[-2] if overshot else -np.inf))


def _scattered(spacings: Floats, errors: Floats, slack: float) -> Band:
    """The band of a rate that swings: the trend through all levels with its standard error, or the slowest step."""
    count = len(errors)
    trend, recent = observed_rate(spacings, errors, count), observed_rate(spacings, errors)
    scatter = np.std(np.log(errors) - trend * np.log(spacings), ddof=2)
    doubt = scatter / np.std(np.log(spacings)) / np.sqrt(count)
    by_trend = min(trend, recent + 2 * min(doubt, slack)) if count > _FITTED_LEVELS else -np.inf
    return Band(max(by_trend, step_rates(spacings, errors).min()), max(trend + 4 * doubt, recent))


def second_term(spacings: Floats, errors: Floats, target: float) -> float | None:
    """The rate s, if e = A h^target + B h^s fits: e / h^target changes by a steady ratio, enough to bend the rate."""
    scaled = errors[-5:] / spacings[-5:] ** target
    falls = -np.diff(scaled)
    if len(falls) < 3 or abs(falls[-1]) < tolerance(target) / 4 * scaled[-1] or not (falls * falls[-1] > 0).all():
        return None
    ratios = falls[1:] / falls[:-1]
    if not _STEADY <= ratios[-1] / ratios[:-1].mean() <= 1 / _STEADY:
        return None
    return float(target + np.log(ratios[-1]) / np.log(spacings[-1] / spacings[-2]))

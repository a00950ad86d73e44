"""How the rise of an unknown follows from its rate: in sound schemes, and in schemes that weigh the past wrongly.

A scheme sums either the rate (product rules, Adams's) or the differences of the unknown (L1, Grünwald's). So most
faults have a relation of each kind. One for the derivative is integrated once, which spares it a difference.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.optimize import lsq_linear

from fracsym.arithmetic.precision import Floats
from fracsym.studies.diagnosis.values.grid_operators import convolved, differentiated, power_kernel
from fracsym.studies.diagnosis.values.series import TimeSeries

_FIRST = 4  # the steps in which every scheme has an error of its own
_SAMPLES = 256


class Relation(NamedTuple):
    """``left`` = ``right``, up to the ``errors`` that a scheme may have, each with a factor from −1 to 1."""

    left: Floats
    right: Floats
    errors: Sequence[Floats]

    def misfit(self) -> float:
        """What is left of the difference of the sides, over their size."""
        step = self.left.shape[1] // _SAMPLES + 1
        left, right, *errors = (
            part[:, _FIRST::step].ravel() for part in np.broadcast_arrays(self.left, self.right, *self.errors)
        )
        size = max(np.linalg.norm(left), np.linalg.norm(right))
        if not 0 < size < math.inf:
            return math.inf
        columns = np.transpose(errors) / size
        return float(np.linalg.norm(lsq_linear(columns, (left - right) / size, (-1, 1), method="bvls", tol=1e-16).fun))


def _lag(series: TimeSeries, values: Floats) -> Floats:
    """What taking the values a step or two early or late would change."""
    return 2 * series.steps * differentiated(values, series.ages)


def _of_rise(series: TimeSeries, rise: Floats, *errors: Floats) -> Relation:
    """The relation for a scheme that gives this rise. Any scheme may lag, and weigh the first rate as it likes."""
    tail = np.maximum(series.ages, series.ages[1]) ** (series.order - 1) / math.gamma(series.order)
    return Relation(series.rise, rise, [_lag(series, rise), 2 * series.ages[1] * series.rate[:, :1] * tail, *errors])


def _of_derivative(series: TimeSeries, summed: Floats, *errors: Floats) -> Relation:
    """The relation for a scheme whose derivative has this integral."""
    at_start = 2 * series.ages[1] * series.rate[:, :1]
    return Relation(summed, series.summed_rate, [_lag(series, series.summed_rate), at_start, *errors])


def sound_rise(series: TimeSeries, factor: float = 1) -> Relation:
    return _of_rise(series, factor * series.due_rise)


def sound_derivative(series: TimeSeries) -> Relation:
    return _of_derivative(series, series.summed_derivative)


def other_start(series: TimeSeries, factor: float) -> Relation:
    """The sum begins with a multiple of the initial value."""
    return _of_rise(series, series.due_rise + (factor - 1) * series.start)


def other_start_rate(series: TimeSeries, factor: float) -> Relation:
    return _of_rise(series, series.due_rise + (factor - 1) * series.start_rate * series.ages)


def fading_start(series: TimeSeries, _: float) -> Relation:
    """Riemann–Liouville's derivative: the initial value is an impulse, of which Grünwald's weights leave a tail."""
    counts = series.ages / series.steps
    tail = series.start * special.binom(counts + series.order - 1, series.order - 1)
    initial = series.start + series.start_rate * series.ages
    return _of_rise(series, series.due_rise + tail - initial, tail / 2)


def euler_steps(series: TimeSeries, factor: float) -> Relation:
    """Each step adds a multiple of h^a times the rate to the value before it. A corrector changes that a little."""
    relation = _of_last_step(series, np.diff(series.rise, prepend=0) / factor)
    return relation._replace(errors=[*relation.errors, relation.right / 20])


def last_rate_alone(series: TimeSeries, factor: float) -> Relation:
    """Each step adds such a multiple to the initial value."""
    return _of_last_step(series, series.rise / factor)


def last_value_alone(series: TimeSeries, start_share: float) -> Relation:
    """Grünwald's sum has only its first term. It acts on the rise, or with this share of the initial value in it."""
    values = series.rise + start_share * series.start
    return _of_last_step(series, values - series.order * np.roll(values, 1, axis=1))


def _of_last_step(series: TimeSeries, weighted: Floats) -> Relation:
    """The relation for a weighted sum of values that is h^a times the rate, before or after the step."""
    rise = series.steps**series.order * series.rate
    return Relation(weighted, rise, [rise - np.roll(rise, 1, axis=1)])


def short_rise(series: TimeSeries, reach: float) -> Relation:
    """The rate is summed only over the last ``reach`` of time."""
    return _of_rise(series, convolved(series.rate, series.ages, power_kernel(series.order, reach)))


def short_differences(series: TimeSeries, reach: float) -> Relation:
    """The differences of the unknown are summed only over the last ``reach`` of time."""
    return _of_derivative(series, convolved(series.rise, series.ages, power_kernel(1 - series.order, reach)))


def short_values(series: TimeSeries, reach: float) -> Relation:
    """Grünwald's sum of the rise is cut there. Its weights then no longer add up to 0."""
    recent = short_differences(series, reach).left
    summed = series.integral(series.rise, 1)
    earlier = np.array([np.interp(series.ages - reach, series.ages, row) for row in summed])
    summed_derivative = recent + earlier * reach**-series.order / math.gamma(1 - series.order)
    return _of_derivative(series, summed_derivative, _lag(series, summed_derivative))


def reversed_rise(series: TimeSeries, _: float) -> Relation:
    """The oldest rate has the weight of the newest. A corrector may keep the right weight for the present one."""
    weights = np.diff(series.ages**series.order) / math.gamma(1 + series.order)
    rise = np.cumsum(np.pad(weights * _midway(series.rate), ((0, 0), (1, 0))), axis=1)
    first = series.steps**series.order / math.gamma(1 + series.order)
    return _of_rise(series, rise, first * series.rate, first * series.rate[:, :1])


def reversed_differences(series: TimeSeries, shift: float) -> Relation:
    """The oldest difference has the weight of the newest, or of the one ``shift`` steps before that."""
    weights = np.diff((series.ages + shift * series.steps) ** (1 - series.order)) / math.gamma(2 - series.order)
    derivative = np.cumsum(np.pad(weights * np.diff(series.rise) / series.steps[1:], ((0, 0), (1, 0))), axis=1)
    present = series.steps ** (1 - series.order) * series.rise / math.gamma(2 - series.order)
    return _of_derivative(series, series.integral(derivative, 1), present)


def reversed_uneven_differences(series: TimeSeries, _: float) -> Relation:
    """On uneven steps each time has weights of its own. The L1 scheme applies those of the past in reverse."""
    differences, derivative = np.diff(series.rise), np.zeros_like(series.rise)
    for k in range(1, len(series.ages)):
        weights = -np.diff((series.ages[k] - series.ages[: k + 1]) ** (1 - series.order)) / series.steps[1 : k + 1]
        derivative[:, k] = differences[:, :k] @ np.append(weights[-2::-1][: k - 1], weights[-1])
    return _of_derivative(series, series.integral(derivative / math.gamma(2 - series.order), 1))


def reversed_values(series: TimeSeries, shift: float) -> Relation:
    """The oldest rise has the weight in Grünwald's sum of the value before the present one, or of an earlier one."""
    counts = np.arange(1, len(series.ages) + 1)
    weights = np.cumprod([1, *(1 - (series.order + 1) / counts)])
    terms = weights[counts - 1 + int(shift)] * series.rise
    return _of_last_step(series, series.rise + np.cumsum(terms, axis=1) - terms)


def _midway(values: Floats) -> Floats:
    return (values[:, 1:] + values[:, :-1]) / 2


def shifted_rise(series: TimeSeries, weight: float) -> Relation:
    """The sum of the rates has one of its newest weights too many, or too few."""
    extra = weight * series.steps**series.order * series.rate
    return _of_rise(series, series.due_rise + extra)


def shifted_differences(series: TimeSeries, weight: float) -> Relation:
    """The same for the sum of the differences."""
    return _of_derivative(series, series.summed_derivative + weight * series.steps ** (1 - series.order) * series.rise)


def shifted_values(series: TimeSeries, weight: float) -> Relation:
    """The same for Grünwald's sum of the values."""
    extra = weight * series.steps**-series.order * series.integral(series.rise, 1)
    return _of_derivative(series, series.summed_derivative + extra, _lag(series, series.summed_derivative))


def lost_first_difference(series: TimeSeries, _: float) -> Relation:
    """After the first step, the sum of the differences leaves that step out."""
    lost = series.rise[:, 1:2] * series.ages ** (1 - series.order) / math.gamma(2 - series.order)
    return _of_derivative(series, series.summed_derivative - lost)

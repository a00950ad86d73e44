"""The limit of a sequence of vectors whose error is a sum of a few unknown powers of the step."""

from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.studies.diagnosis.numbers import Estimate

_SAFETY = 4  # the noise is the least of several estimates, and so may be too low
_LEAST_SHARE = 2e-3  # of the last error: two extrapolations can agree by chance


class Limit(NamedTuple):
    """The limit ``value`` of a sequence of vectors. ``noise`` estimates the norm of its error.

    The value is the sum of the vectors with these ``weights``.
    """

    value: Floats
    noise: float
    weights: Floats

    def estimate(self, value: float, leverage: float) -> Estimate:
        """The estimate of a number that was fitted to the limit, and moves by ``leverage`` times any change of it."""
        return Estimate(float(value), float(_SAFETY * leverage * self.noise))


def limit_of(levels: Floats, least_noise: float = 0) -> Limit:
    """The limit by reduced rank extrapolation, with as many terms as move it least from one level to the next.

    >>> h = 2.0 ** -np.arange(5)[:, None]
    >>> limit_of([3, 4] + h * [1, 2] + h**1.5 * [5, -1]).value.round(9)
    array([3., 4.])
    """
    found = [Limit(levels[-1], _distance(levels[-1], levels[-2]), np.eye(len(levels))[-1])]
    settles = len(levels) > 2 and found[0].noise < _distance(levels[-2], levels[-3])
    most_terms = min(len(levels) - 2, levels.shape[1]) if settles else 0
    for terms in range(1, most_terms + 1):
        weights = _weights(levels, terms)
        before = _weights(levels[:-1], terms) @ levels[:-1] if len(levels) > terms + 2 else found[-1].value
        found.append(Limit(weights @ levels, _distance(weights @ levels, before), weights))
    value, change, weights = min(found, key=lambda limit: limit.noise)
    return Limit(value, max(2 * change, _LEAST_SHARE * _distance(value, levels[-1]), least_noise), weights)


def _weights(levels: Floats, terms: int) -> Floats:
    """The weights of a mean of the last levels, which make the same mean of their differences least."""
    steps = np.diff(levels[-terms - 2 :], axis=0)
    shares = np.linalg.lstsq((steps[:-1] - steps[-1]).T, -steps[-1], rcond=None)[0]
    return np.concatenate([np.zeros(len(levels) - terms - 1), shares, [1 - shares.sum()]])


def _distance(first: Floats, second: Floats) -> float:
    return float(np.linalg.norm(first - second))

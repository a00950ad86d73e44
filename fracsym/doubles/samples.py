"""Points at which a program is tried. They are the same each time."""

from itertools import product

import numpy as np

from fracsym.calculus.domain import Box, placed
from fracsym.enclosure.digits import to_float
from fracsym.enclosure.precision import Floats

NEAR = (2.0**-40, 2.0**-18)
_SPECIAL = np.array([0, *NEAR, 2.0**-7, 0.5, 1 - 2.0**-7, *(1 - share for share in NEAR), 1])


def corners(box: Box) -> Floats:
    return np.array(list(product(*(map(to_float, interval) for interval in box.values()))))


def sample(box: Box, count: int = 192) -> Floats:
    """Rows of points: the corners, and others whose coordinates are at random, or at or beside an end."""
    generator, ends = np.random.default_rng(0), corners(box)
    shape = (count, len(box))
    shares = np.where(generator.random(shape) < 0.35, generator.choice(_SPECIAL, shape), generator.random(shape))
    return np.concatenate([ends, placed(shares, ends[0], ends[-1])])

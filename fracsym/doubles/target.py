"""The accuracy that every double has to have.

A value may be off by ``RELATIVE`` of the largest value within ``WINDOW`` of the domain's length in each variable, plus
``FLOOR`` of the smaller of 1 and the function's size.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fracsym.arithmetic.precision import Floats
from fracsym.doubles.bounds import Bounded

RELATIVE = 1e-11
FLOOR = 1e-14
WINDOW = 1 / 200
NEAR_MISS = 10  # a bound overstates the error, so a program that misses the target by this factor is still of use
WIDEST_STRIP = 2.0**-30  # of the length: beside an edge or a break, where an export may give NaN
NEGLIGIBLE_STRIP = 1e-30  # a strip so narrow is no reason to look for a better program


class Target(NamedTuple):
    """The accuracy that values must have.

    A stricter target serves a factor of a product, or a formula that has to be as good as a table.
    """

    relative: float = RELATIVE
    floor: float = FLOOR

    def times(self, factor: float) -> "Target":
        return Target(factor * self.relative, factor * self.floor)

    @np.errstate(all="ignore")
    def excess(self, values: Bounded, local_size: ArrayLike, size: float) -> Floats:
        """The error over the allowed one: at most 1 where the target is met.

        The function is known to reach both sizes.
        """
        local_size = np.fmax(local_size, least_value(values))
        floor = self.floor * min(size, 1) + 1e-300
        allowed = self.relative * local_size + floor
        # The relative part of an error is measured against the value itself.
        by_parts = values.relative / self.relative + values.absolute / allowed
        excess = np.fmin(by_parts, values.error / allowed)
        return np.asarray(np.where(np.isnan(excess), np.inf, excess))


# A trial problem only suggests a diagnosis, which a study then confirms. So its data are not worth a table.
OF_A_TRIAL = Target().times(1e4)


@np.errstate(all="ignore")
def least_value(values: Bounded) -> Floats:
    """The modulus that the true values are proven to have at least, if that is finite."""
    least = values.least * (1 - values.share) - values.absolute
    return np.where((least > 0) & (least < np.inf), least, 0.0)

"""Recognises numbers that were printed with few digits, or computed in single precision."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats

_SAMPLE = 600
FULL_DIGITS = 15


class Printing(NamedTuple):
    """The most significant digits, and the finest decimal place, that any number of a column shows."""

    digits: int
    last_place: int

    def uncertainty(self, numbers: Floats) -> Floats:
        """How far printing may have moved each of these numbers."""
        if self.digits >= FULL_DIGITS or self.last_place >= 0:  # whole numbers are not rounded ones
            return np.zeros_like(numbers)
        with np.errstate(all="ignore"):
            places = np.floor(np.log10(np.abs(numbers))) + 1 - self.digits
        return np.where(np.isfinite(numbers), 10.0 ** np.maximum(places, self.last_place) / 2, 0)


def printing_of(columns: list[Floats]) -> Printing:
    """How these numbers were printed, judged by the shortest decimals that give them."""
    samples = np.concatenate([column[:: len(column) // _SAMPLE | 1] for column in columns])
    decimals = [Decimal(repr(float(value))) for value in samples[np.isfinite(samples) & (samples != 0)]]
    shapes = [("".join(map(str, value.as_tuple().digits)).rstrip("0"), value.adjusted()) for value in decimals]
    digits = max((len(text) for text, _ in shapes), default=FULL_DIGITS)
    return Printing(digits, min((first + 1 - len(text) for text, first in shapes), default=0))


def is_single_precision(values: Floats) -> bool:
    with np.errstate(over="ignore"):
        return bool((values.astype(np.float32) == values).all()) and printing_of([values]).digits > 9


def restored_nodes(nodes: Floats, uncertainty: Floats) -> tuple[Floats, Floats]:
    """The nodes and their uncertainty, with rounded nodes or midpoints of a uniform mesh put back where they were."""
    for cells in range(2 * len(nodes) - 2, 2 * len(nodes) + 3, 2):
        even = np.round(nodes * cells) / cells
        if (np.diff(np.round(nodes * cells)) == 2).all() and (np.abs(even - nodes) <= 1.01 * uncertainty).all():
            return even, np.zeros_like(nodes)
    return nodes, uncertainty

"""The panels that a run has cut the span of time into, and where given times lie in them."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.references.initial_value.smooth_spans import SmoothSpan, shortest_scale

Indices: TypeAlias = NDArray[np.intp]


class Instants(NamedTuple):
    """Some times, each as the index of its smooth span and its offset from that span's start."""

    spans: Indices
    offsets: Floats


@dataclass(frozen=True, eq=False)
class TimePanels:
    """Panels that begin at the ``starts``. They cover the smooth ``spans`` after the ``first_time``."""

    first_time: Fraction
    spans: Sequence[SmoothSpan]
    starts: Instants
    lengths: Floats

    @cached_property
    def breaks(self) -> list[Fraction]:
        """The exact times at which the spans begin, and at which the last one ends."""
        return [self.first_time, *(self.first_time + span.stop for span in self.spans)]

    @cached_property
    def data_scale(self) -> float:
        """The length of the shortest piece or pulse of the data."""
        return shortest_scale(self.spans, *self.starts, self.lengths)

    @cached_property
    def times(self) -> Floats:
        """The time at which each panel begins."""
        return np.asarray(self.rounded_breaks[0][self.starts.spans] + self.starts.offsets)

    def located(self, times: Floats) -> Instants:
        """Times within the interval. The double that is nearest to a break stands for that break."""
        breaks, remainders = self.rounded_breaks
        spans = np.searchsorted(breaks[1:-1], times)
        offsets = np.where(times > breaks[0], (times - breaks[spans]) - remainders[spans], 0)
        return Instants(spans, offsets)

    def located_exactly(self, time: Fraction) -> Instants:
        span = min(max(bisect_left(self.breaks, time) - 1, 0), len(self.breaks) - 2)
        return Instants(np.array([span]), np.array([float(time - self.breaks[span])]))

    def panels_at(self, instants: Instants) -> tuple[Indices, Floats]:
        """The panel of each instant, and the share of it that has passed."""
        # NumPy orders complex numbers by their real parts first.
        keys = self.starts.spans + 1j * self.starts.offsets
        panels = np.searchsorted(keys, instants.spans + 1j * np.maximum(instants.offsets, 1e-300)) - 1
        return panels, np.clip((instants.offsets - self.starts.offsets[panels]) / self.lengths[panels], 0, 1)

    @cached_property
    def rounded_breaks(self) -> tuple[Floats, Floats]:
        """The breaks as doubles, and what rounding has left of them."""
        rounded = list(map(float, self.breaks))
        remainders = [float(exact - Fraction(near)) for exact, near in zip(self.breaks, rounded, strict=True)]
        return np.array(rounded), np.array(remainders)

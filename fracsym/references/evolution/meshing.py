"""Where the elements of an axis lie: graded towards the ends and the breaks of the data, and halved where needed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Self

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.references.evolution.axis import Axis, Element

_GRADING = 3  # the ratio of neighbouring cells beside an anchor
_LAYERING = Fraction(7, 2)  # that of neighbouring layers
_LEAST_DEGREE = 3
_MOST_CELLS = 1000  # far beyond any limit on nodes
_SMALLEST = 1e-11  # of the largest coordinate: a smaller cell has too few doubles in it


@dataclass(frozen=True)
class AxisPlan:
    """Cells between ``cuts``. Beside the ``anchors`` the solution may have a thin layer.

    Each anchor has a depth. If that is not 0, the solution is singular there, and the cell beside it is cut into ever
    smaller elements of falling degree, down to that length.
    """

    cuts: tuple[Fraction, ...]
    anchors: Mapping[Fraction, float]
    is_periodic: bool

    @classmethod
    def graded(cls, anchors: Mapping[Fraction, float], width: float, is_periodic: bool) -> Self:
        """Cells that shrink towards each anchor until they are no longer than the ``width``."""
        cuts = set(anchors)
        whole = float(max(anchors) - min(anchors))
        for lo, hi in pairwise(sorted(anchors)):
            cuts.add((lo + hi) / 2)
            for anchor, direction in ((lo, 1), (hi, -1)):
                length = (hi - lo) / 2
                wanted = min(width, whole / 10, float(length) / 2) if anchors[anchor] else width
                while length > max(wanted, _SMALLEST * abs(anchor)):
                    length /= _GRADING
                    cuts.add(anchor + direction * length)
        return cls(tuple(sorted(cuts)), anchors, is_periodic)

    def axis(self, degree: int, deeper: int = 0) -> Axis:
        """The elements of this degree, with so many more layers at each singular point."""
        elements: list[Element] = []
        for cell in pairwise(self.cuts):
            whole = Element(*cell, degree, cell)
            if depth := self.anchors.get(cell[0]):
                elements += reversed(_layers(whole, 0, depth, deeper))
            elif depth := self.anchors.get(cell[1]):
                elements += _layers(whole, 1, depth, deeper)
            else:
                elements.append(whole)
        return Axis(elements, self.is_periodic)

    def as_fine_as_at(self, places: Sequence[Fraction]) -> Self | None:
        """The plan whose cells are at most twice as long as the longest beside these cuts; None if those are tiny."""
        beside = [hi - lo for lo, hi in pairwise(self.cuts) if lo in places or hi in places]
        if not beside:
            return self
        longest = 2 * max(beside)
        if (self.cuts[-1] - self.cuts[0]) / longest > _MOST_CELLS:
            return None
        cuts = set(self.cuts)
        for lo, hi in pairwise(self.cuts):
            parts = math.ceil((hi - lo) / longest)
            cuts |= {lo + (hi - lo) * part / parts for part in range(1, parts)}
        return replace(self, cuts=tuple(sorted(cuts)))

    def refined(self, axis: Axis, excess: Floats) -> Self:
        """The plan with more cuts in the cells whose element on this ``axis`` has an ``excess`` above 1."""
        cuts = set(self.cuts)
        smallest = _SMALLEST * max(abs(self.cuts[0]), abs(self.cuts[-1]))
        for k in np.flatnonzero((excess > 1) & ~axis.is_layer & (axis.lengths > smallest)).tolist():
            lo, hi = axis.elements[k].cell
            if lo in self.anchors and excess[k] > 100 * excess[k + 1]:
                cuts |= {lo + (hi - lo) / _GRADING**power for power in (1, 2)}
            elif hi in self.anchors and excess[k] > 100 * excess[k - 1]:
                cuts |= {hi - (hi - lo) / _GRADING**power for power in (1, 2)}
            else:
                parts = 4 if excess[k] > 1e6 else 2
                cuts |= {lo + (hi - lo) * part / parts for part in range(1, parts)}
        return replace(self, cuts=tuple(sorted(cuts)))


def _layers(whole: Element, end: int, depth: float, deeper: int) -> Sequence[Element]:
    """The elements of a cell, from the largest to the tip at this ``end`` of it."""
    tip, far = whole.cell[end], whole.cell[1 - end]
    count = max(math.ceil(math.log(float(abs(far - tip)) / depth, _LAYERING)), 1) + deeper
    places = [*(tip + (far - tip) / _LAYERING**k for k in range(count + 1)), tip]
    degrees = np.linspace(whole.degree, _LEAST_DEGREE, count + 1).round()
    return [
        Element(min(ends), max(ends), int(degree), whole.cell, is_layer=True, is_tip=tip in ends)
        for ends, degree in zip(pairwise(places), degrees, strict=True)
    ]

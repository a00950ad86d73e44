"""What earlier half panels add to I^α on a later panel, from their moments."""

import math
from collections.abc import Callable

import numpy as np
from gmpy2 import mpq

from fracsym.arithmetic.polynomials import Numbers, array, horner, zeros
from fracsym.arithmetic.precision import Number, log2_size, to_mpfr
from fracsym.volterra.panels import Panel


class History:
    """At a distance d from its start, a cell of width w adds d^(α−1) Σ c_k (w/d)^k: its far field."""

    def __init__(self, alpha: mpq, reciprocal_gamma: Number) -> None:
        self.alpha, self.reciprocal_gamma = to_mpfr(alpha), reciprocal_gamma
        self.cells: list[tuple[mpq, mpq]] = []  # start and width
        self._rising, self._factorials = array([1]), array([1])  # (1−α)_k and k!

    def far_field(self, moments: Numbers) -> Numbers:
        """The c_k, from the expansion of (x − t)^(α−1) / Γ(α) about the start of the cell."""
        count = self._extended(len(moments))
        coefficients: Numbers = moments * self._rising[:count] / self._factorials[:count] * self.reciprocal_gamma
        return coefficients

    def coarsen(self, position: mpq, *solutions: list[Numbers]) -> None:
        """Joins neighbouring cells that are small beside their distance from ``position``, and their far fields."""
        for k in reversed(range(len(self.cells) - 2)):
            (start, first), (_, second) = self.cells[k : k + 2]
            width = first + second
            if 3 * width <= position - start:
                self.cells[k : k + 2] = [(start, width)]
                for fields in solutions:
                    count = max(len(fields[k]), len(fields[k + 1])) + 1
                    joined = self._moved(fields[k], mpq(0), first / width, count)
                    fields[k : k + 2] = [joined + self._moved(fields[k + 1], first / width, second / width, count)]

    def _moved(self, coefficients: Numbers, start: mpq, width: mpq, count: int) -> Numbers:
        """The far field of a cell as that of a larger one, in which it has this share of start and width."""
        self._extended(count)
        scaled = coefficients * _powers(width, len(coefficients)) / self._rising[: len(coefficients)]
        shift = _powers(start, count) / self._factorials[:count] if start else array([1])
        moved: Numbers = np.append(np.convolve(scaled, shift), zeros(count))[:count] * self._rising[:count]
        return moved

    def field(self, panel: Panel, far_fields: list[Numbers], tolerance: Number) -> Callable[[Numbers], Numbers]:
        """The sum over all cells but the last, as a function of the share of the panel."""
        near, taylor, width = [], zeros(0), to_mpfr(panel.width)
        for (start, size), coefficients in zip(self.cells[:-1], far_fields, strict=False):
            excess = log2_size(max(abs(coefficients[:3]), default=0)) - log2_size(tolerance) + 12
            if excess <= 0:
                continue
            distance, gap = panel.lo - start, panel.lo - start - size
            kept = coefficients[: int(excess / _log2(distance / size)) + 3]
            if gap < 3 * panel.width:
                near.append((to_mpfr(distance), to_mpfr(size), kept))
                continue
            series = self._taylor(kept, distance, size, panel.width, int(excess / _log2(gap / panel.width)) + 3)
            series, taylor = sorted([series, taylor], key=len)
            taylor[: len(series)] += series

        def total(shares: Numbers) -> Numbers:
            values: Numbers = horner(taylor, shares)
            for distance, size, kept in near:
                distances = distance + width * shares
                values = values + distances ** (self.alpha - 1) * horner(kept, size / distances)
            return values

        return total

    def _taylor(self, kept: Numbers, distance: mpq, size: mpq, width: mpq, count: int) -> Numbers:
        """A distant cell's far field in powers of the share, which takes fewer terms than sampling takes points."""
        length = self._extended(len(kept) + count - 1)
        weighted = kept * _powers(size / distance, len(kept)) / self._rising[: len(kept)]
        sums = np.convolve(self._rising[:length], weighted[::-1], "valid")
        scale = to_mpfr(distance) ** (self.alpha - 1)
        series: Numbers = sums * _powers(-width / distance, count) / self._factorials[:count] * scale
        return series

    def _extended(self, count: int) -> int:
        if count > len(self._rising):
            steps = array(range(1, 2 * count))
            self._rising, self._factorials = (np.cumprod([*array([1]), *row]) for row in (steps - self.alpha, steps))
        return count


def _powers(ratio: mpq, count: int) -> Numbers:
    return np.cumprod([*array([1]), *[to_mpfr(ratio)] * (count - 1)])


def _log2(ratio: mpq) -> float:
    return math.log2(int(ratio.numerator)) - math.log2(int(ratio.denominator))

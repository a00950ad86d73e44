"""What the panels before add to I^α on a panel, as a sum of powers with a bound on its error.

The half panel just behind is a polynomial, to which the power rule applies. All else acts through its moments:
near cells are sampled and fitted, and distant ones are Taylor series that serve many panels.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from flint import arb, arb_poly

from fracsym.arithmetic.far_field import moments
from fracsym.arithmetic.fits import Ellipse, Fit, Sampler, exact_fit, fit, half_axes, majorant, modulus_sum
from fracsym.arithmetic.power_sums import WHOLE, PowerRule, PowerSum, stretched, trimmed
from fracsym.arithmetic.precision import log2_size, precision
from fracsym.arithmetic.work import spend
from fracsym.errors import PrecisionError
from fracsym.references.volterra.integral_equation import KERNEL_BOUND
from fracsym.references.volterra.multipoles import Multipole

_HALF = arb(0.5)
_DISTANT = 2.99  # a cell's Taylor series reaches this many times less far than the cell is away


class CancellationError(Exception):
    """The working precision lacks ``args[0]`` bits."""


def check_rounding(error: arb, tolerance: arb) -> None:
    """Asks for more working precision if the rounding error is far above the tolerance."""
    if not error <= 16 * tolerance:
        raise CancellationError(min(log2_size(error) - log2_size(tolerance), precision()))


class _Series(NamedTuple):
    """What the first so many ``cells`` add, in the share of the stretch from ``start`` to ``start + reach``."""

    start: arb
    reach: arb
    polynomial: arb_poly
    error: arb
    cells: int

    def moved(self, start: arb, reach: arb) -> arb_poly:
        spend(self.polynomial.length() ** 2 / 25)
        return self.polynomial(arb_poly([(start - self.start) / self.reach, reach / self.reach]))


@dataclass
class PanelHistory:
    """The density q v − f of one solution. ``error`` bounds what its description here changes in I^α, anywhere."""

    rule: PowerRule
    cells: list[Multipole] = field(default_factory=list)
    behind: arb_poly = field(default_factory=arb_poly)  # on the last cell
    error: arb = field(default_factory=arb)
    _distant: list[_Series] = field(default_factory=list)  # each holds the one before it, and reaches less far

    def add(self, other: "PanelHistory", factor: arb) -> None:
        self.behind += other.behind * factor
        self.cells = [cell.plus(theirs, factor) for cell, theirs in zip(self.cells, other.cells, strict=True)]
        self.error += abs(factor) * other.error
        self.forget_distant()
        other.forget_distant()

    def forget_distant(self) -> None:
        """Drops the Taylor series of the distant cells, which are then formed anew."""
        self._distant = []

    def remember(self, start: arb, width: arb, density: PowerSum, impulse: bool, tolerance: arb) -> None:
        """Takes a panel in as two cells."""
        allowed = tolerance / width
        half = width / 2
        shortened = [(power, *trimmed(part, allowed * (power.ball + 1).min(1) / 256)) for power, part in density.parts]
        density = PowerSum((power, part) for power, part, _ in shortened)
        dropped = sum((amount / (power.ball + 1) for power, _, amount in shortened), arb(0))

        def second_half(shares: list[arb]) -> list[arb]:
            return density.values([(1 + y) / 2 for y in shares])

        second = _fitted(second_half, _about_second_half(density), allowed)
        self.behind = second.polynomial
        self.error += KERNEL_BOUND * (dropped + second.error) * width

        first = [(power, stretched(part, _HALF) * _HALF**power.ball) for power, part in density.parts]
        point_source = 1 if impulse else 0
        mass = sum((modulus_sum(part) / (power.ball + 1) for power, part in first), point_source / half)
        for place, parts, size, point_mass in (
            (start, first, mass, -point_source / half),
            (start + half, [(WHOLE, self.behind)], second.size, arb(0)),
        ):
            count, left_out = Multipole.terms_needed(size * half, arb(0.5005), tolerance)
            known = sum((moments(power, 0, part, count) for power, part in parts), arb_poly([point_mass]))
            self.cells.append(Multipole.of(self.rule.order, place, half, known * half, size * half))
            self.error += left_out

    def on(self, start: arb, width: arb, tolerance: arb) -> tuple[PowerSum, arb]:
        """What the past adds to I^α, in the share of the next panel, and a bound on its further error there."""
        while self._distant and not self._distant[-1].start + self._distant[-1].reach >= start + width:
            self._distant.pop()
        self._coarsen(start, tolerance)
        distant = self._far_away(start, width, tolerance)
        close, excess = self._close_by(start, width, tolerance)
        return excess + PowerSum([(WHOLE, close.polynomial + distant.polynomial)]), close.error + distant.error

    @property
    def _folded(self) -> int:
        return self._distant[-1].cells if self._distant else 0

    def _coarsen(self, position: arb, tolerance: arb) -> None:
        """Joins neighbouring cells that are small beside their distance."""
        for k in reversed(range(self._folded, len(self.cells) - 2)):
            first, second = self.cells[k : k + 2]
            if _DISTANT * (first.width + second.width) < position - first.start:
                joined, left_out = first.joined(second, 1 / arb(_DISTANT), tolerance)
                self.cells[k : k + 2] = [joined]
                self.error += left_out

    def _far_away(self, start: arb, width: arb, tolerance: arb) -> Fit:
        """What the distant cells add on the next panel, from their Taylor series."""
        for cell in self.cells[self._folded : -1]:
            reach = (start - cell.start - cell.width) / _DISTANT
            if not reach > width:
                break
            earlier, error = arb_poly(), arb(0)
            if self._distant:
                last = self._distant[-1]
                reach = reach.min(last.start + last.reach - start)
                earlier, error = last.moved(start, reach), last.error
            series, left_out = cell.taylor(start, reach, tolerance / 4)
            self._distant.append(_Series(start, reach, earlier + series, error + left_out, self._folded + 1))
        if not self._distant:
            return Fit(arb_poly(), arb(0), arb(0))
        polynomial, dropped = trimmed(self._distant[-1].moved(start, width), tolerance / 4)
        found = exact_fit(polynomial)
        check_rounding(found.error, tolerance)
        return found._replace(error=found.error + dropped + self._distant[-1].error)

    def _close_by(self, start: arb, width: arb, tolerance: arb) -> tuple[Fit, PowerSum]:
        """What the near cells add on the next panel, as a fit and a correction.

        The fit continues the polynomial behind over this panel, and the correction takes that off again.
        """
        alpha, half = self.rule.order.ball, self.cells[-1].width
        ratio = width / half
        continued = self.rule(PowerSum([(WHOLE, self.behind)])).scaled(half**alpha)
        excess = self.rule(PowerSum([(WHOLE, self.behind(arb_poly([1, ratio])))])).scaled(-(width**alpha))
        shortened = [cell.shortened(start, tolerance / 4) for cell in self.cells[self._folded : -1]]

        def sample(shares: list[arb]) -> list[arb]:
            places = [start + width * y for y in shares]
            columns = [
                continued.values([1 + ratio * y for y in shares]),
                *(cell.values(places, tolerance) for cell, _ in shortened),
            ]
            return [sum(row) for row in zip(*columns, strict=True)]

        # The ellipse reaches nine tenths of the way back to the middle of the panel before.
        reach = 1 + 1.8 / float(ratio)
        rho = reach + math.sqrt(reach**2 - 1)
        along, _ = half_axes(rho)
        nearest, farthest = width * (0.5 - along), width * (0.5 + along)
        far_end = 1 + farthest / half
        bounds = [far_end**alpha * majorant(part)(far_end) for _, part in continued.parts]
        bounds += [cell.bound(start + nearest, start + farthest) for cell, _ in shortened]
        found = _fitted(sample, [Ellipse(rho, sum(bounds, arb(0)))], tolerance)
        return found._replace(error=sum((left_out for _, left_out in shortened), found.error)), excess


def _fitted(sample: Sampler, ellipses: list[Ellipse], tolerance: arb) -> Fit:
    found = fit(sample, ellipses, tolerance, most=math.inf)
    if found is None:
        raise PrecisionError("the reference cannot resolve the solution between two break points")
    check_rounding(found.error, tolerance)
    return found


def _about_second_half(density: PowerSum) -> list[Ellipse]:
    """Ellipses about the second half of a panel, with bounds on the density, which is singular only at the start."""
    found = []
    majorants = [(power.ball, majorant(part)) for power, part in density.parts]
    for rho in (3.0, 5.5):
        along, _ = half_axes(rho)
        nearest, farthest = 0.75 - along / 2, 0.75 + along / 2
        found.append(Ellipse(rho, sum(((nearest**e).max(farthest**e) * p(farthest) for e, p in majorants), arb(0))))
    return found

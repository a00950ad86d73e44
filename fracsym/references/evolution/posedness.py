"""What the equations do to short waves at the start: whether the problem is well posed, and how thin its layers are."""

import math

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError, UndefinedError, UnsupportedFormError
from fracsym.problems.conditions import at_end
from fracsym.references.evolution.grid import FieldGrid

_SHORT = 1e7  # a wave number, for an interval of length 1
_SHARE_OF_SPAN = 0.37  # when the data are taken, since a coefficient may vanish at the start


class ShortWaves:
    """The linearised equations at the initial values of a grid, for short waves along one axis."""

    def __init__(self, grid: FieldGrid, axis: int) -> None:
        self.grid, self.axis, self.system = grid, axis, grid.system
        self.variable = self.system.domain.space[axis]
        known = grid.known(0, np.array([_SHARE_OF_SPAN * float(grid.field.known.spans[0].length)]))
        slopes = grid.slopes(grid.initial, known, 0)
        self.wave_number = _SHORT / grid.axes[axis].lengths.sum()
        moving, still = (np.array(grid.fourier_factors(slopes, axis, k).rates) for k in (self.wave_number, 0))
        self.factors: Floats = np.nan_to_num(moving - still)  # by equation, unknown and point
        if not np.isfinite(grid.initial[(slice(None), *[slice(1, -1)] * len(grid.axes))]).all():
            raise UndefinedError("the initial values are not finite and real on all of the domain")

    def layer_width(self, time: float) -> float:
        """How far a jump has spread after this time. Where coefficients vary, their median counts."""
        widths = [math.inf]
        for unknown, orders in enumerate(self.system.space_orders):
            sizes = np.abs(self.factors[:, unknown]).max(axis=0)
            if (order := float(orders[self.axis])) and sizes.any():
                coefficient = np.median(sizes[sizes > 1e-6 * sizes.max()]) / self.wave_number**order
                widths.append((coefficient * time ** self.grid.field.time_orders[unknown]) ** (1 / order))
        return float(min(widths))

    def check_well_posed(self) -> None:
        """Refuses equations under which ever shorter waves grow ever faster, and conditions at the wrong end."""
        matrices = np.moveaxis(self.factors.reshape(*self.factors.shape[:2], -1), -1, 0)
        values = np.linalg.eigvals(matrices)
        is_growing = np.abs(np.angle(values)) < 0.999 * self.grid.field.time_orders.min() * np.pi / 2  # by Matignon
        if (is_growing & (np.abs(values) > 1e-9 * np.abs(values).max())).any():
            raise FracsymError(
                f"the problem is ill-posed: the shorter a wave in {self.variable}, the faster it grows, as in the "
                "backward heat equation; check the sign of the highest derivative in space"
            )
        first_order = [row for row, orders in enumerate(self.system.space_orders) if orders[self.axis] == 1]
        fractional = {derivative.operand for derivative in self.system.fractional}
        for unknown in () if self.system.is_periodic[self.axis] else first_order:
            if self.system.chains[unknown][0].symbol not in fractional:
                self._check_inflow(unknown, [other for other in first_order if other != unknown])

    def _check_inflow(self, unknown: int, others: list[int]) -> None:
        """An unknown of first order needs a condition where it flows in, and takes none where it flows out."""
        symbol, domain = self.system.chains[unknown][0].symbol, self.system.domain
        if np.delete(self.factors[:, unknown], unknown, axis=0)[[k - (k > unknown) for k in others]].any():
            raise UnsupportedFormError(f"{symbol} belongs to a system of first order in {self.variable}")
        speeds = -self.factors[unknown, unknown].imag
        for end, inward in ((0, 1), (-1, -1)):
            inflow = inward * np.take(speeds, end, axis=self.axis) / (np.abs(speeds).max() or 1)
            rows = [
                row for row in self.system.boundary if (row.unknown, row.axis, row.end) == (unknown, self.axis, end)
            ]
            if (inflow > 1e-9).any() and not rows:
                side = at_end(symbol, None, domain.variables, self.variable, domain.interval(self.variable)[end])
                raise FracsymError(f'a boundary condition is missing where {symbol} flows in: add "{side.label} = …"')
            if (inflow < -1e-9).any() and rows:
                raise UnsupportedFormError(f"{rows[0].condition} stands where {symbol} flows out; leave it out")

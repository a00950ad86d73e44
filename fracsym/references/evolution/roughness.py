"""How rough the solution of a problem in space and time is, and how fine its data are. Studies allow for both."""

import math
from itertools import pairwise

import numpy as np

from fracsym.arithmetic.digits import to_float
from fracsym.calculus.operators.riesz import Riesz
from fracsym.references.evolution.axis import along, in_layers, largest_by_element, largest_of_each
from fracsym.references.evolution.field_table import FieldTable
from fracsym.references.evolution.formulas import FieldFormulas
from fracsym.references.evolution.grid import FieldGrid

_UNRESOLVED = 1e-4  # of an unknown: polynomials of high degree miss this much only of a jump or a kink
_NEGLIGIBLE = 1e-8  # of an unknown


class FieldRoughness:
    """What the ``formulas`` of a problem and the ``table`` of its solution show."""

    def __init__(self, formulas: FieldFormulas, table: FieldTable) -> None:
        self.formulas, self.table, self.system = formulas, table, formulas.system
        self._grid = FieldGrid(formulas, table.axes)
        self._sizes = np.maximum(table.sizes, largest_of_each(table.initial)) + 1e-300

    def has_initial_layer(self) -> bool:
        """Whether the initial values jump, kink or break a boundary condition, so that no scheme follows the start."""
        known = self.formulas.known
        parts = [part for formula in self.formulas.initial for part in formula.sides.known_parts]
        breaks = [one for variable in self.system.domain.space for one in known.breaks(variable, parts)]
        return bool(self.system.fractional) or any(one.power < 2 for one in breaks) or self._breaks_a_condition()

    def _breaks_a_condition(self) -> bool:
        grid, count = self._grid, len(self._sizes)
        at_start = grid.known(0, np.array([1e-100]))
        residuals = grid.residuals(grid.initial, at_start, np.zeros_like(grid.initial[:count]))
        for _, row in grid.boundary:
            scale = self._sizes[row.unknown] / (1 if row.is_dirichlet else grid.axes[row.axis].lengths.sum())
            if not np.abs(np.take(residuals[row.unknown], row.end, axis=row.axis)).max() < 1e-6 * scale:
                return True
        periodic = [k for k, axis in enumerate(grid.axes) if axis.is_periodic]
        starts = [np.broadcast_to(formula([], at_start), (*grid.point_shape, 1)) for formula in self.formulas.initial]
        return any(
            np.ptp(np.take(start, [0, -1], axis=k), axis=k).max() > 1e-6 * size
            for k in periodic
            for start, size in zip(starts, self._sizes, strict=False)
        )

    def starts_smoothly(self, duration: float) -> bool:
        """Whether a polynomial in time follows the solution for this long after the start."""
        table = self.table
        offsets = duration * (1 - np.cos(np.linspace(0, np.pi, 24)[1:])) / 2
        panels, shares = table.panels_at(table.located(float(table.first_time) + offsets))
        values = np.einsum("s...k,sk->s...", table.values[panels], table.basis_at(shares))
        relative = (values.reshape(len(offsets), len(self._sizes), -1) / self._sizes[:, None]).reshape(len(offsets), -1)
        basis = np.polynomial.chebyshev.chebvander(2 * offsets / duration - 1, 9)
        return bool(np.abs(basis @ np.linalg.lstsq(basis, relative)[0] - relative).max() < _NEGLIGIBLE)

    def rate_in_space(self) -> float:
        """The rate in Linf that roughness may leave a scheme on uniform meshes."""
        rates = [math.inf if len(self.table.axes) == 1 else 2]  # a corner gives r² log r
        for variable in self.system.domain.space:  # data that are sampled move a break by up to a cell
            rates += [one.power + 1 for one in self.formulas.known.breaks(variable) if one.power < 3]
        for derivative in self.system.fractional:
            order = to_float(derivative.order)
            rates.append(order / 2 if derivative.kind is Riesz or order < 1 else order - 1)
        last = np.where(in_layers(self.table.axes), 0, self.table.tails[-1])
        if (largest_of_each(last) > _UNRESOLVED * self._sizes).any():
            rates.append(0.1)
        return min(rates)

    def data_scale(self, axis: int) -> float:
        """The length of the shortest piece of the data along an axis, or that in which they change by their size."""
        grid, known = self._grid, self.formulas.known
        places = [one.place for one in known.breaks(self.system.domain.space[axis])]
        scales = [float(hi - lo) for lo, hi in pairwise(places)]
        for values in grid.data_samples():
            slopes = largest_by_element(grid.axes, along(grid.axes[axis].within_elements, values, axis))
            scales.append(1 / (slopes[~in_layers(grid.axes)].max() + 1e-300))
        return float(min(scales))

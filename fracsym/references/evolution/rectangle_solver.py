"""Solves the linear systems of Newton's method on a rectangle roughly, by separation of the variables.

Each coefficient is replaced by its mean along the other variable. The iteration around this makes up for the rest.
"""

from collections.abc import Callable, Sequence

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.references.evolution.formulas import Slopes
from fracsym.references.evolution.grid import FieldGrid

_MOST_PECLET = 25.0  # the eigenvectors of a convection term are conditioned like the exponential of half of this


class _Direction:
    """The terms of one unknown along one axis, with its boundary conditions eliminated, and diagonalised."""

    def __init__(self, grid: FieldGrid, slopes: Slopes, unknown: int, k: int) -> None:
        axis, other = grid.axes[k], grid.axes[1 - k]
        masses = other.average.T @ other.masses / other.masses.sum()
        wave_number = 1e3 / axis.lengths.sum()
        steady, wavy = (grid.fourier_factors(slopes, k, number) for number in (0, wave_number))

        def mean(factors: Floats) -> Floats:
            return np.asarray(np.moveaxis(factors[unknown], k, 0) @ masses)

        reaction = mean(steady.rates[unknown]).real
        moving = mean(wavy.rates[unknown]) - reaction
        diffusion, convection = -moving.real / wave_number**2, moving.imag / wave_number
        peclet = np.abs(convection).mean() * axis.lengths.sum() / (diffusion.mean() or 1e-300)
        convection *= _MOST_PECLET / max(peclet, _MOST_PECLET)
        values, first = axis.spread.toarray(), (axis.derivative @ axis.spread).toarray()
        terms = diffusion[:, None] * (axis.derivative @ first) + convection[:, None] * first
        matrix = axis.average @ (terms + reaction[:, None] / 2 * values)

        rows = [(index, row.end) for index, row in grid.boundary if (row.unknown, row.axis) == (unknown, k)]
        self.sides = np.array([end % axis.count for _, end in rows], dtype=int)
        self.inner = np.delete(np.arange(axis.count), self.sides)
        conditions = np.zeros((len(rows), axis.count))
        for condition, (index, end) in zip(conditions, rows, strict=True):
            factor = mean(wavy.conditions[index])[end]
            condition[:] = factor.real * values[end] + factor.imag / wave_number * first[end]
        # All values follow from the inner ones and from the residuals of the conditions.
        self.from_sides = np.zeros((axis.count, len(rows)))
        self.from_sides[self.sides] = -np.linalg.inv(conditions[:, self.sides])
        self.from_inner = np.eye(axis.count)[:, self.inner] + self.from_sides @ conditions[:, self.inner]
        self.load_of_sides = matrix[self.inner] @ self.from_sides
        self.eigenvalues, self.from_modes = np.linalg.eig(matrix[self.inner] @ self.from_inner)
        self.to_modes = np.linalg.inv(self.from_modes)


class RectangleSolver:
    """Solves (μ − J) v = r roughly, for complex shifts μ. In the row of a boundary condition there is no μ."""

    couples_unknowns = False
    cost = 2.0  # of factors, in evaluations of the right sides

    def __init__(self, grid: FieldGrid, slopes: Slopes) -> None:
        unknowns = range(len(grid.system.chains))
        self._directions = [[_Direction(grid, slopes, unknown, k) for k in range(2)] for unknown in unknowns]

    def factored(self, unknowns: Sequence[int], shifts: Floats) -> Callable[[Floats], Floats]:
        """The function that takes r to v, for one unknown. Its arrays have a last axis for the shifts."""
        (unknown,) = unknowns
        in_x, in_y = self._directions[unknown]
        inverses = 1 / (shifts - np.add.outer(in_x.eigenvalues, in_y.eigenvalues)[..., None])

        def solved(residuals: Floats) -> Floats:
            on_x_sides, between = residuals[0, in_x.sides], residuals[0, in_x.inner]
            on_y_sides = between[:, in_y.sides]
            load = between[:, in_y.inner] + _in_x(in_x.load_of_sides, on_x_sides[:, in_y.inner])
            load += _in_y(in_y.load_of_sides, on_y_sides)
            modes = inverses * _in_x(in_x.to_modes, _in_y(in_y.to_modes, load))
            inner = _in_x(in_x.from_modes, _in_y(in_y.from_modes, modes))
            between = _in_y(in_y.from_inner, inner) + _in_y(in_y.from_sides, on_y_sides)
            return (_in_x(in_x.from_inner, between) + _in_x(in_x.from_sides, on_x_sides))[None]

        return solved


def _in_x(matrix: Floats, values: Floats) -> Floats:
    rows = values.reshape(len(values), values.shape[1] * values.shape[2])
    return _in_y(matrix, rows).reshape(-1, *values.shape[1:])


def _in_y(matrix: Floats, values: Floats) -> Floats:
    """The matrix applied to the last axis but one. A real one acts on both parts of complex values at half the cost."""
    if np.iscomplexobj(matrix):
        return matrix @ values
    return np.asarray((matrix @ np.ascontiguousarray(values).view(float)).view(complex))

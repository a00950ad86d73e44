"""The method of lines: the equations of a system at the nodes of a grid.

An array has an axis for each space variable, and a last one for some times.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.calculus.operators.ordinary import Diff
from fracsym.formulas.symbols import t
from fracsym.problems.evolution.space_terms import SpaceDerivative
from fracsym.references.evolution.axis import Axis, Matrix, along, along_each, at_points
from fracsym.references.evolution.formulas import FieldFormulas, Formulas, Known, Slopes
from fracsym.references.evolution.fractional_matrices import fourier_factor, fractional_matrix

_SHARES_OF_SPAN = np.array([1e-12, 0.13, 0.37, 0.61, 0.89, 1 - 1e-12])  # a span ends at the peak of a pulse


class FieldGrid:
    """The product of some ``axes``, with a system on it."""

    def __init__(self, field: FieldFormulas, axes: Sequence[Axis]) -> None:
        self.field, self.system, self.axes = field, field.system, axes
        self.shape = tuple(axis.count for axis in axes)
        self.point_shape = tuple(len(axis.node_of_point) for axis in axes)
        self._samples = [axis.samples for axis in axes]
        self._steady = field.known.steady_values(self._samples)
        self._derivatives = list(self.system.derivatives)
        self._directions = [self.system.domain.space.index(one.variable) for one in self._derivatives]
        # At a corner the condition in x holds, so it comes last.
        self.boundary = sorted(enumerate(self.system.boundary), key=lambda pair: -pair[1].axis)

    @cached_property
    def matrices(self) -> list[Matrix]:
        """Each derivative in space, from points to points along its own axis."""
        return [_matrix(one, self.axes[k]) for one, k in zip(self._derivatives, self._directions, strict=True)]

    @property
    def size(self) -> int:
        """The number of values that the unknowns have at one time."""
        return len(self.system.chains) * math.prod(self.shape)

    @cached_property
    def initial(self) -> Floats:
        """Each state at the start, at the nodes."""
        return np.array([self._at_nodes(formula([], self._steady), 1) for formula in self.field.initial])

    def known(self, span: int, offsets: Floats) -> Known:
        return self._steady | self.field.known.changing_values(self._samples, span, offsets)

    def data_samples(self) -> Iterator[Floats]:
        """The known parts that vary in space, at the points: each at some times, and scaled to a largest value of 1."""
        known = self.field.known
        yield from self._scaled(self._steady)
        for span in range(0, len(known.spans), 1 + len(known.spans) // 8):
            offsets = float(known.spans[span].length) * _SHARES_OF_SPAN
            yield from self._scaled(known.changing_values(self._samples, span, offsets))

    def _scaled(self, known: Known) -> Iterator[Floats]:
        for part, values in known.items():
            if part.free_symbols != {t} and part not in self.field.known.poles:
                sizes = np.abs(values).max(axis=tuple(range(len(self.axes))))
                sizes = np.maximum(sizes, 1e-6 * sizes.max()) + 1e-200  # where a part passes 0, it is only round-off
                yield np.broadcast_to(np.nan_to_num(values / sizes), (*self.point_shape, values.shape[-1]))

    def residuals(self, states: Floats, known: Known, highest: Floats) -> Floats:
        """The residual of each unknown's equation with these ``highest`` derivatives, or that of its condition."""
        arguments, count = self.arguments(states, known), states.shape[-1]
        formulas = self.field.formulas
        residuals = np.array([self._at_nodes(rate(arguments, known), count) for rate in formulas.rates]) - highest
        for index, row in self.boundary:
            on_side = [np.take(values, [row.end], axis=row.axis) for values in arguments]
            known_there = {part: np.take(values, [row.end], axis=row.axis) for part, values in known.items()}
            residual = formulas.conditions[index](on_side, known_there)
            for k, axis in enumerate(self.axes):
                if k != row.axis:
                    residual = along(axis.average, residual, k)
            np.moveaxis(residuals[row.unknown], row.axis, 0)[row.end] = np.squeeze(residual, row.axis)
        return np.asarray(residuals)

    def slopes(self, states: Floats, known: Known, time: int) -> Slopes:
        """The partial derivatives of all formulas at the points, at the ``time`` of this index."""
        then = {part: values[..., [time if values.shape[-1] > 1 else 0]] for part, values in known.items()}
        arguments = self.arguments(states[..., [time]], then)
        by_group = [[formula.slopes(arguments, then) for formula in group] for group in self.field.formulas]
        shape = (*self.point_shape, 1)
        return Formulas(
            *(
                [{k: np.broadcast_to(slope, shape)[..., 0] for k, slope in own.items()} for own in group]
                for group in by_group
            )
        )

    def fourier_factors(self, slopes: Slopes, axis: int, wave_number: float) -> Formulas[Floats]:
        """What the linearised formulas multiply a wave along an axis by, with their coefficients frozen at each point.

        Each factor is complex, and has a first axis for the unknown whose wave it is.
        """

        def differentiated(index: int, change: Floats) -> Floats:
            factor = fourier_factor(self._derivatives[index], wave_number if self._directions[index] == axis else 0)
            return np.asarray(factor * change)

        count = len(self.system.chains)
        waves = np.multiply.outer(np.eye(count, dtype=complex), np.ones(self.point_shape))
        return self.field.chain_rule(slopes, list(waves), np.multiply, differentiated)

    def reaction_rates(self, states: Floats, known: Known) -> Floats:
        """The largest slope of each unknown's right side in that unknown itself, by unknown and time."""
        arguments, in_space = self.arguments(states, known), tuple(range(len(self.axes)))
        slopes = [rate.slopes(arguments, known).get(row, 0) for row, rate in enumerate(self.field.formulas.rates)]
        return np.array([np.broadcast_to(slope, arguments[0].shape).max(axis=in_space) for slope in slopes])

    def arguments(self, states: Floats, known: Known) -> list[Floats]:
        """The states and the derivatives in space, at the points."""
        arguments = [at_points(self.axes, state) for state in states]
        for index, (operand, k) in enumerate(zip(self.field.formulas.operands, self._directions, strict=True)):
            values = np.broadcast_to(operand(arguments, known), arguments[0].shape)
            is_ordinary = self._derivatives[index].kind is Diff
            for matrix in self.axes[k].derivative_factors if is_ordinary else [self.matrices[index]]:
                values = along(matrix, values, k)
            arguments.append(values)
        return arguments

    def _at_nodes(self, values: Floats, times: int) -> Floats:
        return along_each([axis.average for axis in self.axes], np.broadcast_to(values, (*self.point_shape, times)))


def _matrix(derivative: SpaceDerivative, axis: Axis) -> Matrix:
    if derivative.kind is Diff:
        return axis.derivative
    return np.asarray(axis.spread @ fractional_matrix(derivative, axis) @ axis.average)

"""Finds a mesh on which the data and the solution are resolved, as far as the limits on work allow."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fracsym import limits
from fracsym.arithmetic.precision import Floats
from fracsym.errors import UnsupportedFormError
from fracsym.problems.evolution.evolution_system import EvolutionSystem
from fracsym.references.evolution.axis import error_scales, in_layers, tails
from fracsym.references.evolution.field_table import FieldTable
from fracsym.references.evolution.formulas import FieldFormulas
from fracsym.references.evolution.grid import FieldGrid
from fracsym.references.evolution.meshing import AxisPlan
from fracsym.references.evolution.posedness import ShortWaves

_WIDTHS_PER_CELL = 6  # of a layer, in the cell beside its anchor
_FURTHER_LAYERS = 3
_DATA_ROUNDS = 30
_OF_DATA, _OF_SOLUTION = 300, 5  # times the tolerance, for their last coefficients on the check grid


class FieldAccuracy(NamedTuple):
    """The ``degrees`` in space and the ``nodes`` in time of the check and of the main run, and what they aim at."""

    degrees: tuple[int, int]
    nodes: tuple[int, int]
    tolerance: float
    depth: float  # of the interval, for the layers at a point where the data or the operator are singular

    @classmethod
    def of(cls, system: EvolutionSystem) -> "FieldAccuracy":
        if len(system.domain.space) > 1:
            return cls((12, 16), (12, 14), 3e-10, 1e-3)
        if system.fractional:
            return cls((14, 18), (12, 14), 1e-9, 1e-7)
        return cls((16, 22), (16, 18), 2e-12, 1e-10)


class FieldMesh:
    """A plan for each axis. It has two grids: one for the main run, and a coarser one that checks it."""

    def __init__(self, field: FieldFormulas, plans: Sequence[AxisPlan]) -> None:
        self.field, self.plans, self.accuracy = field, plans, FieldAccuracy.of(field.system)

    def check_grid(self) -> FieldGrid:
        return FieldGrid(self.field, [plan.axis(self.accuracy.degrees[0]) for plan in self.plans])

    def main_grid(self) -> FieldGrid:
        deeper = _FURTHER_LAYERS if len(self.plans) == 1 else 1
        return FieldGrid(self.field, [plan.axis(self.accuracy.degrees[1], deeper) for plan in self.plans])

    @property
    def fits(self) -> bool:
        """Whether the main grid is within the limit on nodes. The matrices of fractional derivatives are dense."""
        count = len(self.field.chains) * np.prod([plan.axis(self.accuracy.degrees[1], 1).count for plan in self.plans])
        return bool(
            count <= (limits.DENSE_FIELD_NODES if self.field.system.fractional else limits.FIELD_NODES[len(self.plans)])
        )

    def refined_for(self, table: FieldTable) -> "FieldMesh | None":
        """A finer mesh, if a run on the check grid was not resolved and the limits allow one."""
        later = table.tails[~table.is_early] if not table.is_early.all() else table.tails
        return self._refined((later.max(axis=0).T / error_scales(table.sizes)).T.max(axis=0) / _OF_SOLUTION)

    def refined_for_data(self) -> "FieldMesh":
        """The mesh on which polynomials follow the known parts. The solution need not show a pulse that they miss."""
        mesh = self
        for _ in range(_DATA_ROUNDS):
            grid = mesh.check_grid()
            relative = [tails(grid.axes, values) for values in grid.data_samples()]
            finer = mesh._refined(np.max(relative, axis=0) / _OF_DATA) if relative else None
            if finer is None:
                break
            mesh = finer
        return mesh

    def refined_for_moving_features(self) -> "FieldMesh":
        """The mesh that is everywhere nearly as fine as where a moving pulse or front of the data has been seen."""
        plans = [
            plan.as_fine_as_at(self.field.known.moving_features(variable))
            for plan, variable in zip(self.plans, self.field.system.domain.space, strict=True)
        ]
        if None in plans or not (mesh := FieldMesh(self.field, list(filter(None, plans)))).fits:
            raise UnsupportedFormError(
                "the data have a narrow feature that moves, and no mesh within the limits follows it"
            )
        return mesh

    def _refined(self, relative: Floats) -> "FieldMesh | None":
        """The mesh for these errors by direction and element. If it cannot hold all new cuts, it takes the worst."""
        axes = [plan.axis(self.accuracy.degrees[0]) for plan in self.plans]
        is_layer = in_layers(axes)
        excesses = []
        for k, axis in enumerate(axes):
            largest = np.moveaxis(np.where(is_layer, 0, relative[k]), k, 0).reshape(len(axis.lengths), -1).max(axis=1)
            # An error in a small element does little to the rest, and the estimate owns up to it.
            shares = np.minimum(10 * axis.lengths / axis.lengths.sum(), 1) ** len(axes)
            # Errors spread from the layers, so no cell need be better than the outermost of those.
            is_outermost = axis.is_layer & (axis.degrees == axis.degrees.max())
            of_layers = np.compress(is_outermost, relative[k], axis=k).max(initial=0)
            excesses.append(largest * shares / max(self.accuracy.tolerance, of_layers))
        worst = max(excess.max() for excess in excesses)
        for bar in np.geomspace(1, max(worst / 30, 1), 4):
            plans = list(map(AxisPlan.refined, self.plans, axes, [excess / bar for excess in excesses]))
            if plans == self.plans:
                return None
            if (finer := FieldMesh(self.field, plans)).fits:
                return finer
        return None


def first_mesh(field: FieldFormulas, earliest: float) -> tuple[FieldMesh, float]:
    """A mesh for the data and the layers at the ``earliest`` time; and that time, or the first that it can follow."""
    system = field.system
    anchors = [_anchors(field, axis) for axis in range(len(system.domain.space))]

    def graded(widths: Sequence[float]) -> FieldMesh:
        return FieldMesh(field, list(map(AxisPlan.graded, anchors, widths, system.is_periodic)))

    coarse = graded([np.inf] * len(anchors))
    waves = [ShortWaves(coarse.check_grid(), axis) for axis in range(len(anchors))] if coarse.fits else []
    for along_axis in waves:
        along_axis.check_well_posed()
    shortest = float(min(span.length for span in field.known.spans)) / 10
    while waves and earliest < field.duration / 5:
        mesh = graded([_WIDTHS_PER_CELL * along_axis.layer_width(min(earliest, shortest)) for along_axis in waves])
        if mesh.fits:
            return mesh.refined_for_data().refined_for_moving_features(), earliest
        earliest *= 10
    raise UnsupportedFormError(
        "its data have more breaks, or it has thinner layers, than a mesh within the limits can follow"
    )


def _anchors(field: FieldFormulas, axis: int) -> dict[Fraction, float]:
    """The ends and the breaks of an axis, each with the depth of its layers."""
    system = field.system
    breaks = field.known.breaks(system.domain.space[axis])
    length, depth = float(breaks[-1].place - breaks[0].place), FieldAccuracy.of(system).depth
    anchors = {}
    for one in breaks:
        power = one.power if one.is_singular else np.inf
        if system.fractional:  # its solutions are singular at both ends, and one order smoother than the data
            power = min(power, 0 if one in (breaks[0], breaks[-1]) else one.power + 1)
        # What a layer of length h misses of the power p reaches the rest as h^(1+p).
        anchors[one.place] = 0 if np.isinf(power) else length * depth ** (1 / max(1 + power, 0.4))
    return anchors

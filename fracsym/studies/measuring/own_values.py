"""A solver's values by themselves, to be compared with its other runs where there is no true solution."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from fracsym.arithmetic.precision import Floats
from fracsym.studies.measuring.gauge import Gauge
from fracsym.studies.measuring.meshes import carried
from fracsym.studies.measuring.pointwise import PointwiseErrors
from fracsym.studies.solvers.fields import Block, Field


@dataclass(frozen=True, eq=False)
class OwnValues(PointwiseErrors):
    """Values in the place of errors. Unlike those they are not small, so interpolating them leaves a doubt."""

    def less(self, finer: PointwiseErrors) -> PointwiseErrors:
        difference = super().less(finer)
        values, blocks = finer.error, list(finer.field.blocks)
        for axis, (own, other) in enumerate(zip(self.field.blocks, finer.field.blocks, strict=True)):
            if not _is_among(own, other):
                blocks[axis] = other._replace(points=other.points[::2])
                values = np.take(values, range(0, len(other.points), 2), axis + 1)
        if values is finer.error:
            return difference
        # Every other point gives an interpolant whose error is at least four times as large.
        rougher = carried(values, replace(finer.field, blocks=tuple(blocks)), self.field.blocks)
        return replace(difference, doubt=difference.doubt + np.abs(self.error - difference.error - rougher) / 3)


class OwnValuesGauge(Gauge):
    """Measures against zero."""

    def with_uncertainty(self, places: Mapping[str, Floats]) -> tuple[Floats, float]:
        return np.zeros((len(self.problem.unknowns), *np.broadcast_shapes(*map(np.shape, places.values())))), 0.0

    def errors(self, field: Field) -> PointwiseErrors:
        found = super().errors(field)
        sizes = np.abs(field.values).reshape(len(field.values), -1).max(axis=1)
        return OwnValues(field, found.error, found.doubt, sizes, found.bounds, found.fills_box)


def _is_among(block: Block, other: Block) -> bool:
    scale = np.ptp(other.points, axis=0) + np.abs(other.points).max(axis=0) + 1e-300
    return bool(KDTree(other.points / scale).query(block.points / scale)[0].max() < 1e-12)

"""The doubts about meshes in space and time that miss something of a problem with given data."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fracsym.caching import cached_property
from fracsym.references.evolution.field_values import EvolutionReference
from fracsym.references.evolution.roughness import FieldRoughness
from fracsym.studies.judging.findings import Code, Judgement, finding, next_step, undecided
from fracsym.studies.measuring.pointwise import INSIDE
from fracsym.studies.solvers.fields import Bounds
from fracsym.studies.theories import obstacles

_CELLS_PER_SCALE = 4  # that a mesh needs in the length or the time in which something covers its range
_MOST_SAMPLES = 256  # in each variable, where the steepness of the solution is measured


@dataclass(frozen=True, eq=False)
class FinestMesh:
    """The uniform mesh with the largest sizes of a study. No rate is measured in the periods of the ``layers``."""

    reference: EvolutionReference
    roughness: FieldRoughness
    bounds: Bounds
    nx: int
    nt: int
    layers: Sequence[tuple[float, float]]

    def missed_data(self) -> Judgement | None:
        """The doubt about a mesh that misses a piece or a pulse of the data."""
        table = self.reference.field.table
        scales = [*map(self.roughness.data_scale, range(len(table.axes))), table.data_scale]
        return self._too_coarse(
            [(hi - lo) / scale for (lo, hi), scale in zip(self.bounds.values(), scales, strict=True)]
        )

    def missed_front(self) -> Judgement | None:
        """The doubt about a mesh on which the solution changes by much of its size from one point to the next."""
        return self._too_coarse(self._steepness)

    def missed_start(self, first_step: float) -> Judgement | None:
        """The doubt about rates over all times, while much of the solution's change lies before this time."""
        *in_space, (start, _) = self.bounds.values()
        places = np.ix_(*(np.linspace(lo, hi, 33) for lo, hi in in_space))
        before, after = (self.reference.with_errors(*places, time)[0] for time in (start, first_step))
        share = float(np.abs(after - before).max() / self.reference.sizes.max())
        if share * _CELLS_PER_SCALE < 1:
            return None
        text = f"the solution changes by {share:.0%} within the first step, so its rate over all times has not set in"
        advice = next_step(Code.NEXT_OTHER_MESHES, "grade the steps towards the start, or return only the last time")
        return undecided(finding(Code.TOO_COARSE, text), advice)

    def misplaced_jump(self, distance: float) -> Judgement | None:
        """The doubt about a limit at this distance, if moving each jump of the data to a node could explain that."""
        *in_space, in_time = self._steepness
        later = self.reference.field.table.rounded_breaks[0][1:-1]
        effect = self.offset_of_breaks(1) * max(1, *in_space) + self._offset("t", later) * max(1, in_time)
        if distance > effect * self.reference.sizes.max():
            return None
        text = "these meshes cannot tell a jump of the data from the node beside it, which explains such an error"
        advice = next_step(Code.NEXT_OTHER_MESHES, "use meshes that have a node at each jump, or finer ones")
        return undecided(finding(Code.TOO_COARSE, text), advice)

    def offset_of_breaks(self, power: float) -> float:
        """The offset of those breaks of the data in space that are rougher than this power."""
        known = self.reference.formulas.known
        return sum(
            self._offset(variable.name, [float(one.place) for one in known.breaks(variable) if one.power < power])
            for variable in self.reference.problem.domain.space
        )

    def _offset(self, variable: str, places: Iterable[float]) -> float:
        """How far these places lie from the nodes of this mesh, as shares of the interval added up."""
        (lo, hi), count = self.bounds[variable], self._size(variable)
        cells = np.array([count * (place - lo) / (hi - lo) for place in places])
        return float(np.abs(cells - cells.round()).round(9).sum() / count)

    def _size(self, variable: str) -> int:
        return self.nt if variable == "t" else self.nx

    @cached_property
    def _steepness(self) -> list[float]:
        """For each variable, the steepest slope of an unknown on a uniform mesh, in units of its size and the interval.

        The layers in time are left out, and so are the singular ends under a fractional derivative.
        """
        margin = INSIDE if self.reference.formulas.system.fractional else 0
        counts = {name: min(self._size(name), _MOST_SAMPLES) for name in self.bounds}
        lines = []
        for name, (lo, hi) in self.bounds.items():
            shares = np.linspace(0, 1, counts[name] + 1)
            lines.append(lo + (hi - lo) * (shares[1:] if name == "t" else shares[np.abs(shares - 0.5) <= 0.5 - margin]))
        values = self.reference.with_errors(*np.ix_(*lines))[0]
        relative = (values.T / np.maximum(self.reference.sizes, 1e-300)).T
        for first, last in self.layers:
            relative[..., (first <= lines[-1]) & (lines[-1] < last)] = np.nan
        changes = [np.nan_to_num(np.abs(np.diff(relative, axis=k + 1))).max(initial=0) for k in range(len(lines))]
        return [float(change * count) for change, count in zip(changes, counts.values(), strict=True)]

    def _too_coarse(self, scales: Sequence[float]) -> Judgement | None:
        """The doubt about meshes that are too coarse, if each variable's interval holds so many ``scales``."""
        for name, size, count in (("nx", self.nx, max(scales[:-1])), ("nt", self.nt, scales[-1])):
            if size < (needed := math.ceil(_CELLS_PER_SCALE * count)):
                return obstacles.too_coarse(needed, name)
        return None

"""Tries the ways to call a solver and to read its result on one coarse mesh, so that the advice is known to work."""

import contextlib
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.doubts import collecting, guarded_quietly
from fracsym.caching import cached_property
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.references.methods import lack_of_reference
from fracsym.studies.measuring.gauge import Gauge
from fracsym.studies.solvers.fields import Field, bounds_of
from fracsym.studies.solvers.levels import Run
from fracsym.studies.solvers.returned import field_from
from fracsym.studies.wrapping.callings import Calling
from fracsym.studies.wrapping.mesh_signs import follows, has_values_for_nodes
from fracsym.studies.wrapping.result_readings import ResultReading, readings_of

_NEAR = 0.05  # of u: values that are nearer than this end the search
_EXACT = 1e-12  # of u: an array that is nearer than this is the true solution, if the result has another


class WrapperTrial(NamedTuple):
    """A ``calling`` that gives a result. It needs no ``reading`` if a study can read it as it is.

    ``miss`` is its largest error over the largest |u|, and ``rivals`` are other arrays that could be its values.
    """

    calling: Calling
    reading: ResultReading | None
    is_on_mesh: bool
    miss: float
    items: int = 0
    rivals: tuple[str, ...] = ()

    def beats(self, other: "WrapperTrial | None") -> bool:
        """Whether there is evidence for this trial against an earlier, likelier one."""
        if other is None:
            return self.is_on_mesh or self.calling.is_by_names
        if self.is_on_mesh != other.is_on_mesh:
            return self.is_on_mesh
        return self.miss < other.miss / 2 and (self.is_on_mesh or self.miss < _NEAR)


@dataclass
class WrapperSearch:
    """The search for one ``function``, on the mesh ``run``. ``error`` is what the likeliest calling has raised."""

    problem: Problem
    of: str
    function: Callable[..., object]
    run: Run
    error: BaseException | None = None

    def best(self, callings: Iterable[Calling]) -> WrapperTrial | None:
        best = None
        for calling in callings:
            if (trial := self._tried(calling)) and trial.beats(best):
                best = trial
            if best and best.is_on_mesh and best.miss < _NEAR:
                break
        return best

    def _tried(self, calling: Calling) -> WrapperTrial | None:
        if not calling.is_complete:
            return None
        with np.errstate(all="ignore"), collecting():
            try:
                result = calling.result_of(self.function)
            except (Exception, SystemExit) as error:
                self.error = self.error or (error if calling.is_by_names else None)
                return None
            return self._as_it_is(calling, result) or self._rearranged(calling, result)

    def _as_it_is(self, calling: Calling, result: object) -> WrapperTrial | None:
        with contextlib.suppress(FracsymError):
            field = field_from(self.problem, result, "")
            if not has_values_for_nodes(self.problem, field):
                return WrapperTrial(calling, None, follows(self.problem, field, self.run), self._miss(field))
        return None

    def _rearranged(self, calling: Calling, result: object) -> WrapperTrial | None:
        """The first array that can be the solver's values, with the points that suit it best."""
        items = len(result) if isinstance(result, tuple | list) else 0
        trials: list[WrapperTrial] = []
        for readings in readings_of(self.problem, result, self.run):
            best = None
            for reading in readings:
                is_on_mesh = follows(self.problem, reading.field, self.run)
                trial = WrapperTrial(calling, reading, is_on_mesh, self._miss(reading.field), items)
                best = trial if best is None or trial.beats(best) else best
            trials += filter(None, [best])
        if not trials:
            return None
        chosen = next((trial for trial in trials if trial.miss > _EXACT), trials[0])
        rivals = (trial.reading.values.code for trial in trials if trial.reading and trial is not chosen)
        return chosen._replace(rivals=tuple(rivals))

    @cached_property
    def _has_true_values(self) -> bool:
        with contextlib.suppress(FracsymError):
            return self.of != "u" or lack_of_reference(self.problem) is None
        return False

    @guarded_quietly
    def _miss(self, field: Field) -> float:
        """The largest error over the largest |u|. It is infinite if it is unknown, or the points stop early."""
        bounds = bounds_of(self.problem)
        if self._has_true_values and all(field.shares(name, bounds).max() > 0.5 for name in bounds):
            with contextlib.suppress(FracsymError):
                errors = Gauge(self.problem, self.of, [field]).errors(field)
                return float(np.nan_to_num(np.abs(errors.error).max() / errors.size.max(), nan=math.inf))
        return math.inf

"""What a study knows of a problem in space and time with given data: initial layers, rough data, and fronts."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from fracsym.problems.problem import Problem
from fracsym.references.evolution.field_values import EvolutionReference
from fracsym.references.evolution.roughness import Roughness
from fracsym.studies.claims import Claim
from fracsym.studies.judging.error_series import Demand
from fracsym.studies.judging.extrapolation import ErrorsAtPoints
from fracsym.studies.judging.findings import Code, Finding, Judgement, finding, next_step, undecided
from fracsym.studies.measuring.ladders import Ladder
from fracsym.studies.measuring.pointwise import PointwiseErrors
from fracsym.studies.solvers.fields import Field, time_after
from fracsym.studies.solvers.levels import SPACE, TIME, Run
from fracsym.studies.theories import causes, obstacles
from fracsym.studies.theories.given_data import GivenDataTheory
from fracsym.studies.theories.theory import PAST_THE_START

_CELLS_PER_SCALE = 4  # that a mesh needs in the length or the time in which something covers its range
_AT_REST = 1e-3  # of an unknown: if it changes less than this, a wrong coefficient need not show


class EvolutionTheory(GivenDataTheory):
    """With an initial layer the rates are those at fixed times, as in the theorems for rough data."""

    reference: EvolutionReference

    def __init__(self, problem: Problem, claim: Claim, fields: Mapping[Run, Field]) -> None:
        super().__init__(problem, claim, fields)
        self.reference = EvolutionReference.with_digits(problem, None)
        self.roughness = Roughness(self.reference.formulas, self.reference.field.table)
        self.has_layer = self.roughness.has_initial_layer()
        self._start, self._end = self.gauge.bounds["t"]
        self._first_step, self._settled = (
            time_after(share, fields.values(), self._start) for share in (0, PAST_THE_START)
        )

    @cached_property
    def _moves_until(self) -> float:
        """The last time from which on the solution still changes enough to test a solver."""
        table = self.reference.field.table
        left = np.abs(table.values[..., 0] - table.values[-1, ..., -1]).reshape(*table.values.shape[:2], -1).max(axis=2)
        return float(table.times[(left > _AT_REST * table.sizes).any(axis=1)].max(initial=self._start))

    @cached_property
    def _since(self) -> float:
        """The time from which the rates are measured."""
        return max(self._first_step, min(self._settled, self._moves_until)) if self.has_layer else self._start

    @cached_property
    def errors(self) -> Mapping[Run, PointwiseErrors]:
        return {run: self.gauge.errors(field.since(self._since)) for run, field in self.fields.items()}

    @cached_property
    def resolution(self) -> float:  # type: ignore[override]
        finest = self.errors[max(self.errors)]
        doubts = self.gauge.with_uncertainty({name: finest.field.spread(name) for name in finest.bounds})[1]
        return float(np.clip(np.median(doubts) / (finest.size.max() or 1), 1e-14, 1e-3))

    @cached_property
    def finest_errors(self) -> PointwiseErrors:
        """A tolerance holds at every time but the start, where rough data may be sampled in any way."""
        field = self.fields[self.ladders.joint.runs[-1]]
        errors = self.gauge.errors(field.since(np.nextafter(self._start, np.inf)) if self.has_layer else field)
        return replace(errors, size=self.reference.sizes)

    def rate_left(self, direction: str) -> float:
        return self._rate_in_space if direction == SPACE else self._rate_in_time

    @cached_property
    def _rate_in_space(self) -> float:
        return self.roughness.rate_in_space()

    @cached_property
    def _rate_in_time(self) -> float:
        """Uniform steps leave the rate 1 at fixed times, and the order of the equation near a start or a break."""
        near_break = min(1, *self.reference.formulas.time_orders)
        if self._rate_in_space < 0.5 and not self.reference.formulas.system.fractional:  # a jump may travel
            return self._rate_in_space
        if len(self.reference.field.table.spans) > 1:
            return near_break
        if not self.has_layer and self.roughness.starts_smoothly((self._end - self._start) / 32):
            return math.inf
        return causes.grading_of_steps(self.finest_errors) * (1 if self.has_layer else near_break)

    def _unclaimed_demands(self, direction: str) -> dict[str, Demand]:
        at_start = math.inf if self.has_layer or direction == SPACE else min(self.reference.formulas.time_orders)
        return self._demands_for_power(min(self.rate_left(direction), at_start))

    def _rough_powers(self, row: int, direction: str) -> list[float]:
        order = float(self.reference.formulas.time_orders[row])
        return [] if order.is_integer() else [order]

    def causes(self, row: int, ladder: Ladder, directions: Sequence[str], is_stalled: bool) -> list[Finding]:
        """With an initial layer, the errors of any scheme are largest early and at the boundary."""
        return [] if self.has_layer else super().causes(row, ladder, directions, is_stalled)

    def excuse(self, at_points: ErrorsAtPoints | None) -> Judgement | None:
        """Why a sound solver could look bad here. A steep front does not make it settle on a wrong limit."""
        if (excuse := self._missed_data()) or self._has_wrong_limit:
            return excuse
        return super().excuse(at_points) or self._missed_front()

    def _missed_data(self) -> Judgement | None:
        """The doubt about meshes that miss a piece or a pulse of the data."""
        table = self.reference.field.table
        scales = [*map(self.roughness.data_scale, range(len(table.axes))), table.data_scale]
        bounds = self.gauge.bounds.values()
        return self._too_coarse([(hi - lo) / scale for (lo, hi), scale in zip(bounds, scales, strict=True)])

    def _missed_front(self) -> Judgement | None:
        """The doubt about meshes on which the solution changes by much of its size from one point to the next."""
        nx, nt = map(max, zip(*self.fields, strict=True))
        lines = [np.linspace(*self.gauge.bounds[name.name], min(nx, 512) + 1) for name in self.problem.domain.space]
        lines.append(np.linspace(self._start, self._end, min(nt, 512) + 1)[1:])
        values = self.reference.with_errors(*np.ix_(*lines))[0]
        relative = (values.T / np.maximum(self.reference.sizes, 1e-300)).T
        changes = [np.abs(np.diff(relative, axis=k + 1)).max(initial=0) for k in range(len(lines))]
        return self._too_coarse([change * len(line) for change, line in zip(changes, lines, strict=True)])

    def _too_coarse(self, scales: Sequence[float]) -> Judgement | None:
        """The doubt about meshes that are too coarse, if each variable's interval holds so many ``scales``."""
        nx, nt = map(max, zip(*self.fields, strict=True))
        for name, size, count in (("nx", nx, max(scales[:-1])), ("nt", nt, scales[-1])):
            if size < (needed := math.ceil(_CELLS_PER_SCALE * count)):
                return obstacles.too_coarse(needed, name)
        return None

    def doubt_about_pass(self) -> Judgement | None:
        """The doubt about a solution that is at rest by the time from which the runs show it."""
        if self.claim.is_tolerance_alone or self._moves_until >= min(
            self._first_step, self._start + (self._end - self._start) / 8
        ):
            return super().doubt_about_pass()
        text = f"the solution hardly changes after t = {self._moves_until:.3g}, so these runs do not test the steps"
        return undecided(finding(Code.TESTS_NOTHING, text), next_step(Code.NEXT_OTHER_PROBLEM, "shorten the span"))

    @property
    def notes(self) -> list[str]:
        notes = [f"in the reference, {note}" for note in self.reference.notes if note not in self.problem.notes]
        if self.claim.is_tolerance_alone:
            return notes
        if self.has_layer:
            notes.append(
                "the solution has an initial layer, in which no scheme keeps its rate; so the errors are measured "
                f"from t = {self._since:.4g} on"
            )
        left = [f"{self.rate_left(name):.3g} in {name}" for name in (SPACE, TIME) if self.rate_left(name) < math.inf]
        if left:
            notes.append(f"the roughness of this problem may leave such meshes only the rate {' and '.join(left)}")
        return notes

"""What a study knows of a problem in space and time with given data: initial layers, rough data, and fronts."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fracsym.caching import cached_property
from fracsym.problems.problem import Problem
from fracsym.references.evolution.field_values import EvolutionReference
from fracsym.references.evolution.roughness import FieldRoughness
from fracsym.studies.claims import Claim
from fracsym.studies.judging.error_series import Demand
from fracsym.studies.judging.extrapolation import ErrorsAtPoints
from fracsym.studies.judging.findings import Code, Finding, Judgement, finding, undecided
from fracsym.studies.measuring.ladders import Ladder
from fracsym.studies.measuring.pointwise import PointwiseErrors
from fracsym.studies.solvers.fields import Field, time_after
from fracsym.studies.solvers.levels import SPACE, TIME, Run
from fracsym.studies.theories import causes, obstacles
from fracsym.studies.theories.coarse_meshes import FinestMesh
from fracsym.studies.theories.stepped_reference import GivenDataTheory
from fracsym.studies.theories.theory import PAST_THE_START

_AT_REST = 1e-3  # of an unknown: if it changes less than this, a wrong coefficient need not show


class EvolutionTheory(GivenDataTheory):
    """With an initial layer the rates are those at fixed times, as in the theorems for rough data."""

    reference: EvolutionReference

    def __init__(self, problem: Problem, claim: Claim, fields: Mapping[Run, Field]) -> None:
        super().__init__(problem, claim, fields)
        self.reference = EvolutionReference.with_digits(problem, None)
        self.roughness = FieldRoughness(self.reference.formulas, self.reference.field.table)
        self.has_layer = self.roughness.has_initial_layer()
        self._start, self._end = self.gauge.bounds["t"]
        self._breaks = self.reference.field.table.rounded_breaks[0]
        self._slack = 1e-9 * (self._end - self._start)  # by which a solver's times may miss a break
        self._first_step, self._settled = (
            time_after(share, fields.values(), self._start) for share in (0, PAST_THE_START)
        )
        self.limit_since = (min(self._settled, self._moves_until) - self._start) / (self._end - self._start)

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
        return {run: self.gauge.errors(field.without(*self._layers)) for run, field in self.fields.items()}

    @cached_property
    def _layers(self) -> list[tuple[float, float]]:
        """The times in which the rates are not measured: after the start, and after each break of the data."""
        later = [
            (first, first + PAST_THE_START * (last - first)) for first, last in pairwise(self._breaks[1:] - self._slack)
        ]
        return [(-np.inf, self._since), *later]

    @cached_property
    def resolution(self) -> float:  # type: ignore[override]
        finest = self.errors[max(self.errors)]
        doubts = self.gauge.with_uncertainty({name: finest.field.spread(name) for name in finest.bounds})[1]
        return float(np.clip(np.median(doubts) / (finest.size.max() or 1), 1e-14, 1e-3))

    @cached_property
    def finest_errors(self) -> PointwiseErrors:
        """A tolerance holds at every time but a rough start and the breaks, where data may be sampled in any way."""
        field = self.fields[self.ladders.joint.runs[-1]]
        start = np.nextafter(self._start, np.inf) if self.has_layer else self._start
        at_breaks = [(time - self._slack, time + self._slack) for time in self._breaks[1:-1]]
        errors = self.gauge.errors(field.without((-np.inf, start), *at_breaks))
        return replace(errors, size=self.reference.sizes)

    def rate_left(self, direction: str) -> float:
        return self._rate_in_space if direction == SPACE else self._rate_in_time

    @cached_property
    def _rate_in_space(self) -> float:
        return self.roughness.rate_in_space()

    @cached_property
    def _rate_in_time(self) -> float:
        """Uniform steps leave the rate 1 at fixed times, and the order of the equation near the start."""
        if self._rate_in_space < 0.5 and not self.reference.formulas.system.fractional:  # a jump may travel
            return self._rate_in_space
        on_uniform_steps = 1 if self._is_at_fixed_times else min(1, *self.reference.formulas.time_orders)
        if self._layers[1:]:
            return on_uniform_steps
        if not self.has_layer and self.roughness.starts_smoothly((self._end - self._start) / 32):
            return math.inf
        return causes.grading_of_steps(self.finest_errors) * on_uniform_steps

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
        mesh, distance = self._finest_mesh, at_points and at_points.wrong_limit(1)
        excuse = mesh.missed_data() or (mesh.misplaced_jump(distance) if distance else None)
        if excuse or self.has_wrong_limit:
            return excuse
        excuse = super().excuse(at_points) or mesh.missed_front()
        if excuse or distance or self._is_at_fixed_times:
            return excuse
        return mesh.missed_start(time_after(0, [self.fields[self.ladders.joint.runs[-1]]], self._start))

    @cached_property
    def _finest_mesh(self) -> FinestMesh:
        nx, nt = map(max, zip(*self.fields, strict=True))
        return FinestMesh(self.reference, self.roughness, self.gauge.bounds, nx, nt, self._layers)

    @property
    def _is_at_fixed_times(self) -> bool:
        """Whether the errors are measured only well after the start."""
        return self.has_layer or self._first_step > (self._start + self._end) / 2

    def demands(self, direction: str) -> dict[str, Demand]:
        """Beside a break that is no node, the error depends on its place in a cell, so the rates are erratic."""
        demands = super().demands(direction)
        if direction == SPACE and self._finest_mesh.offset_of_breaks(3):
            left = self.rate_left(SPACE)
            return {norm: demand._replace(least=min(demand.least, left / 2)) for norm, demand in demands.items()}
        return demands

    def doubt_about_pass(self) -> Judgement | None:
        """The doubt about a solution that is at rest by the time from which the runs show it."""
        shown_from = min(self._first_step, self._start + (self._end - self._start) / 8)
        if self.claim.is_tolerance_alone or self._moves_until >= shown_from:
            return super().doubt_about_pass()
        text = f"the solution hardly changes after t = {self._moves_until:.3g}, so these runs do not test the steps"
        return undecided(finding(Code.TESTS_NOTHING, text), obstacles.SHORTER_SPAN)

    @property
    def notes(self) -> list[str]:
        notes = [f"in the reference, {note}" for note in self.reference.own_notes]
        if self.claim.is_tolerance_alone:
            return notes
        if self.has_layer:
            notes.append(
                "the solution has an initial layer, in which no scheme keeps its rate; so the errors are measured "
                f"from t = {self._since:.4g} on"
            )
        if self._layers[1:]:
            notes.append("the errors are not measured in the first quarter of the time after each break of the data")
        left = [f"{self.rate_left(name):.3g} in {name}" for name in (SPACE, TIME) if self.rate_left(name) < math.inf]
        if left:
            notes.append(f"the roughness of this problem may leave such meshes only the rate {' and '.join(left)}")
        return notes

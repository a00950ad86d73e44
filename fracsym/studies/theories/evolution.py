"""What a study knows of a problem in space and time with given data: initial layers, rough data, and fronts."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from fracsym.problems.problem import Problem
from fracsym.references.evolution.field_values import EvolutionReference
from fracsym.references.evolution.roughness import Roughness
from fracsym.studies.claims import Claim
from fracsym.studies.judging.error_series import Demand
from fracsym.studies.judging.extrapolation import ErrorsAtPoints
from fracsym.studies.judging.findings import Code, Finding, Judgement, finding, next_step, undecided
from fracsym.studies.measuring.ladders import Ladder
from fracsym.studies.measuring.pointwise import INSIDE, PointwiseErrors
from fracsym.studies.solvers.fields import Field, time_after
from fracsym.studies.solvers.levels import SPACE, TIME, Run
from fracsym.studies.theories import causes, obstacles
from fracsym.studies.theories.given_data import GivenDataTheory
from fracsym.studies.theories.theory import PAST_THE_START

_CELLS_PER_SCALE = 4  # that a mesh needs in the length or the time in which something covers its range
_MOST_SAMPLES = 256  # in each variable, where the steepness of the solution is measured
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
        breaks, slack = self.reference.field.table.rounded_breaks[0], 1e-9 * (self._end - self._start)
        later = [
            (first - slack, first + PAST_THE_START * (last - first) - slack) for first, last in pairwise(breaks[1:])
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
        ambiguous = [
            (-np.inf, start),
            *((first, first + 2e-9 * (self._end - self._start)) for first, _ in self._layers[1:]),
        ]
        errors = self.gauge.errors(field.without(*ambiguous))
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
        is_at_fixed_times = self.has_layer or self._first_step > (self._start + self._end) / 2
        on_uniform_steps = 1 if is_at_fixed_times else min(1, *self.reference.formulas.time_orders)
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
        if (excuse := self._missed_data() or self._misplaced_jump(at_points)) or self._has_wrong_limit:
            return excuse
        has_other_limit = at_points is not None and at_points.wrong_limit(1) is not None
        return super().excuse(at_points) or self._missed_front() or (None if has_other_limit else self._missed_start())

    def demands(self, direction: str) -> dict[str, Demand]:
        """Beside a break that is no node, the error depends on its place in a cell, so the rates are erratic."""
        demands = super().demands(direction)
        if direction == SPACE and self._offset_of_breaks(3):
            left = self.rate_left(SPACE)
            return {norm: Demand(wanted, min(least, left / 2)) for norm, (wanted, least) in demands.items()}
        return demands

    def _offset_of_breaks(self, power: float) -> float:
        """The offset of those breaks of the data in space that are rougher than this power."""
        known = self.reference.formulas.known
        return sum(
            self._offset(variable.name, [float(one.place) for one in known.breaks(variable) if one.power < power])
            for variable in self.problem.domain.space
        )

    def _offset(self, variable: str, places: Iterable[float]) -> float:
        """How far these places lie from the nodes of the finest uniform mesh, as shares of the interval added up."""
        (lo, hi), count = self.gauge.bounds[variable], self._finest(variable)
        cells = np.array([count * (place - lo) / (hi - lo) for place in places])
        return float(np.abs(cells - cells.round()).round(9).sum() / count)

    def _finest(self, variable: str) -> int:
        return max(run[-1 if variable == "t" else 0] for run in self.fields)

    def _misplaced_jump(self, at_points: ErrorsAtPoints | None) -> Judgement | None:
        """The doubt about a limit that is off by no more than if each jump of the data lay on the nearest node."""
        if at_points is None or not (distance := at_points.wrong_limit(1)):
            return None
        *in_space, in_time = self._steepness
        later = self.reference.field.table.rounded_breaks[0][1:-1]
        effect = self._offset_of_breaks(1) * max(1, *in_space) + self._offset("t", later) * max(1, in_time)
        if distance > effect * self.reference.sizes.max():
            return None
        text = (
            "these meshes cannot tell a jump of the data from the node beside it, which explains an error of this size"
        )
        advice = next_step(Code.NEXT_OTHER_MESHES, "use meshes that have a node at each jump, or finer ones")
        return undecided(finding(Code.TOO_COARSE, text), advice)

    def _missed_start(self) -> Judgement | None:
        """The doubt about rates over all times, while much of the solution's change lies within the first step."""
        field = self.fields[self.ladders.joint.runs[-1]]
        places = np.ix_(*(np.linspace(*self.gauge.bounds[name], 33) for name in self.problem.variables[:-1]))
        before, after = (
            self.reference.with_errors(*places, time)[0] for time in (self._start, time_after(0, [field], self._start))
        )
        share = float(np.abs(after - before).max() / self.reference.sizes.max())
        if self.has_layer or np.ptp(field.column("t")) == 0 or share * _CELLS_PER_SCALE < 1:
            return None
        text = f"the solution changes by {share:.0%} within the first step, so its rate over all times has not set in"
        advice = next_step(Code.NEXT_OTHER_MESHES, "grade the steps towards the start, or return only the last time")
        return undecided(finding(Code.TOO_COARSE, text), advice)

    def _missed_data(self) -> Judgement | None:
        """The doubt about meshes that miss a piece or a pulse of the data."""
        table = self.reference.field.table
        scales = [*map(self.roughness.data_scale, range(len(table.axes))), table.data_scale]
        bounds = self.gauge.bounds.values()
        return self._too_coarse([(hi - lo) / scale for (lo, hi), scale in zip(bounds, scales, strict=True)])

    def _missed_front(self) -> Judgement | None:
        """The doubt about meshes on which the solution changes by much of its size from one point to the next."""
        return self._too_coarse(self._steepness)

    @cached_property
    def _steepness(self) -> list[float]:
        """For each variable, the steepest slope of an unknown on a uniform mesh, in units of its size and the interval.

        The layers in time are left out, and so are the singular ends under a fractional derivative.
        """
        margin = INSIDE if self.reference.formulas.system.fractional else 0
        counts = {name: min(self._finest(name), _MOST_SAMPLES) for name in self.problem.variables}
        lines = []
        for name, (lo, hi) in self.gauge.bounds.items():
            shares = np.linspace(0, 1, counts[name] + 1)
            lines.append(lo + (hi - lo) * (shares[1:] if name == "t" else shares[np.abs(shares - 0.5) <= 0.5 - margin]))
        values = self.reference.with_errors(*np.ix_(*lines))[0]
        relative = (values.T / np.maximum(self.reference.sizes, 1e-300)).T
        for first, last in self._layers:
            relative[..., (first <= lines[-1]) & (lines[-1] < last)] = np.nan
        changes = [np.nan_to_num(np.abs(np.diff(relative, axis=k + 1))).max(initial=0) for k in range(len(lines))]
        return [float(change * count) for change, count in zip(changes, counts.values(), strict=True)]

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
        if self._layers[1:]:
            notes.append("the errors are not measured in the first quarter of the time after each break of the data")
        left = [f"{self.rate_left(name):.3g} in {name}" for name in (SPACE, TIME) if self.rate_left(name) < math.inf]
        if left:
            notes.append(f"the roughness of this problem may leave such meshes only the rate {' and '.join(left)}")
        return notes

"""What a study knows of an initial value problem: the reference's error, a rough start, and time scales."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fracsym.arithmetic.digits import to_float
from fracsym.caching import cached_property
from fracsym.problems.initial_value.start_powers import SMOOTH, rough_powers
from fracsym.problems.problem import Problem
from fracsym.references.initial_value.values import InitialValueReference
from fracsym.studies.claims import Claim
from fracsym.studies.judging.error_series import Demand
from fracsym.studies.judging.extrapolation import ErrorsAtPoints
from fracsym.studies.judging.findings import Code, Finding, Judgement, finding, next_step, undecided
from fracsym.studies.measuring.meshes import least_elements
from fracsym.studies.measuring.pointwise import PointwiseErrors
from fracsym.studies.solvers.fields import Field
from fracsym.studies.solvers.levels import Run
from fracsym.studies.theories import causes, obstacles
from fracsym.studies.theories.instabilities import STEPS_PER_SCALE
from fracsym.studies.theories.stepped_reference import GivenDataTheory


class InitialValueTheory(GivenDataTheory):
    """The theory for a solver of an initial value problem, whose true solution is an estimate."""

    reference: InitialValueReference

    def __init__(self, problem: Problem, claim: Claim, fields: Mapping[Run, Field]) -> None:
        super().__init__(problem, claim, fields)
        self.reference = InitialValueReference.with_digits(problem, None)
        self.resolution = float(np.clip(self.reference.relative_error, 1e-15, 1e-3))

    @cached_property
    def errors(self) -> Mapping[Run, PointwiseErrors]:
        """An unknown's size is its largest value over the whole span."""
        sizes = self.reference.sizes
        return {run: replace(self.gauge.errors(self.fields[run]), size=sizes) for run in sorted(self.fields)}

    @property
    def _advice_at_floor(self) -> Finding:
        return obstacles.SHORTER_SPAN if self.reference.amplification else super()._advice_at_floor

    @cached_property
    def _powers(self) -> list[list[float]] | None:
        return rough_powers(self.reference.system)

    @property
    def _orders(self) -> list[float]:
        return list(map(to_float, self.reference.system.orders))

    def _rough_powers(self, row: int, direction: str) -> list[float]:
        return [*([] if self._powers is None else self._powers[row]), SMOOTH]

    @cached_property
    def _rates_of_start(self) -> tuple[float, float]:
        """The rates that the start leaves any consistent scheme on uniform steps: near the start, and later.

        The error of the first step is h^p for the power p. It stays in the memory as h^(p − α + 1).
        """
        if self._powers is None:
            return min(1, *self._orders), 1
        pairs = [(own[0], order) for own, order in zip(self._powers, self._orders, strict=True) if own]
        if not pairs and all(order.is_integer() for order in self._orders):
            return math.inf, math.inf
        later = min((power - order + 1 for power, order in pairs), default=SMOOTH)
        return min(later, *(power for power, _ in pairs), SMOOTH), later

    def rate_left(self, direction: str) -> float:
        """Grading mends the start, and no break."""
        at_start = causes.grading_of_steps(self.ladders.joint.last) * self._rates_of_start[0]
        return min(at_start, 1, *self._orders) if len(self.reference.trajectory.breaks) > 2 else at_start

    def _unclaimed_demands(self, direction: str) -> dict[str, Demand]:
        return self._demands_for_power(min(self._rates_of_start[0], self.rate_left(direction)))

    def excuse(self, at_points: ErrorsAtPoints | None) -> Judgement | None:
        """Why a sound solver could look bad here. Stiffness and chaos do not make it settle on a wrong limit."""
        excuse = self.excuse_for_any_error() or self._missed_data()
        if excuse or (self.reference.horizon is None and self.has_wrong_limit):
            return excuse
        return self.instability() or self._missed_time_scale()

    def excuse_for_overflow(self) -> Judgement | None:
        return self._missed_data() or self._missed_time_scale() or self.instability()

    @property
    def _growth(self) -> float:
        return float(self.reference.trajectory.growth[-1])

    @property
    def _time_scales(self) -> float:
        lo, hi = self.gauge.bounds["t"]
        return self.reference.trajectory.stiffness * (hi - lo)

    def excuse_for_any_error(self) -> Judgement | None:
        if (remark := self.reference.lack_of_uniqueness) is None:
            return None
        advice = next_step(Code.NEXT_OTHER_PROBLEM, "start a little away from that value")
        return undecided(finding(Code.NOT_UNIQUE, remark), advice)

    def _least_elements(self, variable: str) -> int:
        lo, hi = self.gauge.bounds["t"]
        values, errors = self.reference.with_errors(np.linspace(lo, hi, 16 * len(self.reference.trajectory.lengths)))
        lines = values[:, np.isfinite(errors).all(axis=0)]
        return max(least_elements(line, 1e6 * np.abs(line).max()) for line in lines)

    def _missed_data(self) -> Judgement | None:
        """The doubt about meshes that miss the waves of the solution, or a piece or a pulse of the data."""
        (lo, hi), (finest,) = self.gauge.bounds["t"], max(self.fields)
        pieces = (hi - lo) / self.reference.trajectory.data_scale
        needed = max(self._least_elements("t"), math.ceil(STEPS_PER_SCALE * pieces))
        return obstacles.too_coarse(needed) if finest < needed else None

    @property
    def notes(self) -> list[str]:
        notes = [f"in the reference, {note}" for note in self.reference.own_notes]
        powers = [own[0] for own in self._powers or () if own]
        if powers and len(self.fields) > 1:
            overall, later = self._rates_of_start
            notes.append(
                f"the solution starts like t^{min(powers):.3g}, so uniform steps may leave a scheme the rate "
                f"{overall:.3g} over all times, and {later:.3g} at the end"
            )
        return notes

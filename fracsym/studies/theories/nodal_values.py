"""What the theory of the boundary value problem adds to a study: its norms, its predicted rates, and its excuses."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.problems.boundary_value.singular_parts import smooth_notes
from fracsym.problems.problem import Problem
from fracsym.studies.claims import Claim
from fracsym.studies.judging.error_series import PRINTING, Demand, ErrorSeries, round_off
from fracsym.studies.judging.extrapolation import ErrorsAtPoints
from fracsym.studies.judging.findings import Code, Finding, Judgement, finding
from fracsym.studies.measuring.gauge import Gauge
from fracsym.studies.measuring.ladders import Ladder, Ladders, ladders_of
from fracsym.studies.measuring.pointwise import PointwiseErrors
from fracsym.studies.measuring.unit_solution import Powers, UnitSolution
from fracsym.studies.solvers.fields import Block, Field
from fracsym.studies.solvers.levels import Run
from fracsym.studies.theories import obstacles
from fracsym.studies.theories.causes import is_concentrated
from fracsym.studies.theories.expected_rates import roughest_powers
from fracsym.studies.theories.theory import Theory


class BoundaryValueTheory(Theory):
    """The theory for any solver of L u + q u = f that returns nodes and values."""

    resolution = 1e-15
    rates_by_direction = False

    def __init__(self, problem: Problem, claim: Claim, fields: Mapping[Run, Field], solution: UnitSolution) -> None:
        super().__init__(problem, claim, fields)
        self.solution, self.form = solution, solution.problem
        self.finest = max(fields)

    @cached_property
    def gauge(self) -> Gauge:
        return _NodalGauge(self.problem, list(self.fields.values()), self.solution)

    @cached_property
    def powers(self) -> Powers:
        return roughest_powers(self.solution)

    @cached_property
    def ladders(self) -> Ladders:
        """The series, against the solver's own spacings, and with the round-off of an operator of order α."""
        joint = ladders_of(self.errors).joint
        spacings = self._spacings(joint)
        lacking = self.lacking if self.solution.reference.is_estimate else PRINTING
        series = {
            norm: replace(one, spacings=spacings, round_off=round_off(spacings, self.solution.alpha), lacking=lacking)
            for norm, one in joint.series[0].items()
        }
        vouchers = self._vouchers(series)
        series = {norm: replace(one, voucher=vouchers.get(norm)) for norm, one in series.items()}
        return Ladders(joint._replace(series=[series]), {})

    def _spacings(self, joint: Ladder) -> Floats:
        """The mean distance of the nodes on each level; or 1/n, if the nodes do not show the mesh."""
        fields = [self.fields[run] for run in joint.runs]
        has_fixed_points = len({field.values.size for field in fields}) == 1
        if has_fixed_points or fields[0].has_stated_size:
            return np.array([1 / n for n in joint.sizes])
        meshes = [field.shares("x", self.gauge.bounds) for field in fields]
        return np.array([np.ptp(nodes) / np.count_nonzero(np.diff(nodes)) for nodes in meshes])

    def _vouchers(self, series: Mapping[str, ErrorSeries]) -> dict[str, Finding]:
        """The findings for which a norm passes whatever its rate, by norm."""
        return {}

    def _claimed_rates(self, order: float) -> dict[str, float]:
        linear = min(order, 2)
        return {"L2": order, "Linf": order, "energy": linear - self.solution.alpha / 2, "mu": linear}

    def _unclaimed_demands(self, direction: str) -> dict[str, Demand]:
        """Any consistent scheme reaches first order, as far as u is smooth enough."""
        power = min(self.powers)
        wanted = {"L2": 0.9 * min(1, power + 0.5), "Linf": 0.9 * min(1, power)}
        return {norm: Demand(rate, rate / 8) for norm, rate in wanted.items() if rate > 0}

    def excuse(self, at_points: ErrorsAtPoints | None) -> Judgement | None:
        """Why a sound solver could look bad here: its meshes miss a scale of the data, or q is near an eigenvalue."""
        if at_points is None:
            return None
        main = self.ladders.joint.series[0]["L2"]
        if 1 / main.spacings[-1] < self.solution.least_elements:
            return obstacles.too_coarse(self.solution.least_elements)
        is_as_large_as_u = 1 / 3 < main.errors[-1] / main.size[-1] < 3
        if is_as_large_as_u and self.form.potential_range[0] < 0 and at_points.keeps_moving:
            return obstacles.NEAR_EIGENVALUE
        return None

    def marks(self) -> list[Finding]:
        """The remark on a rate in Linf that is the power of the solution's singularity."""
        largest = self.ladders.joint.series[0]["Linf"]
        if self.solution.split or not largest.spans:
            return []
        for end, power in enumerate(self.solution.powers):
            is_at_other_end = self._crowded_end() == ("right", "left")[end]
            if 0 < power < 1 and abs(largest.rate - power) < 0.08 and not is_at_other_end:
                rate = f"alpha-1 = {power:.3g}" if self.form.is_one_sided else f"{power:.3g}"
                text = f"its Linf rate is {rate}, the mark of an unresolved {self.form.singularity(end)} singularity"
                return [finding(Code.UNRESOLVED_SINGULARITY, text, "Linf", rate=largest.rate, power=power)]
        return []

    def causes(self, row: int, ladder: Ladder, directions: Sequence[str], is_stalled: bool) -> list[Finding]:
        gap = obstacles.gap_between(self.fields[self.finest].shares("x", self.gauge.bounds))
        seen = [] if gap is None else list(gap.findings)
        if end := self._crowded_end():
            lo, hi = self.gauge.bounds["x"]
            text = f"the error is concentrated at the {end} end"
            seen.append(finding(Code.ERROR_AT_BOUNDARY, text, x=lo if end == "left" else hi))
        return seen

    def _crowded_end(self) -> str | None:
        """The end at which the error on the finest mesh sits, if it does."""
        shares, error = self.profile(self.finest, "x")
        peak = shares[np.abs(error).argmax()]
        if min(peak, 1 - peak) < 0.05 and is_concentrated(error, error[(shares > 0.2) & (shares < 0.8)]):
            return "left" if peak < 0.5 else "right"
        return None

    def profile(self, run: Run, variable: str) -> tuple[Floats, Floats]:
        errors = self.errors[run]
        return errors.shares(variable), errors.error[0]

    @property
    def notes(self) -> list[str]:
        return list(smooth_notes(self.form, self.solution.smooth))


class _NodalGauge(Gauge):
    """Measures against the reference, which may be an estimate, and which the mixed condition makes infinite at a."""

    def __init__(self, problem: Problem, fields: Sequence[Field], solution: UnitSolution) -> None:
        super().__init__(problem, "u", fields)
        self._solution = solution

    def _shares(self, places: Mapping[str, Floats]) -> Floats:
        lo, hi = self.bounds["x"]
        return np.asarray(np.clip((places["x"] - lo) / (hi - lo), 0, 1))

    def exact(self, places: Mapping[str, Floats]) -> Floats:
        return self._solution.function(self._shares(places))[None]

    def uncertainty(self, places: Mapping[str, Floats]) -> Floats:
        return self._solution.reference.uncertainty(self._shares(places))

    def may_be_rounded(self, field: Field, variable: str) -> bool:
        return True  # a callable may wrap a program, too

    def errors(self, field: Field) -> PointwiseErrors:
        nodes = field.column("x")
        if self._solution.s < 0:  # the length of a node at a goes to its neighbour
            kept = np.isfinite(self.exact({"x": nodes})[0])
            field = replace(field, blocks=(Block(("x",), nodes[kept, None]),), values=field.values[:, kept])
        errors = super().errors(field)
        return replace(errors, size=np.maximum(errors.size, self._solution.size))

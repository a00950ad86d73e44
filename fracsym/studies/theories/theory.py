"""What a study measures and expects for any problem. A kind of problem with more theory refines this."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.claims import Claim, claimed_in
from fracsym.studies.judging.error_series import PRINTING, REFERENCE, Demand, Lack
from fracsym.studies.judging.extrapolation import ErrorsAtPoints
from fracsym.studies.judging.findings import PASS, Code, Finding, Judgement, next_step
from fracsym.studies.judging.rounding import FULL_DIGITS
from fracsym.studies.measuring.gauge import Gauge
from fracsym.studies.measuring.ladders import BASIC_NORMS, Ladder, Ladders, ladders_of
from fracsym.studies.measuring.meshes import least_elements
from fracsym.studies.measuring.pointwise import FINAL, INSIDE, PointwiseErrors, at_common_points
from fracsym.studies.solvers.fields import Field
from fracsym.studies.solvers.levels import SPACE, TIME, Run, directions_of
from fracsym.studies.stability.error_dynamics import AMPLIFYING, ErrorDynamics, dynamics_of
from fracsym.studies.stability.step_limit import (
    USUAL_STRAIN,
    StepLimit,
    explicit_strain,
    has_exploded,
)
from fracsym.studies.theories import causes, instabilities, obstacles

PAST_THE_START = 0.25  # of the steps: from there on, the errors of a rough start are those of a fixed time
_NO_RATE = -100.0  # one that every error reaches
_SETTLED = 0.1  # of the error: values that change by less than this from one mesh to the next have a wrong limit


class Theory:
    """The errors of a solver's fields at their own points, and the rates that any consistent scheme reaches.

    A subclass may measure further norms, predict rates, and know more excuses and causes.
    """

    resolution = 1e-13  # of the true values in doubles, relative to their size
    limit_since = INSIDE  # the share of the span from which on the errors at fixed points are extrapolated
    least_erratic_rate = 0.0  # a last rate below it is not put down to errors that cancel
    rates_by_direction = True  # whether a study's rates also have "space" and "time"

    def __init__(self, problem: Problem, claim: Claim, fields: Mapping[Run, Field]) -> None:
        self.problem, self.claim, self.fields = problem, claim, fields
        self.directions = directions_of(problem)

    @cached_property
    def gauge(self) -> Gauge:
        return Gauge(self.problem, self.claim.of, list(self.fields.values()))

    @cached_property
    def errors(self) -> Mapping[Run, PointwiseErrors]:
        return {run: self.gauge.errors(field) for run, field in self.fields.items()}

    @cached_property
    def ladders(self) -> Ladders:
        return ladders_of(self.errors)

    @property
    def finest_errors(self) -> PointwiseErrors:
        """The errors of the whole solution at the points of the finest run."""
        return self.ladders.joint.last

    @property
    def lacking(self) -> Lack:
        """What has too few digits, where a floor hides an error."""
        return PRINTING if self.gauge.printing.digits < FULL_DIGITS else REFERENCE

    def demands(self, direction: str) -> dict[str, Demand]:
        """The rate that each norm is held to, as the mesh is refined in this direction."""
        order, norm = claimed_in(self.claim.order, direction), self.claim.norm
        measured = [name for name in self.ladders.joint.series[0] if name != FINAL]
        if norm is not None and norm not in measured:
            raise FracsymError(f"the {norm} norm is not measured for this solver; it has {', '.join(measured)}")
        if order is None:
            demands = self._unclaimed_demands(direction)
        else:
            claimed = self._claimed_rates(order) if norm is None else {norm: order}
            demands = {
                name: Demand(rate, self._least_rate(rate, direction, name))
                for name, rate in claimed.items()
                if name in measured and rate > 0
            }
        return {
            name: demand._replace(least=_NO_RATE) if self._has_erratic_rates(direction, name) else demand
            for name, demand in demands.items()
        }

    def _has_erratic_rates(self, direction: str, norm: str) -> bool:
        """Whether the last rates lie far apart, as where two errors cancel. Then none of them refutes anything.

        An error that grows on the finest mesh is more than that, unless the solution may be rough.
        """
        ladder = self.ladders.alone.get(direction, self.ladders.joint)
        steps = [row[norm].steps[-3:] for row in ladder.series if row[norm].spans]
        return any(np.ptp(own) > 1 and own[-1] > self.least_erratic_rate for own in steps)

    def rate_left(self, direction: str) -> float:
        """The rate to which the problem may slow any sound scheme. It is infinite if nothing does.

        A source that starts like t^p with p < 0, as for a Riemann–Liouville derivative with u(0) ≠ 0, leaves 1 + p.
        """
        return 1 + self._pole_of_source if direction == TIME and self._pole_of_source < 0 else math.inf

    @cached_property
    def _pole_of_source(self) -> float:
        if self.claim.of != "u" or self.problem.u is None:
            return 0
        return min(causes.rough_powers(self.problem, "f", row, True)[0] for row in range(len(self.problem.unknowns)))

    def _least_rate(self, wanted: float, direction: str, norm: str) -> float:
        """The rate below which a claim is refuted. One beyond what the problem leaves takes a far lower rate."""
        left = self.rate_left(direction)
        if left >= wanted:
            return wanted
        return _NO_RATE if norm == "Linf" and self._pole_of_source < 0 else left / 2  # the first step stays wrong

    def _claimed_rates(self, order: float) -> dict[str, float]:
        """The rate in each norm that a claimed order stands for."""
        return dict.fromkeys(BASIC_NORMS, order)

    def _unclaimed_demands(self, direction: str) -> dict[str, Demand]:
        rows = range(len(self.problem.unknowns))
        demands = self._demands_for_power(min(self._rough_powers(row, direction)[0] for row in rows))
        if (left := self.rate_left(direction)) == math.inf:
            return demands
        rate = min(left, 0.5, demands["L2"].wanted) if demands else 0  # a wrong first step leaves L2 the rate 1/2
        return {"L2": Demand(0.9 * rate, rate / 9, is_for_convergence=True)} if rate > 0 else {}

    def _demands_for_power(self, power: float) -> dict[str, Demand]:
        """A consistent scheme reaches first order; on a rough function less, and slowly."""
        reached = dict.fromkeys(BASIC_NORMS, 1.0) if power >= 1 else {"L2": min(power + 0.5, 1) / 2}
        return {
            norm: Demand(0.9 * rate, rate / 9, is_for_convergence=True) for norm, rate in reached.items() if rate > 0
        }

    def _rough_powers(self, row: int, direction: str) -> list[float]:
        return causes.rough_powers(self.problem, self.claim.of, row, direction == TIME)

    def excuse(self, at_points: ErrorsAtPoints | None) -> Judgement | None:
        """Why a sound solver could look bad here. Short time scales do not make it settle on a wrong limit."""
        excuse = self._missed_waves() or self.instability()
        return excuse if excuse or self.has_wrong_limit else self._missed_time_scale()

    def excuse_for_overflow(self) -> Judgement | None:
        """Why a sound solver could give NaN or infinite values here."""
        return self.instability() or self._missed_time_scale()

    def _missed_waves(self) -> Judgement | None:
        """The doubt about meshes that miss the waves of the solution."""
        for name in self.problem.variables:
            axis, size = (-1, "nt") if name == "t" else (0, "nx")
            if max(run[axis] for run in self.fields) < (needed := self._least_elements(name)):
                return obstacles.too_coarse(needed, size if len(self.directions) > 1 else "n")
        return None

    def _least_elements(self, variable: str) -> int:
        lines = self.gauge.exact(self._line_along(variable))
        return max(least_elements(line, self.ladders.joint.last.size.max()) for line in lines)

    @cached_property
    def dynamics(self) -> ErrorDynamics | None:
        """What the linearised equation does to errors, where that is known."""
        return dynamics_of(self.problem) if self.claim.of == "u" else None

    def instability(self) -> Judgement | None:
        """The doubt about meshes that cannot make up for the growth of errors."""
        if self._growth < AMPLIFYING:
            return None
        steps = max(run[-1] for run in self.fields)
        return instabilities.unstable_problem(self._growth, steps, self._least_elements("t"), self.has_wrong_limit)

    @property
    def _growth(self) -> float:
        """The factor by which the problem amplifies errors, as far as that is known."""
        return self.dynamics.growth if self.problem.u is not None and self.dynamics else 1

    @property
    def _time_scales(self) -> float:
        """How many times the span holds the shortest time scale of the linearised equations."""
        return self.dynamics.time_scales() if self.dynamics else 0

    def _missed_time_scale(self) -> Judgement | None:
        """The doubt about steps that are long against the shortest time scale of the linearised equations.

        In space and time all steps are, so there it takes values that explode as those of an explicit scheme do.
        """
        if self.directions == (TIME,):
            lo, hi = self.gauge.bounds["t"]
            return instabilities.missed_time_scale(self._time_scales, max(self.fields)[0], hi - lo)
        if not any(map(has_exploded, self.errors.values())):
            return None
        return instabilities.beyond_explicit_limit(self.errors, self.dynamics)

    @property
    def supposed_limit(self) -> StepLimit | None:
        """The usual limit of an explicit scheme in space and time, if that may be why the values explode."""
        if len(self.directions) > 1 and self._missed_time_scale() and self.dynamics:
            return StepLimit(explicit_strain(self.dynamics), USUAL_STRAIN)
        return None

    @cached_property
    def has_wrong_limit(self) -> bool:
        """Whether the values of some unknown, away from the start, hardly change any more but are still wrong."""
        levels = self.ladders.joint.levels[-2:]
        if len(levels) < 2:
            return False
        before, last = at_common_points(levels).transpose(1, 0, 2)
        distance, change = np.abs(last).max(axis=1), np.abs(last - before).max(axis=1)
        return bool(((change < _SETTLED * distance) & (distance > 10 * levels[-1].doubts["Linf"])).any())

    def excuse_for_any_error(self) -> Judgement | None:
        """Why a solver could be right however far it is from the true solution."""
        return None

    def doubt_about_pass(self) -> Judgement | None:
        """Why a faulty solver could look good here, beside the reasons that hold for any problem."""
        return None

    def advice(self) -> Finding | None:
        """What to run next after rates that do not decide: for a claim that roughness does not allow, what it does."""
        for direction in self.directions if self.ladders.joint.series[0]["L2"].spans else ():
            wanted, left = claimed_in(self.claim.order, direction), self.rate_left(direction)
            series = self.ladders.alone.get(direction, self.ladders.joint).series
            if wanted and wanted > left and not all(row["Linf"].at_rate(wanted).verdict == PASS for row in series):
                where = f" in {direction}" if len(self.directions) > 1 else ""
                text = (
                    f"claim the rate {left:.3g}{where}, which this problem's roughness leaves such meshes, "
                    f"or test the order {wanted:.3g} on a smooth u from manufacture"
                )
                return next_step(Code.NEXT_OTHER_PROBLEM, text, rate=left)
        return None

    def _line_along(self, name: str) -> dict[str, Floats]:
        """Points on a line across the domain."""
        variables = self.problem.variables
        shares = np.full((512, len(variables)), 0.43)
        shares[:, variables.index(name)] = (np.arange(512) + 0.5) / 512
        return dict(zip(variables, self.problem.domain.points(shares).T, strict=True))

    def marks(self) -> list[Finding]:
        """What the errors show, whatever the verdict."""
        return []

    def causes(self, row: int, ladder: Ladder, directions: Sequence[str], is_stalled: bool) -> list[Finding]:
        """What the errors of an unknown that does not pass show of their cause."""
        series, true_errors, seen = ladder.series[row], self.ladders.joint.series[row], []
        if TIME in directions and FINAL in series:
            wanted = max(demand.wanted for demand in self.demands(TIME).values())
            if start := causes.at_the_start(ladder.last, row):
                seen.append(start)
                if not is_stalled and causes.is_falling(true_errors["Linf"], 0):
                    powers = self._rough_powers(row, TIME)
                    seen += causes.rough_start(self.ladders.joint.last, row, series["Linf"].rate, powers, wanted)
            if not is_stalled and FINAL in true_errors and causes.is_falling(true_errors[FINAL], min(wanted, 1) / 2):
                seen += causes.rate_at_final_time(series, wanted)
        if SPACE in directions:
            seen += causes.on_the_boundary(self.problem, ladder.last, row)
        return seen

    def profile(self, run: Run, variable: str) -> tuple[Floats, Floats]:
        """Shares of a variable's interval, and the error to plot at each."""
        errors = self.errors[run]
        shares, sizes = np.broadcast_arrays(errors.shares(variable), np.abs(errors.error).max(axis=0))
        return shares.ravel(), sizes.ravel()

    @property
    def predicted(self) -> Mapping[str, float]:
        """The rates that a rule predicts for this solver, by norm."""
        return {}

    @property
    def proven(self) -> Mapping[str, float]:
        """The rates that theorems prove for this solver, by norm."""
        return {}

    @property
    def whole_errors(self) -> tuple[float, ...]:
        """The L2 error of the whole u on each level, where the other errors are those of a part of it."""
        return ()

    @property
    def notes(self) -> list[str]:
        return []

"""What a study measures and expects for any problem. A kind of problem with more theory refines this."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.claims import Claim, claimed_in
from fracsym.studies.judging.error_series import PRINTING, REFERENCE, Demand, Lack
from fracsym.studies.judging.extrapolation import ErrorsAtPoints
from fracsym.studies.judging.findings import FAIL, PASS, Code, Finding, Judgement, finding
from fracsym.studies.judging.rounding import FULL_DIGITS
from fracsym.studies.measuring.gauge import Gauge
from fracsym.studies.measuring.ladders import BASIC_NORMS, Ladder, Ladders, ladders_of
from fracsym.studies.measuring.meshes import least_elements
from fracsym.studies.measuring.pointwise import FINAL, INSIDE, PointwiseErrors
from fracsym.studies.solvers.fields import Field
from fracsym.studies.solvers.levels import SPACE, TIME, Run, directions_of
from fracsym.studies.theories import causes, obstacles

PAST_THE_START = 0.25  # of the steps: from there on, the errors of a rough start are those of a fixed time


class Theory:
    """The errors of a solver's fields at their own points, and the rates that any consistent scheme reaches.

    A subclass may measure further norms, predict rates, and know more excuses and causes.
    """

    resolution = 1e-13  # of the true values in doubles, relative to their size
    limit_since = INSIDE  # the share of the span from which on the errors at fixed points are extrapolated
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
            return self._unclaimed_demands(direction)
        claimed = self._claimed_rates(order) if norm is None else {norm: order}
        return {name: Demand(rate, rate) for name, rate in claimed.items() if name in measured and rate > 0}

    def _claimed_rates(self, order: float) -> dict[str, float]:
        """The rate in each norm that a claimed order stands for."""
        return dict.fromkeys(BASIC_NORMS, order)

    def _unclaimed_demands(self, direction: str) -> dict[str, Demand]:
        rows = range(len(self.problem.unknowns))
        return self._demands_for_power(min(self._rough_powers(row, direction)[0] for row in rows))

    def _demands_for_power(self, power: float) -> dict[str, Demand]:
        """A consistent scheme reaches first order; on a rough function less, and slowly."""
        reached = dict.fromkeys(BASIC_NORMS, 1.0) if power >= 1 else {"L2": min(power + 0.5, 1) / 2}
        return {norm: Demand(0.9 * rate, rate / 9) for norm, rate in reached.items() if rate > 0}

    def _rough_powers(self, row: int, direction: str) -> list[float]:
        return causes.rough_powers(self.problem, self.claim.of, row, direction == TIME)

    def excuse(self, at_points: ErrorsAtPoints | None) -> Judgement | None:
        """Why a sound solver could look bad here: its meshes miss the waves of the solution."""
        for name in self.problem.variables:
            lines = self.gauge.exact(self._line_along(name))
            needed = max(least_elements(line, self.ladders.joint.last.size.max()) for line in lines)
            axis, size = (-1, "nt") if name == "t" else (0, "nx")
            if max(run[axis] for run in self.fields) < needed:
                return obstacles.too_coarse(needed, size if len(self.directions) > 1 else "n")
        return None

    def excuse_for_overflow(self) -> Judgement | None:
        """Why a sound solver could give NaN or infinite values here."""
        return None

    def excuse_for_any_error(self) -> Judgement | None:
        """Why a solver could be right however far it is from the true solution."""
        return None

    def left_out(self) -> list[Finding]:
        """The remark on runs that are not judged."""
        return []

    def doubt_about_pass(self) -> Judgement | None:
        """Why a faulty solver could look good here, beside the reasons that hold for any problem."""
        return None

    def advice(self) -> Finding | None:
        """What to run next after rates that do not decide, if that is not finer meshes."""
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
        series, seen = ladder.series[row], []
        if TIME in directions and FINAL in series:
            wanted = max(demand.wanted for demand in self.demands(TIME).values())
            rate = np.nan if is_stalled else series["Linf"].rate
            seen += causes.at_the_start(ladder.last, row, rate, self._rough_powers(row, TIME), wanted)
            at_end, overall = (series[norm].judged(Demand(wanted, wanted)).verdict for norm in (FINAL, "Linf"))
            if (at_end, overall) == (PASS, FAIL) and not is_stalled:
                text = "the rate holds at the final time, but not over all times"
                seen.append(finding(Code.RATE_AT_FINAL_TIME, text, rate=series[FINAL].rate, demanded=wanted))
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

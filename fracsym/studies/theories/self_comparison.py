"""What a study measures where there is no true solution: the differences between a solver's own runs."""

from collections.abc import Mapping

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.errors import FracsymError, NoReferenceError
from fracsym.problems.problem import Problem
from fracsym.studies.claims import Claim
from fracsym.studies.judging.error_series import Demand
from fracsym.studies.judging.extrapolation import ErrorsAtPoints
from fracsym.studies.judging.findings import Code, Judgement, finding, undecided
from fracsym.studies.measuring.gauge import Gauge
from fracsym.studies.measuring.ladders import BASIC_NORMS, Ladders, joint_runs, ladders_of, of_differences
from fracsym.studies.measuring.own_values import OwnValuesGauge
from fracsym.studies.measuring.pointwise import PointwiseErrors
from fracsym.studies.solvers.fields import Field, time_after
from fracsym.studies.solvers.levels import Run
from fracsym.studies.stability.error_dynamics import ErrorDynamics, dynamics_of
from fracsym.studies.theories import obstacles
from fracsym.studies.theories.theory import PAST_THE_START, Theory

_STEEP = 0.25  # of an unknown, from one point to the next
_RUNAWAY = 100  # times the values on the coarsest mesh
_EARLY = 0.1  # of the span


class SelfComparison(Theory):
    """The ``errors`` are the solver's values, and every ladder is one of differences. ``lack`` is the reason for that.

    Nothing is known of the start, which is usually rough, so the rates are those at fixed times after it.
    """

    def __init__(self, problem: Problem, claim: Claim, fields: Mapping[Run, Field], lack: NoReferenceError) -> None:
        super().__init__(problem, claim, fields)
        if len(joint_runs(fields)) < 2:
            raise FracsymError(f"{lack}; for that comparison, give runs on at least three meshes")
        self.lack = lack
        self.since = None
        if "t" in problem.variables and any(np.ptp(field.column("t")) for field in fields.values()):
            self.since = time_after(PAST_THE_START, fields.values(), self.gauge.bounds["t"][0])

    @cached_property
    def gauge(self) -> Gauge:
        return OwnValuesGauge(self.problem, "u", list(self.fields.values()))

    @cached_property
    def errors(self) -> Mapping[Run, PointwiseErrors]:
        since = self.since
        return {
            run: self.gauge.errors(field if since is None else field.without((-np.inf, since)))
            for run, field in self.fields.items()
        }

    @cached_property
    def ladders(self) -> Ladders:
        return _differences(self.errors)

    @cached_property
    def all_values(self) -> Mapping[Run, PointwiseErrors]:
        return {run: self.gauge.errors(field) for run, field in self.fields.items()}

    @cached_property
    def ladders_of_all_times(self) -> Ladders:
        return _differences(self.all_values)

    @cached_property
    def dynamics(self) -> ErrorDynamics | None:
        return dynamics_of(self.problem, has_solution=False)

    def _unclaimed_demands(self, direction: str) -> dict[str, Demand]:
        return dict.fromkeys(BASIC_NORMS, Demand(0, 0))

    def excuse(self, at_points: ErrorsAtPoints | None) -> Judgement | None:
        """Why the runs of a sound solver could differ so: its finest mesh misses a front, or errors grow with time."""
        coarsest, finest = (self.errors[pick(self.errors)] for pick in (min, max))
        if finest.size.max() > _RUNAWAY * coarsest.size.max():
            return None
        if self._converges_early():
            text = (
                "the runs agree at first and then part, as those of a sound solver do if the problem amplifies errors"
            )
            return undecided(finding(Code.UNSTABLE_PROBLEM, text), obstacles.SHORTER_SPAN)
        relative = (finest.error.T / np.maximum(finest.size, 1e-300)).T
        lines = [k + 1 for k, block in enumerate(finest.field.blocks) if len(block.variables) == 1]
        if any(np.abs(np.diff(relative, axis=k)).max(initial=0) > _STEEP for k in lines):
            text = "even on the finest mesh the values change by much of their size from one point to the next"
            return undecided(finding(Code.TOO_COARSE, text))
        return None

    def _converges_early(self) -> bool:
        """Whether the last two differences fall early in the span, where they are a hundredth of those later."""
        levels = self.ladders_of_all_times.joint.levels[-2:]
        if self.since is None or len(levels) < 2:
            return False
        before, last = (np.abs(np.where(level.shares("t") <= _EARLY, level.error, 0)).max() for level in levels)
        return bool(0 < last < 0.8 * before and 100 * last < np.abs(levels[-1].error).max())

    def profile(self, run: Run, variable: str) -> tuple[Floats, Floats]:
        """Shares of a variable's interval, and the difference to the next finer run at each."""
        joint = self.ladders.joint
        difference = joint.levels[joint.runs.index(run)]
        shares, sizes = np.broadcast_arrays(difference.shares(variable), np.abs(difference.error).max(axis=0))
        return shares.ravel(), sizes.ravel()

    @property
    def notes(self) -> list[str]:
        if self.since is None:
            return []
        return [f"the start is usually rough, so the rates are measured from t = {self.since:.4g} on"]


def _differences(values: Mapping[Run, PointwiseErrors]) -> Ladders:
    joint, alone = ladders_of(values)
    return Ladders(of_differences(joint), alone)

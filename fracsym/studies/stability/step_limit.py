"""Recognises the runs that lie beyond a solver's stability limit. They say nothing against it."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from fracsym.studies.judging.findings import Code, Finding, finding
from fracsym.studies.measuring.pointwise import PointwiseErrors
from fracsym.studies.solvers.levels import Run, named
from fracsym.studies.stability.error_dynamics import ErrorDynamics

# The strain of a run is its step over the shortest time scale of its mesh. Explicit schemes bear about 1.
SAFE_STRAIN, USUAL_STRAIN, _UNBEARABLE_STRAIN = 1 / 4, 3 / 2, 16
_RUNAWAY = 10  # times the error of the calmest run, where that is at least a fifth of u
_MARGIN = 0.55
_EXPLODED = 1e6  # times u


class StepLimit(NamedTuple):
    """A solver is unstable on the meshes whose ``strain`` reaches the ``bound``, and on those below ``least_nx``."""

    strain: Callable[[Run], float]
    bound: float
    least_nx: int = 0

    def allows(self, run: Run) -> bool:
        return self.strain(run) < self.bound and run[0] >= self.least_nx


def explicit_strain(dynamics: ErrorDynamics) -> Callable[[Run], float]:
    """The strain of each mesh in space and time, for a scheme that is explicit in all terms."""
    time_scales = cache(dynamics.time_scales)
    return lambda run: time_scales(run[0]) / run[1]


def step_limit(errors: Mapping[Run, PointwiseErrors], dynamics: Callable[[], ErrorDynamics | None]) -> StepLimit | None:
    """The limit that parts the runs whose values run away from the others, if a stability limit can.

    Coarse meshes may always be unstable. A mesh that is too fine in space for its steps has to look like it.
    """
    relative = {run: _relative_error(level) for run, level in errors.items()}
    calmest = min(relative.values())
    runaway = [run for run, error in relative.items() if error > _RUNAWAY * max(calmest, 0.2)]
    if not runaway or calmest > _EXPLODED:
        return None

    calm = [run for run in errors if run not in runaway]
    least_nx = _least_stable_nx(runaway, calm)
    runaway, calm = ([run for run in runs if run[0] >= least_nx] for runs in (runaway, calm))
    limits = [StepLimit(_step, min(map(_step, runaway), default=np.inf))]
    if runaway and len(runaway[0]) > 1 and all(may_be_step_instability(errors[run]) for run in runaway):
        limits = [*_tied_limits(runaway, calm, dynamics()), *limits]
    possible = [limit._replace(least_nx=least_nx) for limit in limits if any(map(limit.allows, calm))]
    return max(possible, key=lambda limit: sum(map(limit.allows, errors)), default=None)


def _least_stable_nx(runaway: list[Run], calm: list[Run]) -> int:
    """The coarsest mesh in space that is stable with the shortest steps, if coarser ones are not; else 0."""
    most_steps = max(run[-1] for run in (*runaway, *calm))
    unstable, stable = ([run[0] for run in runs if run[1:] == (most_steps,)] for runs in (runaway, calm))
    return min(stable) if unstable and stable and min(unstable) < min(stable) else 0


def _tied_limits(runaway: list[Run], calm: list[Run], dynamics: ErrorDynamics | None) -> Iterator[StepLimit]:
    """The limits that tie the step to the mesh in space and fit these runs: an explicit scheme's, and Courant's.

    A short run just beyond the limit ends before it runs away, so each limit keeps a margin.
    """
    strains: list[Callable[[Run], float]] = [_courant_number]
    if dynamics is not None:
        explicit = explicit_strain(dynamics)
        if max(map(explicit, calm)) < _UNBEARABLE_STRAIN and min(map(explicit, runaway)) > SAFE_STRAIN:
            strains.insert(0, explicit)
    for strain in strains:
        bound = min(map(strain, runaway))
        if max(map(strain, calm)) < 2 * bound:
            yield StepLimit(strain, _MARGIN * bound)


def _step(run: Run) -> float:
    """The step in time; or in space, if there is no time."""
    return 1 / run[-1]


def _courant_number(run: Run) -> float:
    return run[0] / run[1]


def _relative_error(errors: PointwiseErrors) -> float:
    return float(np.nan_to_num(errors.norms["Linf"].max() / (errors.size.max() or 1), nan=np.inf, posinf=np.inf))


def has_exploded(errors: PointwiseErrors) -> bool:
    return _relative_error(errors) > _EXPLODED


def may_be_step_instability(errors: PointwiseErrors) -> bool:
    """Whether values that run away may do so because their steps are too long.

    Such an error grows out of finite values, and turns from step to step. Values at one time alone cannot tell.
    """
    by_time = np.moveaxis(errors.error, errors.field.axis("t") + 1, 0)
    by_time = by_time.reshape(len(by_time), -1)[errors.field.shares("t", errors.bounds) > 0]
    first = int(np.argmin(np.abs(by_time).max(axis=1) <= errors.size.max())) if len(by_time) > 1 else None
    if first is None:
        return True
    if first == 0:
        return bool(np.isfinite(by_time[0]).all())
    before, beyond = by_time[first - 1 : first + 1]
    return bool(np.isfinite(beyond).all() and before @ beyond <= 0.9 * np.linalg.norm(before) * np.linalg.norm(beyond))


def left_out(runs: list[Run]) -> Finding:
    """The remark on the runs that lie beyond the limit."""
    cause = "on such meshes the values run away, as they do beyond a stability limit"
    if len(runs[0]) == 1:
        text = f"the runs up to {named(max(runs))} are left out: {cause}"
        return finding(Code.COARSE_UNSTABLE, text, meshes=sorted(n for (n,) in runs))
    nx, nt = zip(*sorted(runs), strict=True)
    most_steps = dict(zip(nx, nt, strict=True))
    listed = ", ".join(f"{steps} for nx = {size}" for size, steps in most_steps.items())
    return finding(Code.COARSE_UNSTABLE, f"the runs with nt up to {listed} are left out: {cause}", meshes=nx, nt=nt)

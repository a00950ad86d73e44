"""Runs the solver for a diagnosis, within a budget.

Runs are counted, so that the result does not depend on the machine. The clock only stops a solver that is slower
on the probes than in its study.
"""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from fracsym import limits
from fracsym.arithmetic.precision import Floats
from fracsym.arithmetic.work import tell
from fracsym.caching import cached_property
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.measuring import ladders
from fracsym.studies.measuring.meshes import carried
from fracsym.studies.measuring.pointwise import inner_points
from fracsym.studies.measuring.unit_solution import whole_solutions
from fracsym.studies.solvers.fields import Field, bounds_of
from fracsym.studies.solvers.levels import Run
from fracsym.studies.solvers.solver import SolverRuns

_LEVELS = 6  # the finest ones, which a limit is extrapolated from
_LEAST_SIZE = 16  # of a mesh that shows roughly what the solver does
_RESERVE = 7  # runs on each mesh that no optional one may take: the last rounds and the studies need them


class NoAnswerError(FracsymError):
    """The solver has no usable answer for this source."""


class OutOfRunsError(NoAnswerError):
    """The diagnosis has used up its runs, or its time."""


class Runner:
    """Reruns the solver on trial problems: at most 20 runs for each run of the study, none on a finer mesh.

    ``fields`` are the study's own. Unless the runner ``reruns``, they are its answer to every problem.
    """

    def __init__(self, problem: Problem, of: str, runs: SolverRuns, reruns: bool) -> None:
        self.problem, self.of = problem, of
        self._runs, self._reruns = runs, reruns
        self._whole = whole_solutions(problem)
        self.fields = {run: self._whole(field) for run, field in runs.fields.items()}
        self.ladder = ladders.joint_runs(self.fields)[-_LEVELS:]
        self.finest = max(self.fields)
        self.coarse = next((run for run in self.ladder[:2] if min(run) >= _LEAST_SIZE), self.ladder[:2][-1])
        self.stage = "trying other equations"
        self._points = inner_points(self.fields[self.ladder[0]], bounds_of(problem))
        self._tickets = Counter(dict.fromkeys(self.fields, limits.DIAGNOSIS_COST))
        self._seconds_left = max(limits.DIAGNOSIS_COST * sum(runs.seconds.values()), limits.DIAGNOSIS_SECONDS)
        self._count = 0

    def __call__(self, problem: Problem, run: Run, is_optional: bool = False) -> Field:
        """The solver's values of u for this problem. An optional run leaves a reserve for the others."""
        if not self._reruns:
            return self.fields[run]
        ticket = self._paid(run, _RESERVE if is_optional else 0)
        if self._runs.seconds[ticket] > self._seconds_left:
            raise OutOfRunsError("the time is used up")
        self._count += 1
        tell(f"{self.stage}, run {self._count}")
        start = time.perf_counter()
        try:
            self._runs.solver.prepare(problem)
            start = time.perf_counter()
            return self._whole(self._runs.solver.field(problem, run))
        except FracsymError as error:
            raise NoAnswerError(str(error)) from error
        finally:
            self._seconds_left -= time.perf_counter() - start

    def _paid(self, run: Run, reserve: int) -> Run:
        """Takes one rerun from the allowance of the cheapest run of the study that is at least as fine as this one."""
        covering = [ticket for ticket, left in self._tickets.items() if left > reserve and _covers(ticket, run)]
        if not covering:
            raise OutOfRunsError("the runs are used up")
        ticket = min(covering, key=math.prod)
        self._tickets[ticket] -= 1
        return ticket

    def sampled(self, values: Floats, field: Field) -> Floats:
        """Values on a field as a vector that is the same for all meshes, with norm about 1 for the exact answer."""
        return self._relative(carried(values, field, self._points))

    def at_points(self, function: Callable[..., Floats]) -> Floats:
        """A function's values as the vector that ``sampled`` gives for a field."""
        return self._relative(self._rows(function))

    def _relative(self, values: Floats) -> Floats:
        rows = values.reshape(len(self._sizes), -1)
        return np.asarray((rows / self._sizes[:, None]).ravel() / np.sqrt(rows.size))

    def _rows(self, function: Callable[..., Floats]) -> Floats:
        places = map(Field(self._points, np.empty(0)).spread, self.problem.variables)
        return function(*places).reshape(len(self.problem.unknowns), -1)

    @cached_property
    def _sizes(self) -> Floats:
        return self.u_sizes if self.of == "u" else _sizes(self._rows(self.problem.source))

    @cached_property
    def u_sizes(self) -> Floats:
        return _sizes(self._rows(self.problem.solution))


def _sizes(rows: Floats) -> Floats:
    sizes = np.abs(rows).max(axis=1, initial=0, where=np.isfinite(rows))
    return np.where(sizes > 0, sizes, sizes.max() or 1)


def _covers(ticket: Iterable[int], run: Iterable[int]) -> bool:
    return all(paid >= size for paid, size in zip(ticket, run, strict=True))

"""Runs the solver for a diagnosis, within a budget.

Runs are counted, so that the result does not depend on the machine. The clock only stops a solver that is slower
on the probes than in its study.
"""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fracsym import limits
from fracsym.arithmetic.precision import Floats
from fracsym.arithmetic.work import tell
from fracsym.convergence import ladders
from fracsym.convergence.claims import Run
from fracsym.convergence.measures import inner_points
from fracsym.convergence.meshes import carried
from fracsym.errors import FracsymError
from fracsym.outside.fields import Field, bounds_of
from fracsym.problem.base import Posed

_LEVELS = 6  # the finest ones, which a limit is extrapolated from
_LEAST_SIZE = 16  # of a mesh that shows roughly what the solver does
_RESERVE = 7  # runs on each mesh that no optional one may take: the last rounds and the studies need them


class NoAnswerError(FracsymError):
    """The solver has no usable answer for this source."""


class OutOfRunsError(NoAnswerError):
    pass


class Timed(NamedTuple):
    """A solver, with the ``seconds`` that each run of its study took."""

    answer: Callable[[Posed, Run], Field]
    seconds: Mapping[Run, float]

    @property
    def allowance(self) -> float:
        return max(limits.DIAGNOSIS_COST * sum(self.seconds.values()), limits.DIAGNOSIS_SECONDS)


class Runner:
    """Each run of the study pays for so many more on its own mesh or a coarser one. ``fields`` are its answers."""

    def __init__(self, problem: Posed, of: str, fields: Mapping[Run, Field], solver: Timed | None = None) -> None:
        self.problem, self.of, self.fields, self._solver = problem, of, fields, solver
        self.ladder = ladders.joint_runs(fields)[-_LEVELS:]
        self.finest = max(fields)
        self.coarse = next((run for run in self.ladder[:2] if min(run) >= _LEAST_SIZE), self.ladder[:2][-1])
        self._points = inner_points(fields[self.ladder[0]], bounds_of(problem))
        self._tickets = Counter(dict.fromkeys(fields, limits.DIAGNOSIS_COST))
        self.stage, self._count, self._spent = "trying other equations", 0, 0.0
        self._failures: list[str] = []

    @property
    def failure(self) -> str | None:
        """Why the solver has not answered, if it never has."""
        return self._failures[0] if 0 < self._count == len(self._failures) else None

    def __call__(self, problem: Posed, run: Run, is_optional: bool = False) -> Field:
        """Without a solver, the answers are those of the study."""
        if self._solver is None:
            return self.fields[run]
        ticket = self._paid(run, _RESERVE * is_optional)
        if self._spent + self._solver.seconds[ticket] > self._solver.allowance:
            raise OutOfRunsError("the time is used up")
        self._count += 1
        tell(f"{self.stage}, run {self._count}")
        start = time.perf_counter()
        try:
            return self._solver.answer(problem, run)
        except FracsymError as error:
            self._failures.append(str(error))
            raise NoAnswerError(str(error)) from error
        finally:
            self._spent += time.perf_counter() - start

    def _paid(self, run: Run, reserve: int) -> Run:
        """The cheapest ticket that covers it."""
        covering = [ticket for ticket, left in self._tickets.items() if left > reserve and _covers(ticket, run)]
        if not covering:
            raise OutOfRunsError("the runs are used up")
        self._tickets[ticket := min(covering, key=math.prod)] -= 1
        return ticket

    def sampled(self, values: Floats, field: Field) -> Floats:
        """Values on a field as a vector that is the same for all meshes, with norm about 1 for the exact answer."""
        return self._relative(carried(values, field, self._points))

    def at_points(self, function: Callable[..., Floats]) -> Floats:
        """The same for a function."""
        return self._relative(self._rows(function))

    def _relative(self, values: Floats) -> Floats:
        rows = values.reshape(len(self._sizes), -1)
        return np.asarray((rows / self._sizes[:, None]).ravel() / np.sqrt(rows.size))

    def _rows(self, function: Callable[..., Floats]) -> Floats:
        places = map(Field(self._points, np.empty(0)).spread, self.problem.variables)
        return function(*places).reshape(len(self.problem.equation.unknowns), -1)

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

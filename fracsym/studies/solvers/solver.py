"""What every solver is to a study, whether it is a Python callable, a program or a set of saved files."""

import time
from abc import ABC, abstractmethod
from collections.abc import Collection, Generator, Iterable, Mapping, Sequence
from functools import reduce
from types import MappingProxyType
from typing import ClassVar, NamedTuple

from fracsym.arithmetic.work import announce
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.problems.requests import Requests, noting_requests
from fracsym.studies.solvers.fields import Field
from fracsym.studies.solvers.formats.titles import noting_titles
from fracsym.studies.solvers.levels import Run, named
from fracsym.studies.solvers.returned import field_from

TELLS_MORE = "can be run on other problems, which tells more about its fault"


def announce_run(run: Run) -> None:
    announce(f"solving on {' x '.join(map(str, run))} elements")


class SolverRuns(NamedTuple):
    """What a solver gave in a study: a field for each run, the ``seconds`` that each took, and notes on its output.

    ``requests`` are what it asked of the problem in each run. A program cannot be seen to ask.
    """

    solver: "Solver"
    fields: Mapping[Run, Field]
    seconds: Mapping[Run, float]
    notes: tuple[str, ...]
    requests: Mapping[Run, Requests] = MappingProxyType({})

    def joined(self, more: "SolverRuns") -> "SolverRuns":
        return SolverRuns(
            self.solver,
            {**self.fields, **more.fields},
            {**self.seconds, **more.seconds},
            tuple(dict.fromkeys([*self.notes, *more.notes])),
            {**self.requests, **more.requests},
        )

    def only(self, runs: Collection[Run]) -> "SolverRuns":
        """The same, with the fields of these runs alone."""
        return self._replace(fields={run: field for run, field in self.fields.items() if run in runs})


class Solver(ABC):
    """A source of fields. A new kind supplies its ``name``, its ``flags`` and its ``answer`` for one mesh."""

    takes_levels: ClassVar[bool] = True  # whether the study chooses its meshes
    gives_files: ClassVar[bool] = False  # whether its values are read from text or files, which may hold the wrong ones

    @property
    @abstractmethod
    def name(self) -> str:
        """The name by which a study calls the solver."""

    @property
    @abstractmethod
    def flags(self) -> list[str]:
        """The words that select the solver in the command that repeats a study."""

    @property
    def takes_other_problems(self) -> bool:
        """Whether the solver is handed its problem, so that it can be probed and audited."""
        return False

    @property
    def advice_for_diagnosis(self) -> str:
        """What would let the solver be run on other problems."""
        return f"a callable, or a program with --export, that takes its source from the problem {TELLS_MORE}"

    def prepare(self, problem: Problem) -> None:  # noqa: B027
        """Does what the runs on one problem share, so that it is not timed with the first of them."""

    @abstractmethod
    def answer(self, problem: Problem, run: Run) -> object:
        """The solver's points and values for one mesh, in any form that ``field_from`` reads."""

    def field(self, problem: Problem, run: Run) -> Field:
        return self._field_and_requests(problem, run)[0]

    def with_time_limit(self, seconds: float) -> "Solver":
        """The solver for a time-out that the user has stated. A program has had its own from the start."""
        return self

    def runs(self, problem: Problem, meshes: Iterable[Run]) -> SolverRuns:
        """Runs the solver on these meshes."""
        return reduce(SolverRuns.joined, self.each_run(problem, list(meshes)))

    def each_run(self, problem: Problem, meshes: Sequence[Run]) -> Generator[SolverRuns, None, None]:
        """The runs on these meshes, each as soon as it has finished."""
        self.prepare(problem)
        for run in meshes:
            announce_run(run)
            yield self._timed(problem, run)

    def _timed(self, problem: Problem, run: Run) -> SolverRuns:
        with noting_titles() as notes:
            start = time.perf_counter()
            field, requests = self._field_and_requests(problem, run)
            seconds = time.perf_counter() - start
        return SolverRuns(self, {run: field}, {run: seconds}, tuple(notes), {run: requests})

    def _field_and_requests(self, problem: Problem, run: Run) -> tuple[Field, Requests]:
        with noting_requests() as requests:
            try:
                answer = self.answer(problem, run)
            except FracsymError as error:
                if requests.missing is None:
                    raise
                raise FracsymError(f"{error}; {requests.missing}, where it was asked for") from error.__cause__
        return field_from(problem, answer, f"the solver, at {named(run)}"), requests

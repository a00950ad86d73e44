"""Solvers that are Python callables: the user's own, one that is named in a file, or the engine."""

import contextlib
import importlib.util
import sys
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import TypeAlias

import numpy as np

from fracsym.arithmetic.doubts import collecting
from fracsym.errors import FracsymError, suggestion
from fracsym.fem.engine import solve
from fracsym.problems.problem import Problem
from fracsym.problems.requests import noting_requests
from fracsym.studies.solvers.fields import Field
from fracsym.studies.solvers.forking import CAN_FORK, StoppedError, computed_apart
from fracsym.studies.solvers.levels import Run, named
from fracsym.studies.solvers.solver import TELLS_MORE, Solver, SolverRuns, announce_run
from fracsym.studies.solvers.tracebacks import where_raised

SolverFunction: TypeAlias = Callable[..., object]  # of (problem, n), or of (problem, nx, nt)

_NOT_STOPPABLE = "on this system the time-out cannot stop a Python function; it can stop a program given by --command"


def as_solver(given: Solver | SolverFunction) -> Solver:
    """The solver that an argument of ``verify`` stands for."""
    if isinstance(given, Solver):
        return given
    if not callable(given):
        raise FracsymError(f"a solver is a function solver(problem, n), not {type(given).__name__}")
    if given is solve or (isinstance(given, partial) and given.func is solve):
        return Engine(given)
    return FunctionSolver(given)


@dataclass(frozen=True)
class FunctionSolver(Solver):
    """A solver that is called with the problem and the sizes of its mesh.

    With a ``time_limit`` for each run, it runs in a copy of this process.
    """

    function: SolverFunction
    time_limit: float | None = None

    @property
    def takes_other_problems(self) -> bool:
        return True

    @property
    def advice_for_diagnosis(self) -> str:
        return f"a callable that takes its source from the problem {TELLS_MORE}"

    @property
    def name(self) -> str:
        """The function's file and name, as far as the callable tells them."""
        if isinstance(self.function, FunctionInFile):
            return self.function.place
        file = Path(getattr(getattr(self.function, "__code__", None), "co_filename", "")).name
        name = str(getattr(self.function, "__name__", ""))
        return f"{file if file.endswith('.py') else 'FILE.py'}:{name if name.isidentifier() else 'FUNCTION'}"

    @property
    def flags(self) -> list[str]:
        return ["--solver", self.name]

    @property
    def loaded(self) -> SolverFunction:
        """The user's function itself."""
        return _loaded(self.function.place) if isinstance(self.function, FunctionInFile) else self.function

    def with_time_limit(self, seconds: float) -> Solver:
        return replace(self, time_limit=seconds)

    def prepare(self, problem: Problem) -> None:
        if isinstance(self.function, FunctionInFile):
            _loaded(self.function.place)
        if self.time_limit is not None:
            _set_up(problem)

    def answer(self, problem: Problem, run: Run) -> object:
        function = self.loaded
        try:
            return function(problem, *run)
        except FracsymError as error:
            if not (place := where_raised(error)):
                raise
            raise FracsymError(f"{error}; the solver failed there at {named(run)}{place}") from error
        except (Exception, SystemExit) as error:
            raise FracsymError(f"the solver failed at {named(run)}: {described(error)}") from error

    def field(self, problem: Problem, run: Run) -> Field:
        return super().field(problem, run) if self.time_limit is None else self.runs(problem, [run]).fields[run]

    def each_run(self, problem: Problem, meshes: Sequence[Run]) -> Generator[SolverRuns, None, None]:
        if self.time_limit is None:
            yield from super().each_run(problem, meshes)
        elif CAN_FORK:
            yield from self._each_run_apart(problem, meshes, self.time_limit)
        else:
            yield from (one._replace(notes=(_NOT_STOPPABLE,)) for one in super().each_run(problem, meshes))

    def _each_run_apart(
        self, problem: Problem, meshes: Sequence[Run], seconds: float
    ) -> Generator[SolverRuns, None, None]:
        self.prepare(problem)
        # The solver itself stays out of what comes back, since a closure cannot be pickled.
        finished = computed_apart(lambda: (self._timed(problem, run)[1:] for run in meshes), seconds)
        with contextlib.closing(finished):
            for run in meshes:
                announce_run(run)
                try:
                    yield SolverRuns(self, *next(finished))
                except StoppedError as error:
                    raise StoppedError(f"at {named(run)} the solver {error}") from None


def described(error: BaseException) -> str:
    """An exception from the user's code, with its file and line."""
    message = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
    return message + where_raised(error)


def _set_up(problem: Problem) -> None:
    """Calls the problem's functions once. Their first call is slow, and must not count against the time limit."""
    point = problem.domain.points(np.full((1, len(problem.variables)), 0.43))[0]
    for name in ("source", "solution"):
        with contextlib.suppress(FracsymError), noting_requests(), collecting():
            getattr(problem, name)(*point)


class Engine(FunctionSolver):
    """``solve``, perhaps with some of its options bound by ``functools.partial``."""

    @property
    def name(self) -> str:
        return " ".join(["the fracsym engine", *self.flags])

    @property
    def flags(self) -> list[str]:
        options = self.function.keywords if isinstance(self.function, partial) else {}
        return [word for name, value in options.items() for word in (f"--{name}", str(value))]


@dataclass(frozen=True)
class FunctionInFile:
    """The function that "file.py:function" names. Unlike the function itself, this can go to another process."""

    place: str

    def __call__(self, problem: Problem, *sizes: int) -> object:
        return _loaded(self.place)(problem, *sizes)


@cache
def _loaded(place: str) -> SolverFunction:
    file, _, name = place.rpartition(":")
    path = Path(file)
    spec = importlib.util.spec_from_file_location(f"_solver_{path.stem}", path) if name.isidentifier() else None
    if spec is None or spec.loader is None:
        raise FracsymError(f"a solver is given as file.py:function, not {place!r}")
    if not path.is_file():
        raise FracsymError(f"{file}: there is no such file")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    sys.path.insert(0, str(path.resolve().parent))  # as for a script, so that it finds its neighbours
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        raise FracsymError(f"{file} failed to load: {described(error)}") from error
    functions = [key for key, value in vars(module).items() if callable(value)]
    if name not in functions:
        raise FracsymError(f"{file} has no function '{name}'{suggestion(name, functions)}")
    solver: SolverFunction = getattr(module, name)
    return solver

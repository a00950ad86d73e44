"""Solvers that are Python callables: the user's own, one that is named in a file, or the engine."""

import importlib.util
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import TypeAlias

from fracsym.errors import FracsymError, suggestion
from fracsym.fem.engine import solve
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.levels import Run, named
from fracsym.studies.solvers.solver import TELLS_MORE, Solver

SolverFunction: TypeAlias = Callable[..., object]  # of (problem, n), or of (problem, nx, nt)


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
    """A solver that is called with the problem and the sizes of its mesh."""

    function: SolverFunction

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

    def answer(self, problem: Problem, run: Run) -> object:
        try:
            return self.function(problem, *run)
        except FracsymError:
            raise
        except (Exception, SystemExit) as error:
            message = f"the solver failed at {named(run)}: {type(error).__name__}: {error}"
            if len(run) > 1 and "argument" in str(error):
                message += "; in space and time it is called as solver(problem, nx, nt)"
            raise FracsymError(message) from error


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
        raise FracsymError(f"{file} failed to load: {type(error).__name__}: {error}") from error
    functions = [key for key, value in vars(module).items() if callable(value)]
    if name not in functions:
        raise FracsymError(f"{file} has no function '{name}'{suggestion(name, functions)}")
    solver: SolverFunction = getattr(module, name)
    return solver

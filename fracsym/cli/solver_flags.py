"""The solver and the meshes that the flags of ``verify`` and ``audit`` select."""

import contextlib
import functools
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple, TypedDict, TypeVar

from fracsym import limits
from fracsym.cli import options
from fracsym.errors import FracsymError
from fracsym.fem.engine import solve
from fracsym.output.code.languages import LANGUAGES
from fracsym.output.code.source_code import language_named, source_text
from fracsym.studies.claims import Orders
from fracsym.studies.solvers.callables import Engine, FunctionInFile, FunctionSolver
from fracsym.studies.solvers.formats.choices import read_columns
from fracsym.studies.solvers.handover import Handover
from fracsym.studies.solvers.levels import Levels
from fracsym.studies.solvers.placeholders import SIZES, names_in
from fracsym.studies.solvers.programs import ProgramSolver, ProgramWithOwnMesh
from fracsym.studies.solvers.saved import saved_files
from fracsym.studies.solvers.solver import Solver
from fracsym.termination import undone_by

_Value = TypeVar("_Value")


class Settings(TypedDict):
    """The arguments that ``verify`` and ``sweep`` take beside their problems."""

    solver: Solver
    levels: Levels
    sizes: Levels
    order: Orders
    norm: str | None
    of: str
    diagnose: bool
    tolerance: str | None
    timeout: float | None


class SolverFlags(NamedTuple):
    """The flags that select a solver, as they were typed. ``data`` are saved files, or a program's own file."""

    solver: str | None
    command: str | None
    export: str | None
    build: str | None
    timeout: float
    data: list[str]
    n: str | None
    columns: str | None
    method: str | None
    grading: str | None

    @contextlib.contextmanager
    def selected(self, jobs: int, is_one_run: bool) -> Iterator[Solver]:
        """The solver, for a study in so many processes. For one run, a program need not take the size of a mesh.

        What is exported for a program is removed when the block ends.
        """
        self._check(jobs)
        if self.export is None:
            yield self._solver(is_one_run, None)
            return
        language = language_named(self.export)
        code_of = functools.partial(source_text, to=language, stem="problem", needs_solution=False)
        root = Path(tempfile.mkdtemp(prefix="fracsym-"))
        with undone_by(functools.partial(shutil.rmtree, root, ignore_errors=True)):
            file_name = f"problem.{LANGUAGES[language].ending}"
            yield self._solver(is_one_run, Handover(language, file_name, code_of, self.build, root))

    def _solver(self, is_one_run: bool, handover: Handover | None) -> Solver:
        columns = read_columns(self.columns)
        if self.command is not None:
            kind = ProgramWithOwnMesh if is_one_run and not names_in(self.command) & set(SIZES) else ProgramSolver
            return kind(self.command, self.timeout, next(iter(self.data), None), columns, handover)
        if self.data:
            sizes = [_numbers(size.replace("x", ","), "n") for size in self.n.split(",")] if self.n else None
            return saved_files(self.data, sizes, columns)
        if self.solver is not None:
            return FunctionSolver(FunctionInFile(self.solver))
        engine = functools.partial(solve)
        if self.method is not None:
            engine = functools.partial(engine, method=self.method)
        if self.grading is not None:
            engine = functools.partial(engine, grading=self.grading)
        return Engine(engine)

    def _check(self, jobs: int) -> None:
        written, saved = (self.data, []) if self.command else ([], self.data)
        if len(written) > 1 or (written and jobs > 1):
            raise FracsymError(
                "with --command, --data names the one file that it writes; with --jobs, use {out} instead"
            )
        if (self.n and not saved) or (self.columns and not (saved or self.command)):
            raise FracsymError(
                "--n goes with saved files, and --columns with those or a program; --levels sets the meshes"
            )
        if self.export is not None and self.command is None:
            raise FracsymError("--export goes with --command. To print a problem as code, use manufacture --to")
        if self.build is not None and self.export is None:
            raise FracsymError(
                "--build compiles your program with each exported problem; add a language, as in --export c"
            )
        kinds = {
            "--solver": self.solver,
            "--command": self.command,
            "--data": saved or None,
            "--method or --grading": self.method or self.grading,
        }
        given = [name for name, value in kinds.items() if value is not None]
        if len(given) > 1:
            raise FracsymError(f"{given[0]} and {given[1]} do not go together")


def _numbers(text: str, what: str) -> list[int]:
    return [options.whole(part, what) for part in text.split(",")]


def by_direction(text: str | None, read: Callable[[str], _Value]) -> _Value | dict[str, _Value] | None:
    """One value, or one for each name in "space=…,time=…"."""
    if text is None:
        return None
    if "=" not in text:
        return read(text)
    pairs = [part.partition("=") for part in re.split(r",\s*(?=\w+\s*=)", text)]
    return {name.strip(): read(value) for name, _, value in pairs}


def read_sizes(text: str) -> list[int]:
    return _numbers(text, "the size of a mesh")


def read_levels(text: str) -> list[int]:
    """The levels in "A:B", or in a list with commas."""
    if ":" not in text:
        return _numbers(text, "a level")
    first, last = (options.whole(level, "a level") for level in text.split(":", 1))
    limits.whole_number("the last level (n = 2^level)", last, first, max(first, limits.STUDY_ELEMENTS.bit_length() - 1))
    return list(range(first, last + 1))

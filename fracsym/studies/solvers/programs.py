"""A solver that is a program."""

import shlex
import shutil
import tempfile
import time
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import sympy as sp

from fracsym import limits
from fracsym.errors import FracsymError
from fracsym.files import read_bytes
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.formats.results import column_flags, read_result
from fracsym.studies.solvers.formats.titles import noting_titles
from fracsym.studies.solvers.handover import EXPORT, Handover, with_paths
from fracsym.studies.solvers.levels import SPACE, TIME, Run, directions_of
from fracsym.studies.solvers.placeholders import SIZES, filled, names_in, numbers_of
from fracsym.studies.solvers.processes import printed_by, split_command
from fracsym.studies.solvers.returned import field_from
from fracsym.studies.solvers.saved import sizes_of_points
from fracsym.studies.solvers.solver import TELLS_MORE, Solver, SolverRuns
from fracsym.termination import undone_by

_OUT = "{out}"


@dataclass(frozen=True)
class ProgramSolver(Solver):
    """A command that prints its points and values, or writes them to {out} or to ``file``. No shell runs.

    With a ``handover`` it finds its problem in {export}, and so can be given others.
    """

    command: str
    timeout: float
    file: str | None = None
    columns: tuple[int | str, ...] | None = None
    handover: Handover | None = None

    gives_files = True

    def __post_init__(self) -> None:
        split_command(self.command)
        if self.takes_levels and not names_in(self.command) & set(SIZES):
            raise FracsymError(
                'the command needs {n} where the number of elements goes, as in "./solver {n}"; '
                "in space and time, {nx} and {nt}. A program with a mesh of its own is judged by --tolerance"
            )
        limits.seconds(self.timeout)
        if self.file and _OUT in self.command:
            raise FracsymError("the result goes either to {out} or to the file that --data names")
        if self.handover is None and EXPORT in self.command:
            raise FracsymError("{export} is the folder that --export fills; add the language, as in --export c")
        if self.handover is not None and EXPORT not in self.command + (self.handover.build or ""):
            raise FracsymError(
                f"--export writes {self.handover.file_name} to a fresh folder; tell your program where that is, "
                "with {export} in --command or --build"
            )

    @property
    def takes_other_problems(self) -> bool:
        return self.handover is not None and self.takes_levels

    @property
    def advice_for_diagnosis(self) -> str:
        if self.handover is not None:
            return f"a program that takes its source from {EXPORT}/{self.handover.file_name} {TELLS_MORE}"
        return (
            f"a program that reads its problem from exported code {TELLS_MORE}: add --export LANGUAGE, use "
            "{export} for the folder of that code in --command, and give a compiler's command as --build"
        )

    @property
    def name(self) -> str:
        return self.command

    @property
    def flags(self) -> list[str]:
        written = ["--data", self.file] if self.file else []
        exported = self.handover.flags if self.handover else []
        return [*exported, "--command", self.command, *written, *column_flags(self.columns)]

    def prepare(self, problem: Problem) -> None:
        self._exported(problem)

    def each_run(self, problem: Problem, meshes: Sequence[Run]) -> Generator[SolverRuns, None, None]:
        remarks = tuple(self.handover.remarks(self.command)) if self.handover else ()
        for one in super().each_run(problem, meshes):
            yield one._replace(notes=(*one.notes, *remarks))

    def _exported(self, problem: Problem) -> dict[str, Path]:
        return {EXPORT: self.handover.folder_for(problem, self.timeout)} if self.handover else {}

    def answer(self, problem: Problem, run: Run) -> object:
        numbers = self._numbers(problem, run)
        words = split_command(filled(self.command, numbers))
        exported = self._exported(problem)
        if exported and words[0].startswith(EXPORT) and not Path(with_paths(words, exported)[0]).exists():
            raise FracsymError(f"there is no {words[0]}; have --build make that file, as with -o {words[0]}")
        file = None if self.file is None else Path(*with_paths([filled(self.file, numbers)], exported))
        shown, scratch = f"`{shlex.join(words)}`", Path(tempfile.mkdtemp())
        with undone_by(partial(shutil.rmtree, scratch, ignore_errors=True)):
            own = None if file is None else _OwnFile.before_the_run(file)
            content = printed_by(with_paths(words, {_OUT: scratch / "result", **exported}), shown, self.timeout)
            if own:
                content = own.written(shown)
            elif _OUT in self.command:
                content = _only_file(scratch, shown)
        return read_result(problem, content, str(own.path) if own else f"the output of {shown}", self.columns).result

    def _numbers(self, problem: Problem, sizes: Run) -> dict[str, sp.Expr]:
        """The values of the names that the command may use in braces."""
        own = [{SPACE: "nx", TIME: "nt"}[direction] for direction in directions_of(problem)]
        numbers = numbers_of(problem)
        if not self.takes_levels:
            return numbers
        if len(sizes) == 1:
            numbers["n"] = sp.Integer(sizes[0])
        numbers |= zip(own, map(sp.Integer, sizes), strict=True)
        used = names_in(self.command)
        if used & set(SIZES) - numbers.keys() or (len(sizes) > 1 and not used >= set(own)):
            raise FracsymError(f"for this problem the command needs {'{nx} and {nt}' if len(sizes) > 1 else '{n}'}")
        return numbers


class ProgramWithOwnMesh(ProgramSolver):
    """A command that is told no size. It runs once, and its points show its mesh."""

    takes_levels = False

    def runs(self, problem: Problem, meshes: Iterable[Run]) -> SolverRuns:
        with noting_titles() as notes:
            field = field_from(problem, self.answer(problem, ()), "the solver")
        return SolverRuns(self, {tuple(sizes_of_points(problem, field).values()): field}, {}, tuple(notes))


def _only_file(folder: Path, shown: str) -> bytes:
    """The content of the one file in the folder. The program may have added an ending to its name."""
    if len(files := list(folder.iterdir())) != 1:
        raise FracsymError(f"{shown} wrote {len(files)} files at {_OUT}, not one")
    return read_bytes(files[0])


class _OwnFile(NamedTuple):
    """A result file whose name the program chooses. It is never removed, and what an earlier run left is never read."""

    path: Path
    stamp: tuple[int, int] | None
    content: bytes

    @classmethod
    def before_the_run(cls, path: Path) -> "_OwnFile":
        if not path.is_file():
            return cls(path, None, b"")
        time.sleep(0.02)  # so that the clock of the file system has moved on
        return cls(path, _stamp(path), read_bytes(path))

    def written(self, shown: str) -> bytes:
        if not self.path.is_file() or _stamp(self.path) == self.stamp:
            remark = ", which is from an earlier run" if self.stamp else ""
            raise FracsymError(f"{shown} did not write {self.path}{remark}")
        content = read_bytes(self.path)
        if self.content and len(content) > len(self.content) and content.startswith(self.content):
            raise FracsymError(f"{shown} added to {self.path}, which holds an earlier run; it has to write it anew")
        return content


def _stamp(path: Path) -> tuple[int, int]:
    return path.stat().st_mtime_ns, path.stat().st_ino

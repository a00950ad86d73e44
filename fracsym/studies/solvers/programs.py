"""A solver that is a program."""

import contextlib
import os
import shlex
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

import sympy as sp

from fracsym import limits
from fracsym.errors import FracsymError
from fracsym.files import read_bytes
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.formats.results import column_flags, read_result
from fracsym.studies.solvers.formats.titles import noting_titles
from fracsym.studies.solvers.levels import SPACE, TIME, Run, directions_of
from fracsym.studies.solvers.placeholders import SIZES, filled, names_in
from fracsym.studies.solvers.returned import field_from
from fracsym.studies.solvers.saved import sizes_of_points
from fracsym.studies.solvers.solver import Solver, SolverRuns
from fracsym.termination import undone_by

_OUT = "{out}"


@dataclass(frozen=True)
class ProgramSolver(Solver):
    """A command that prints its points and values, or writes them to {out} or to ``file``. No shell runs."""

    command: str
    timeout: float
    file: str | None = None
    columns: tuple[int, ...] | None = None

    takes_other_problems = False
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

    @property
    def name(self) -> str:
        return self.command

    @property
    def flags(self) -> list[str]:
        written = ["--data", self.file] if self.file else []
        return ["--command", self.command, *written, *column_flags(self.columns)]

    def answer(self, problem: Problem, run: Run) -> object:
        numbers = self._numbers(problem, run)
        words = split_command(filled(self.command, numbers))
        shown, scratch = f"`{shlex.join(words)}`", Path(tempfile.mkdtemp())
        with undone_by(partial(shutil.rmtree, scratch, ignore_errors=True)):
            own = None if self.file is None else _OwnFile.before_the_run(Path(filled(self.file, numbers)))
            content = self._printed([word.replace(_OUT, str(scratch / "result")) for word in words], shown)
            if own:
                content = own.written(shown)
            elif _OUT in self.command:
                content = _only_file(scratch, shown)
        return read_result(problem, content, str(own.path) if own else f"the output of {shown}", self.columns).result

    def _numbers(self, problem: Problem, sizes: Run) -> dict[str, sp.Expr]:
        """The values of the names that the command may use in braces."""
        own = [{SPACE: "nx", TIME: "nt"}[direction] for direction in directions_of(problem)]
        numbers = {name: value for name, value in problem.names.items() if value.is_number}
        if not self.takes_levels:
            return numbers
        if len(sizes) == 1:
            numbers["n"] = sp.Integer(sizes[0])
        numbers |= zip(own, map(sp.Integer, sizes), strict=True)
        used = names_in(self.command)
        if used & set(SIZES) - numbers.keys() or (len(sizes) > 1 and not used >= set(own)):
            raise FracsymError(f"for this problem the command needs {'{nx} and {nt}' if len(sizes) > 1 else '{n}'}")
        return numbers

    def _printed(self, words: list[str], shown: str) -> bytes:
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            if trouble := self._run(words, output, errors):
                errors.seek(max(0, errors.seek(0, os.SEEK_END) - 4000))
                said = errors.read().decode(errors="replace").strip()
                raise FracsymError(f"{shown} {trouble}" + (f"; its error output:\n{said}" if said else ""))
            output.seek(0)
            return output.read()

    def _run(self, words: list[str], output: IO[bytes], errors: IO[bytes]) -> str | None:
        """Runs the program, and says what went wrong, if anything did."""
        try:
            process = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, start_new_session=True
            )
        except (OSError, ValueError) as error:
            is_here = isinstance(error, FileNotFoundError) and os.sep not in words[0] and Path(words[0]).exists()
            hint = f"; write ./{words[0]}" if is_here else ""
            return f"cannot be started: {getattr(error, 'strerror', error)}{hint}"
        deadline = time.monotonic() + self.timeout
        with undone_by(partial(_kill, process)):
            status = None
            while max(os.fstat(stream.fileno()).st_size for stream in (output, errors)) <= limits.FILE_BYTES:
                if status is not None:
                    return f"failed with exit status {status}" if status else None
                if time.monotonic() > deadline:
                    return f"ran past the time limit of {self.timeout:g} s; --timeout sets it"
                with contextlib.suppress(subprocess.TimeoutExpired):
                    status = process.wait(0.05)
            return f"printed too much: the limit is {limits.FILE_BYTES // 2**20} MiB"


class ProgramWithOwnMesh(ProgramSolver):
    """A command that is told no size. It runs once, and its points show its mesh."""

    takes_levels = False

    def runs(self, problem: Problem, meshes: Iterable[Run]) -> SolverRuns:
        with noting_titles() as notes:
            field = field_from(problem, self.answer(problem, ()), "the solver")
        return SolverRuns(self, {tuple(sizes_of_points(problem, field).values()): field}, {}, tuple(notes))


def split_command(command: str, is_posix: bool = os.name == "posix") -> list[str]:
    """The words of a command. On Windows a backslash is part of a path, and only double quotes group."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if not is_posix:
        lexer.escape, lexer.quotes = "", '"'
    try:
        return list(lexer)
    except ValueError as error:
        raise FracsymError(f"the command cannot be split into words: {error}") from None


def _kill(process: "subprocess.Popen[bytes]") -> None:
    if process.returncode is None:
        if os.name == "posix":
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)  # its children too
        process.kill()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(1)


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

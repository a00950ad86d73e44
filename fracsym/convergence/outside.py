"""Solvers from outside: a function in a Python file, a program, or the files that one has saved."""

import contextlib
import glob
import importlib.util
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

from fracsym import limits
from fracsym.convergence.answers import answer_from
from fracsym.convergence.columns import read_columns
from fracsym.convergence.study import Study
from fracsym.convergence.verification import Solver, read_claim, study_of
from fracsym.enclosure.digits import to_float
from fracsym.errors import FracsymError, suggestion
from fracsym.files import PathLike, as_path, decoded, read_text
from fracsym.formula.symbols import Formula
from fracsym.posing.problem import Problem
from fracsym.precise.references import reference


def verify_files(
    problem: Problem,
    files: PathLike | Iterable[PathLike],
    order: Formula | None = None,
    *,
    norm: str | None = None,
) -> Study:
    """``verify`` for saved results: one file of x and u per mesh, in any order. A name may be a pattern."""
    claim = read_claim(problem, order, norm)
    reference(problem, 17)
    given = files if isinstance(files, Iterable) and not isinstance(files, str) else [files]
    names = list(dict.fromkeys(name for pattern in given for name in _matches(as_path(pattern))))
    if not names:
        raise FracsymError("there are no files")
    answers = {name: answer_from(problem, read_columns(read_text(name), name), None, name) for name in names}
    names.sort(key=lambda name: len(answers[name].nodes))
    for coarse, fine in pairwise(names):
        if len(answers[coarse].nodes) == len(answers[fine].nodes):
            raise FracsymError(f"{coarse} and {fine} have the same number of nodes; give one file per mesh")
    return study_of(problem, [answers[name] for name in names], ["--data", *names], *claim)


def _matches(path: Path) -> list[str]:
    return [str(path)] if os.path.lexists(path) else sorted(glob.glob(str(path))) or [str(path)]  # noqa: PTH207


@dataclass(frozen=True)
class FileFunction:
    """The solver named by "file.py:function". Unlike the function itself, it can go to another process."""

    place: str

    @property
    def flags(self) -> list[str]:
        return ["--solver", self.place]

    def __call__(self, problem: Problem, n: int) -> Any:
        return _loaded(self.place)(problem, n)


@cache
def _loaded(place: str) -> Solver:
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
    solver: Solver = getattr(module, name)
    return solver


@dataclass(frozen=True)
class Program:
    """A command that prints x and u. No shell runs; {n} and {alpha} are filled in."""

    command: str
    timeout: float

    def __post_init__(self) -> None:
        if not any("{n}" in word for word in self._words()):
            raise FracsymError('the command needs {n} where the number of elements goes, as in "./solver {n}"')
        if not self.timeout > 0:
            raise FracsymError("the time limit must be a positive number of seconds")

    @property
    def flags(self) -> list[str]:
        return ["--command", self.command]

    def _words(self) -> list[str]:
        try:
            return shlex.split(self.command, posix=os.name == "posix")
        except ValueError as error:
            raise FracsymError(f"the command cannot be split into words: {error}") from None

    def __call__(self, problem: Problem, n: int) -> Any:
        words = [
            word.replace("{n}", str(n)).replace("{alpha}", repr(to_float(problem.alpha))) for word in self._words()
        ]
        shown = f"`{shlex.join(words)}`"
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            if trouble := self._run(words, output, errors):
                errors.seek(max(0, errors.seek(0, os.SEEK_END) - 4000))
                said = errors.read().decode(errors="replace").strip()
                raise FracsymError(f"{shown} {trouble}" + (f"; its error output:\n{said}" if said else ""))
            output.seek(0)
            return read_columns(decoded(output.read(), f"the output of {shown}"), f"the output of {shown}")

    def _run(self, words: list[str], output: IO[bytes], errors: IO[bytes]) -> str | None:
        """What went wrong, if anything did."""
        try:
            process = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, start_new_session=True
            )
        except (OSError, ValueError) as error:
            is_here = isinstance(error, FileNotFoundError) and os.sep not in words[0] and Path(words[0]).exists()
            return f"cannot be started: {getattr(error, 'strerror', error)}" + f"; write ./{words[0]}" * is_here
        deadline = time.monotonic() + self.timeout
        try:
            while True:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    status = process.wait(0.05)
                    return f"failed with exit status {status}" if status else None
                if time.monotonic() > deadline:
                    return f"ran past the time limit of {self.timeout:g} s; --timeout sets it"
                if max(os.fstat(stream.fileno()).st_size for stream in (output, errors)) > limits.FILE_BYTES:
                    return f"printed too much: the limit is {limits.FILE_BYTES // 2**20} MiB"
        finally:
            if process.poll() is None:
                if os.name == "posix":
                    os.killpg(process.pid, signal.SIGKILL)  # its children too
                process.kill()
                process.wait()

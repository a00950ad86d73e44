"""Solvers from outside: a function in a Python file, or a program."""

import contextlib
import importlib.util
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import IO, Any

from fracsym import limits
from fracsym.enclosure.digits import to_float
from fracsym.errors import FracsymError, suggestion
from fracsym.files import decoded
from fracsym.outside.tables import read_result
from fracsym.problem.base import Posed

_PLACEHOLDER = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class FileFunction:
    """The solver named by "file.py:function". Unlike the function itself, it can go to another process."""

    place: str

    @property
    def flags(self) -> list[str]:
        return ["--solver", self.place]

    def __call__(self, problem: Posed, *sizes: int) -> Any:
        return _loaded(self.place)(problem, *sizes)


@cache
def _loaded(place: str) -> Callable[..., Any]:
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
    solver: Callable[..., Any] = getattr(module, name)
    return solver


@dataclass(frozen=True)
class Program:
    """A command that prints its points and values. No shell runs; the sizes and the problem's names are filled in."""

    command: str
    timeout: float

    def __post_init__(self) -> None:
        if not any(name in word for word in self._words() for name in ("{n}", "{nx}", "{nt}")):
            raise FracsymError(
                'the command needs {n} where the number of elements goes, as in "./solver {n}"; '
                "in space and time, {nx} and {nt}"
            )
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

    def __call__(self, problem: Posed, *sizes: int) -> Any:
        own = ("nx", "nt") if len(sizes) > 1 else ("nt" if problem.variables == ("t",) else "nx",)
        numbers = {name: repr(to_float(value)) for name, value in problem.names.items() if value.is_number}
        numbers |= {"n": str(sizes[0])} if len(sizes) == 1 else {}
        numbers |= zip(own, map(str, sizes), strict=True)
        used = set(_PLACEHOLDER.findall(self.command))
        if used & {"n", "nx", "nt"} - numbers.keys() or (len(sizes) > 1 and not used >= set(own)):
            raise FracsymError(f"for this problem the command needs {'{nx} and {nt}' if len(sizes) > 1 else '{n}'}")
        words = [_PLACEHOLDER.sub(lambda match: numbers.get(match[1], match[0]), word) for word in self._words()]
        shown = f"`{shlex.join(words)}`"
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            if trouble := self._run(words, output, errors):
                errors.seek(max(0, errors.seek(0, os.SEEK_END) - 4000))
                said = errors.read().decode(errors="replace").strip()
                raise FracsymError(f"{shown} {trouble}" + (f"; its error output:\n{said}" if said else ""))
            output.seek(0)
            return read_result(problem, decoded(output.read(), f"the output of {shown}"), f"the output of {shown}")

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

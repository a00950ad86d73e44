"""Runs a user's command, without a shell and within limits on its time and its output."""

import contextlib
import os
import shlex
import signal
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import IO

from fracsym import limits
from fracsym.errors import FracsymError
from fracsym.termination import undone_by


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


def printed_by(words: list[str], shown: str, timeout: float) -> bytes:
    """What a command prints. A refusal names it as ``shown``."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        if trouble := _run(words, output, errors, timeout):
            errors.seek(max(0, errors.seek(0, os.SEEK_END) - 4000))
            said = errors.read().decode(errors="replace").strip()
            raise FracsymError(f"{shown} {trouble}" + (f"; its error output:\n{said}" if said else ""))
        output.seek(0)
        return output.read()


def _run(words: list[str], output: IO[bytes], errors: IO[bytes], timeout: float) -> str | None:
    """Runs the program, and says what went wrong, if anything did."""
    try:
        process = subprocess.Popen(
            words, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, start_new_session=True
        )
    except (OSError, ValueError) as error:
        is_here = isinstance(error, FileNotFoundError) and os.sep not in words[0] and Path(words[0]).exists()
        hint = f"; write ./{words[0]}" if is_here else ""
        return f"cannot be started: {getattr(error, 'strerror', error)}{hint}"
    deadline = time.monotonic() + timeout
    with undone_by(partial(_kill, process)):
        status = None
        while max(os.fstat(stream.fileno()).st_size for stream in (output, errors)) <= limits.FILE_BYTES:
            if status is not None:
                return exit_trouble(status) if status else None
            if time.monotonic() > deadline:
                return past_the_limit(timeout)
            with contextlib.suppress(subprocess.TimeoutExpired):
                status = process.wait(0.05)
        return f"printed too much: the limit is {limits.FILE_BYTES // 2**20} MiB"


def exit_trouble(status: int) -> str:
    """What an exit status says of a process. A negative one is the number of the signal that killed it."""
    if status < 0:
        return f"was killed by signal {-status} ({signal.strsignal(-status)})"
    return f"failed with exit status {status}"


def past_the_limit(timeout: float) -> str:
    return f"ran past the time limit of {timeout:g} s, which --timeout sets"


def _kill(process: "subprocess.Popen[bytes]") -> None:
    if process.returncode is None:
        if os.name == "posix":
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)  # its children too
        process.kill()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(1)

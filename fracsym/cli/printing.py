"""Results go to standard output, and all else to standard error."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from fracsym.files import as_path, write_files

if TYPE_CHECKING:
    from fracsym.problem.model import Problem

_PATIENCE = 2.0


def show(problem: "Problem", lines: Iterable[str], notes: Iterable[str] = ()) -> None:
    """The problem as it was understood, then the result."""
    print("\n".join([str(problem), "", *lines, *(f"note: {note}" for note in notes)]).rstrip())


def show_json(kind: str, problem: "Problem | None", content: dict[str, Any]) -> None:
    from fracsym.output.versions import json_text
    from fracsym.problem.statement import arguments

    print(json_text(kind, content if problem is None else {"problem": arguments(problem), **content}), end="")


def deliver(problem: "Problem", text: str, output: str | None) -> None:
    """Text for a file or a pipe. The problem is echoed beside it."""
    print("\n".join([str(problem), *(f"note: {note}" for note in problem.notes)]), file=sys.stderr)
    if output is None:
        print(text, end="")
    else:
        save({output: text})


def save(contents: dict[str, str | bytes]) -> None:
    write_files({as_path(name): content for name, content in contents.items()})
    for name in contents:
        print(f"wrote {name}", file=sys.stderr)


class Progress:
    """``stage`` says what is being done. It is shown only if the run is long."""

    def __init__(self, stage: str) -> None:
        self.stage = stage


@contextlib.contextmanager
def progress(stage: str) -> Iterator[Progress]:
    state, finished, start = Progress(stage), threading.Event(), time.monotonic()

    def watch() -> None:
        if finished.wait(_PATIENCE):
            return
        from rich.console import Console
        from rich.text import Text

        console, shown = Console(stderr=True), None
        with console.status("") as status:
            while not finished.is_set():
                if console.is_terminal:
                    status.update(Text(f"{state.stage} ({time.monotonic() - start:.0f} s)"))
                elif state.stage != shown:
                    shown = state.stage
                    print(f"{shown} ...", file=sys.stderr)
                finished.wait(0.2)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield state
    finally:
        finished.set()
        watcher.join()

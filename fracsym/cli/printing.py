"""Results go to standard output, and all else to standard error."""

import contextlib
import functools
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from fracsym.errors import FracsymError
from fracsym.files import as_path, write_files

if TYPE_CHECKING:
    import sympy as sp

    from fracsym.problems.problem import Problem

_PATIENCE = 2.0
_LINE_EVERY = 5.0  # seconds, where the progress goes to a file


def show(problem: "Problem", lines: Iterable[str], notes: Iterable[str] = ()) -> None:
    """Prints the problem as it was understood, then the result."""
    text = "\n".join([str(problem), "", *lines, *(f"note: {note}" for note in notes)])
    untold = [line for line in unproven() if line.removeprefix("unproven: ") not in text]  # a study has it as a note
    print("\n".join([text, *untold]).rstrip())


def show_json(kind: str, problem: "Problem | None", content: dict[str, object]) -> None:
    from fracsym.output.stored.versions import json_text

    print(json_text(kind, content if problem is None else {"problem": problem.arguments(), **content}), end="")


def with_doubts(command: Callable[..., None]) -> Callable[..., None]:
    """Collects what a command does not prove, in place of Python's warnings. The printers here show it."""

    @functools.wraps(command)
    def wrapped(*stated: object, **given: object) -> None:
        from fracsym.arithmetic.doubts import collecting

        with collecting():
            command(*stated, **given)

    return wrapped


def unproven() -> list[str]:
    """A line to go with the results, if they are estimates."""
    from fracsym.arithmetic.doubts import explanation, so_far

    return [f"unproven: {explanation(so_far())}"] if so_far() else []


def proof() -> dict[str, object]:
    """The keys of a JSON result that say whether its digits are proven."""
    from fracsym.arithmetic.doubts import so_far

    return {"proven": not so_far(), "unproven": so_far()}


def deliver(problem: "Problem", text: str, output: str | None) -> None:
    """Writes text to a file or a pipe, and echoes the problem beside it."""
    print("\n".join([str(problem), *(f"note: {note}" for note in problem.notes), *unproven()]), file=sys.stderr)
    if output is None:
        print(text, end="")
    else:
        save({output: text})


def save(contents: dict[str, str | bytes]) -> None:
    write_files({as_path(name): content for name, content in contents.items()})
    for name in contents:
        print(f"wrote {name}", file=sys.stderr)


class Progress:
    """The ``stage`` of the work, with a ``detail``. They are shown only if the run is long."""

    def __init__(self, stage: str) -> None:
        self.stage, self.detail = stage, ""

    def begin(self, stage: str) -> None:
        self.stage, self.detail = stage, ""

    def hear(self, detail: str) -> None:
        self.detail = f": {detail}"


@contextlib.contextmanager
def progress(stage: str) -> Iterator[Progress]:
    from fracsym.arithmetic.work import listener, stage_listener

    state = Progress(stage)
    finished = threading.Event()
    start = time.monotonic()

    def watch() -> None:
        if finished.wait(_PATIENCE):
            return
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner
        from rich.text import Text

        from fracsym.termination import undone_by

        console = Console(stderr=True)
        shown = None
        due = 0.0
        # Left to itself, Rich would send all that is printed meanwhile to the terminal, and read it as markup.
        live = Live(
            status := Spinner("dots"), console=console, transient=True, redirect_stdout=False, redirect_stderr=False
        )
        with undone_by(live.stop):
            live.start()
            while not finished.is_set():
                if console.is_terminal:
                    status.update(text=Text(f"{state.stage}{state.detail} ({time.monotonic() - start:.0f} s)"))
                elif state.stage != shown or time.monotonic() > due:
                    shown, due = state.stage, time.monotonic() + _LINE_EVERY
                    print(f"{shown}{state.detail} ...", file=sys.stderr)
                finished.wait(0.2)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    listening, following = listener.set(state.hear), stage_listener.set(state.begin)
    try:
        yield state
    finally:
        listener.reset(listening)
        stage_listener.reset(following)
        finished.set()
        watcher.join()


class AskedPoints:
    """The points of --at. One that has no value does not keep the others from being printed."""

    def __init__(self, texts: list[str], read: Callable[[str], "sp.Expr"] | None = None) -> None:
        from fracsym.formulas.reading.inputs import read_real

        self.texts, self.errors = texts, dict[int, str]()
        self.read = read or (lambda text: read_real(text, "the point"))

    def each(self, value: Callable[["sp.Expr"], str]) -> list[str | None]:
        """The text that ``value`` gives for each point, or None. If no point has one, the errors are raised."""
        return self.each_of([value])[0]

    def each_of(self, functions: Sequence[Callable[["sp.Expr"], str]]) -> list[list[str | None]]:
        """The same for several functions. One that has no value does not keep the others from being printed."""
        rows = list(map(self._texts_of, functions))
        if self.texts and not any(map(any, rows)):
            self.refuse_the_rest()
        return rows

    def _texts_of(self, value: Callable[["sp.Expr"], str]) -> list[str | None]:
        found: list[str | None] = [None] * len(self.texts)
        for k, text in enumerate(self.texts):
            try:
                found[k] = value(self.read(text))
            except FracsymError as error:
                self.errors.setdefault(k, str(error))
        return found

    @property
    def shown(self) -> list[str]:
        return [text if k in self.errors else _written(self.read(text)) for k, text in enumerate(self.texts)]

    def refuse_the_rest(self) -> None:
        if self.errors:
            raise FracsymError("\nerror: ".join(dict.fromkeys(self.errors.values())))


def _written(point: "sp.Expr") -> str:
    """A point as text. The coordinates of one in several variables stand without brackets."""
    return ", ".join(map(str, point)) if isinstance(point, Iterable) else str(point)

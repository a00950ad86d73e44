"""What has to be undone if the command is told to end. Python runs no ``finally`` for SIGTERM or SIGHUP."""

import contextlib
import multiprocessing
import signal
import threading
from collections.abc import Callable, Iterator

_pending: list[Callable[[], object]] = []


@contextlib.contextmanager
def undone_by(undo: Callable[[], object]) -> Iterator[None]:
    """A block at whose end ``undo`` is called, however that end comes."""
    _pending.append(undo)
    try:
        yield
    finally:
        undo()
        _pending.remove(undo)


def handle_signals() -> None:
    """Has the command's own process clean up on a signal. One that is ignored, as under nohup, stays so."""
    if threading.current_thread() is not threading.main_thread():
        return
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), _end)


def _end(number: int, _: object) -> None:
    for undo in [*reversed(_pending), *(child.terminate for child in multiprocessing.active_children())]:
        with contextlib.suppress(Exception):
            undo()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)

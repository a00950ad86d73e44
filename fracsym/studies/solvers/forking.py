"""Computes in a copy of this process. Unlike a thread, that can be stopped in the middle of a compiled routine."""

import contextlib
import os
import signal
import sys
import time
from collections.abc import Callable, Generator, Iterable
from functools import partial
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import NoReturn, TypeVar

from fracsym.arithmetic.doubts import doubt, so_far
from fracsym.errors import FracsymError
from fracsym.studies.solvers.processes import exit_trouble, past_the_limit
from fracsym.termination import undone_by

CAN_FORK = hasattr(os, "fork")
_GRACE = 5  # seconds beyond its time limit, after which a copy whose parent has died ends itself
_LONGEST = 1e8  # seconds that a timer can be set to

_Item = TypeVar("_Item")


class StoppedError(FracsymError):
    """The copy ran past its time limit, or died. The message goes on from a subject, such as "the solver"."""


def computed_apart(produce: Callable[[], Iterable[_Item]], seconds: float) -> Generator[_Item, None, None]:
    """The items that ``produce`` gives in a copy of this process, each within so many seconds.

    The copy ends when the generator is closed.
    """
    receiver, sender = Pipe(duplex=False)
    with receiver, sender:
        if (child := os.fork()) == 0:
            receiver.close()
            _serve(produce, sender, seconds)
        sender.close()
        statuses: list[int] = []
        with undone_by(partial(_end_copy, child, statuses)):
            while True:
                _await(receiver, seconds)
                try:
                    item, doubts = receiver.recv()
                except (EOFError, OSError):
                    _end_copy(child, statuses)
                    raise StoppedError(f"ended its process, which {exit_trouble(statuses[0])}") from None
                doubt(*doubts)
                if item is None:
                    return
                if isinstance(item, BaseException):
                    raise item
                yield item


def _await(receiver: Connection, seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not receiver.poll(min(seconds, 0.05)):
        if time.monotonic() > deadline:
            raise StoppedError(past_the_limit(seconds))


def _end_copy(child: int, statuses: list[int]) -> None:
    """Kills the copy with the processes that it has started, and notes its exit status. A second call does nothing."""
    if statuses:
        return
    for kill in (os.killpg, os.kill):
        with contextlib.suppress(OSError):
            kill(child, signal.SIGKILL)
    try:
        statuses.append(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    except ChildProcessError:  # the caller ignores SIGCHLD
        statuses.append(0)


def _serve(produce: Callable[[], Iterable[object]], sender: Connection, seconds: float) -> NoReturn:
    """The life of the copy. It sends each item, and then None or the exception that ended them."""

    def send(item: object) -> None:
        signal.setitimer(signal.ITIMER_REAL, 0)
        sys.stdout.flush()
        sys.stderr.flush()
        sender.send((item, so_far()))
        signal.setitimer(signal.ITIMER_REAL, min(seconds + _GRACE, _LONGEST))

    try:
        _detach()
        signal.setitimer(signal.ITIMER_REAL, min(seconds + _GRACE, _LONGEST))
        for item in produce():
            send(item)
        send(None)
    except BaseException as error:
        send(error)
    finally:
        os._exit(1)


def _detach() -> None:
    """Leaves Ctrl-C and all cleaning up to the parent."""
    os.setsid()
    for number in (signal.SIGALRM, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
    for name in ("stdout", "stderr"):
        # The parent's streams may hold text that it has yet to write, or a lock that another thread had taken.
        if (stream := getattr(sys, name)) in (sys.__stdout__, sys.__stderr__):
            setattr(sys, name, os.fdopen(stream.fileno(), "w", 1, stream.encoding, stream.errors, closefd=False))

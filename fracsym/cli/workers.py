"""The processes that --jobs asks for."""

import contextlib
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import ParamSpec, TypeVar

from fracsym.termination import handle_signals

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class WorkerPool(ProcessPoolExecutor):
    """Processes whose tasks can be interrupted, and then hand in what they have finished."""

    def submit(
        self, task: Callable[_Arguments, _Result], /, *arguments: _Arguments.args, **options: _Arguments.kwargs
    ) -> Future[_Result]:
        return super().submit(_interruptible, partial(task, *arguments, **options))

    def interrupt(self) -> None:
        """Passes Ctrl-C on to the workers, and waits for them."""
        for worker in multiprocessing.active_children():
            with contextlib.suppress(OSError):
                if worker.pid:
                    os.kill(worker.pid, signal.SIGINT)
        self.shutdown(cancel_futures=True)


@contextlib.contextmanager
def worker_processes(count: int) -> Iterator[WorkerPool]:
    pool = WorkerPool(min(count, 61), multiprocessing.get_context("spawn"), _start_worker)  # Windows has 61
    try:
        yield pool
    except KeyboardInterrupt:
        for worker in multiprocessing.active_children():
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@dataclass
class _WorkerState:
    is_busy: bool = False
    is_interrupted: bool = False


_state = _WorkerState()


def _start_worker() -> None:
    handle_signals()
    signal.signal(signal.SIGINT, _on_interrupt)
    sys.stdout = sys.stderr


def _on_interrupt(*_: object) -> None:
    """Interrupts the task once, although the signal may come both from the terminal and from the command."""
    is_first, _state.is_interrupted = not _state.is_interrupted, True
    if is_first and _state.is_busy:
        raise KeyboardInterrupt


def _interruptible(task: Callable[[], _Result]) -> _Result:
    _state.is_busy = True
    try:
        if _state.is_interrupted:
            raise KeyboardInterrupt
        return task()
    finally:
        _state.is_busy = False

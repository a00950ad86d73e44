"""The processes that --jobs asks for."""

import multiprocessing
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager

from fracsym.termination import handle_signals


@contextmanager
def worker_processes(count: int) -> Iterator[ProcessPoolExecutor]:
    pool = ProcessPoolExecutor(min(count, 61), multiprocessing.get_context("spawn"), _start_worker)  # Windows has 61
    try:
        yield pool
    except KeyboardInterrupt:
        for worker in multiprocessing.active_children():
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    handle_signals()
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C reaches the workers too, but the command ends them
    sys.stdout = sys.stderr

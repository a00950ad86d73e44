"""The processes that --jobs asks for."""

import multiprocessing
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
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    handle_signals()
    sys.stdout = sys.stderr

"""The speed and the memory of the reference of an initial value problem, from the typed equation to the values."""

import tracemalloc
import warnings
from collections.abc import Iterator
from functools import partial

import fracsym as fs
from verification.benchmark.limits import Limit
from verification.benchmark.timing import IMPORT_SYMPY, Baseline, Row, seconds, timer
from verification.solvers.libraries import STEPPERS


def _brusselator(end: int, order: str = "0.7", digits: int | None = None) -> object:
    """The values at the end. With the ``order`` 0.8 for x the solution oscillates for ever, so no panel gets long."""
    problem = fs.Problem(
        equation=[f"caputo(x,t,{order}) = 1 - 4*x + x^2*y", "caputo(y,t,0.7) = 3*x - x^2*y"],
        conditions=["x(0) = 1.2", "y(0) = 2.8"],
        domain={"t": (0, end)},
    )
    with warnings.catch_warnings(action="ignore", category=fs.UnprovenWarning):
        return fs.reference(problem, digits).u(end)


def rows() -> Iterator[Row]:
    trapezoid = partial(STEPPERS["trapezoidal rule"], fs.catalogue("brusselator"), 4096)
    peer = Baseline("pycaputo's trapezoidal rule with 4096 steps, for 6 digits", timer(trapezoid, 3))
    yield Row("The Brusselator at T = 5, 12 digits", timer(partial(_brusselator, 5)), peer, 1, 0.1)
    proven = timer(partial(_brusselator, 5, digits=30), 3)
    yield Row("The Brusselator at T = 5, 30 proven digits", proven, IMPORT_SYMPY, 30, 5)
    shorter = Baseline("T = 200", timer(partial(_brusselator, 200, "0.8"), 3))
    yield Row("The Brusselator with two orders, at T = 2000", timer(partial(_brusselator, 2000, "0.8"), 2), shorter, 12)


def memory_limits() -> Iterator[Limit]:
    def peak(end: int) -> float:
        tracemalloc.start()
        seconds(partial(_brusselator, end, "0.8"), 1)
        _, largest = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return largest / 1e6

    short, long = peak(200), peak(2000)
    name = "Memory of that Brusselator at T = 200 and 2000, at most 12 times as much"
    yield Limit(name, f"{short:.1f} MB, {long:.1f} MB", long <= 12 * short)

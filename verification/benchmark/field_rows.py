"""The speed and the memory of the reference in space and time, from the typed equation to one value."""

import sys
import warnings
from collections.abc import Iterator
from functools import partial

import fracsym as fs
from verification.benchmark.limits import Limit, peak_megabytes
from verification.benchmark.timing import IMPORT_SYMPY, Row, timer
from verification.experiments.evolution_cases import CASES, EvolutionCase

_ALL_CASES = "from verification.benchmark.field_rows import CASES, value; list(map(value, CASES.values()))"


def value(case: EvolutionCase) -> float:
    with warnings.catch_warnings(action="ignore", category=fs.UnprovenWarning):
        return case.reference_value()


def rows() -> Iterator[Row]:
    for name, case in CASES.items():
        must, aim = (5, 1) if case.digits == 9 else (20, None)
        work = f"{case.digits} digits of `{case.equation}` ({name})"
        yield Row(work, timer(partial(value, case), 3), IMPORT_SYMPY, must, aim)


def memory_limits() -> Iterator[Limit]:
    if sys.platform == "linux":
        megabytes = peak_megabytes(_ALL_CASES)
        name = f"Peak memory of one process that solves all {len(CASES)} problems in space and time, at most 1 GB"
        yield Limit(name, f"{megabytes:.0f} MB", megabytes <= 1000)

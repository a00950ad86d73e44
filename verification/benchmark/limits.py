"""The limits that hold whatever the machine: accuracy, memory, iterations, and the answer to hard input."""

import shlex
import subprocess
import sys
import time
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

import fracsym as fs
from verification.benchmark.engine_rows import example
from verification.benchmark.timing import ROUNDS, python
from verification.experiments import two_sided

_WITH_PEAK_MEMORY = """
import atexit, pathlib
atexit.register(lambda: print(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]))
"""
_LARGE_SOLVE = 'import fracsym as fs; fs.solve(fs.catalogue("jin-zhou-a"), 2**20)'
_LARGE_TWO_SIDED = (
    'import fracsym as fs; p = fs.Problem(1.6, "exp(x)", "1+x", operator="two-sided", theta=0.7); '
    'fs.solve(p, 2**20, "reconstruction")'
)
_COMMAND = _WITH_PEAK_MEMORY + "from fracsym.cli.main import main; main()"
HARD_COMMANDS = [
    'reference --alpha 3/2 --q x --f "tan(2/(1-x))"',
    'reference --alpha 3/2 --q x --f "besselj(0,5000*x)"',
    'reference --equation "caputo(y,t,1/2) = sin(1000*t) - y" --condition "y(0) = 0" --domain t=0:10000',
    "eigenvalues --alpha 1.01 --count 200",
    'integral "(1+x+a+b+c+d)^40" --order 1/2',
]


class Limit(NamedTuple):
    name: str
    measured: str
    holds: bool


class HardInput(NamedTuple):
    """What the whole process took to answer or refuse a command."""

    words: str
    status: int
    seconds: float
    megabytes: float

    @property
    def holds(self) -> bool:
        return self.status in (0, 2) and self.seconds <= 10 and self.megabytes <= 1000


def hard_input(words: str) -> HardInput:
    """The first run of this command that keeps to the limits, or the last of the rounds."""
    for _ in range(ROUNDS):
        start = time.perf_counter()
        command = [sys.executable, "-c", _COMMAND, *shlex.split(words)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        found = HardInput(words, done.returncode, time.perf_counter() - start, _megabytes(done.stdout))
        if found.holds:
            break
    return found


def peak_megabytes(program: str) -> float:
    """The peak memory of a process that runs this Python program."""
    return _megabytes(python("-c", _WITH_PEAK_MEMORY + program))


def _megabytes(printed: str) -> float:
    """The peak memory, from the kilobytes that a process printed last."""
    return int(printed.split()[-1]) * 1024 / 1e6


def one_sided_limits() -> Iterator[Limit]:
    solution = fs.solve(example(), 2**20)
    error = np.abs(solution.regular - fs.reference(example()).regular(solution.nodes)).max()
    yield Limit("Nodal error at n = 2²⁰, at most 1e-12", f"{error:.1e}", bool(error <= 1e-12))
    if sys.platform == "linux":
        megabytes = peak_megabytes(_LARGE_SOLVE)
        yield Limit("Peak memory of that whole process, at most 600 MB", f"{megabytes:.0f} MB", megabytes <= 600)
    for alpha, q in (("3/2", "x*(1-x)"), ("3/2", "1000"), ("1.05", "x*(1-x)"), ("1.05", "1000")):
        few, many = (fs.solve(example(alpha, q), n).iterations for n in (2**16, 2**20))
        yield Limit(f"Iterations at n = 2¹⁶ and 2²⁰, α = {alpha}, q = `{q}`", f"{few}, {many}", many <= few)


def two_sided_limits() -> Iterator[Limit]:
    if sys.platform == "linux":
        megabytes = peak_megabytes(_LARGE_TWO_SIDED)
        yield Limit("Two-sided: peak memory at n = 2²⁰, at most 1 GB", f"{megabytes:.0f} MB", megabytes <= 1000)
    few, many = (fs.solve(two_sided.example(), n, "reconstruction").iterations for n in (2**10, 2**20))
    yield Limit("Two-sided: iterations at n = 2¹⁰ and 2²⁰", f"{few}, {many}", many <= few)
    levels = range(16, 23)
    errors = two_sided.errors_inside(levels)
    last = next((level for level, (a, b) in zip(levels, pairwise(errors), strict=False) if a < 2**1.8 * b), levels[-1])
    listed = ", ".join(f"{error:.0e}" for error in errors)
    measured = f"{listed}; the rate ends after n = 2^{last}"
    yield Limit("Two-sided: errors inside at n = 2¹⁶ to 2²²", measured, last >= 18)

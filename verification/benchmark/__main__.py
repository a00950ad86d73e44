"""Writes reports/benchmark.md, and exits with 1 if a bound is missed."""

import os
import platform
import sys
from collections.abc import Callable
from pathlib import Path

import flint
import mpmath
import numpy as np
import scipy
import sympy as sp

import fracsym as fs
from verification.benchmark import digit_rows, engine_rows, field_rows, limits, model_rows, study_rows
from verification.benchmark.engine_rows import example
from verification.benchmark.timing import ROUNDS, seconds
from verification.markdown import Page, publish, table


def _other_times() -> list[tuple[str, str]]:
    points, tenth = np.linspace(0, 1, 10**6), "+".join(f"(x^{k})/{k + 1}" for k in range(11))
    work: dict[str, Callable[[], object]] = {
        "Reference μ, 50 digits": lambda: fs.reference(example()).mu,
        "The same, α = √2": lambda: fs.reference(example("sqrt(2)")).mu,
        "The same, q of degree 10": lambda: fs.reference(example(q=tenth)).mu,
        "The same, both": lambda: fs.reference(example("sqrt(2)", tenth)).mu,
        "Reference u on 10⁶ points, in doubles": lambda: fs.reference(example()).u(points),
    }
    return [(name, f"{seconds(task, 2):.2g}") for name, task in work.items()]


def _hardware() -> str:
    info = Path("/proc/cpuinfo")
    names = (
        [line.split(": ")[1] for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
    )
    libraries = ", ".join(f"{module.__name__} {module.__version__}" for module in (np, scipy, sp, mpmath, flint))
    processor = names[0] if names else platform.machine()
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, {libraries}"


def _marked(figure: str, holds: bool) -> str:
    return figure if holds else f"{figure} (missed)"


def page() -> Page:
    modules = engine_rows, digit_rows, model_rows, field_rows, study_rows
    timed = [row.measured() for module in modules for row in module.rows()]
    bounds = [
        *limits.one_sided_limits(),
        *limits.two_sided_limits(),
        *model_rows.memory_limits(),
        *field_rows.memory_limits(),
    ]
    hard = list(map(limits.hard_input, limits.HARD_COMMANDS)) if sys.platform == "linux" else []
    parts = [
        "# Benchmark",
        "`make bench` times each piece of work and a baseline in the same run, so that their ratio depends little on "
        "the machine. A time is the best of up to nine, in seconds. Before each timing, the caches of fracsym and "
        "SymPy are emptied, and the problem is stated anew inside the timing. Unless stated, α = 3/2 and f = q = "
        "x(1−x); two-sided work has α = 1.6, θ = 0.7, f = eˣ and q = 1 + x. mpmath runs on gmpy2 in the baselines "
        "too.",
        f"A row that misses its bound is measured {ROUNDS} times, in turn with its baseline, and shows the median and "
        "the range. It counts as missed only if every one of those rounds misses.",
        f"Hardware: {_hardware()}.",
        table(
            ["Work", "Baseline", "Ours", "Baseline's", "Reached", "Must reach", "Aim"], [one.cells() for one in timed]
        ),
        table(["Bound", "Measured"], [(one.name, _marked(one.measured, one.holds)) for one in bounds]),
        "Each of these very hard inputs has to be answered or refused within 10 s and 1 GB, counted for the whole "
        "process:",
        table(
            ["Command", "Exit status", "Seconds", "MB"],
            [
                (f"`{one.words}`", one.status, _marked(f"{one.seconds:.1f}", one.holds), f"{one.megabytes:.0f}")
                for one in hard
            ],
        ),
        table(["Other work", "Seconds"], _other_times()),
    ]
    missed = [
        *(one.row.work for one in timed if one.is_missed),
        *(one.name for one in bounds if not one.holds),
        *(one.words for one in hard if not one.holds),
    ]
    return Page("benchmark", parts, {}, [f"{name}: missed" for name in missed])


if __name__ == "__main__":
    publish([page()])

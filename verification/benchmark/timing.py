"""Times a piece of work beside its baseline, and tells a miss from noise."""

import gc
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy as sp
from scipy import fft

ROUNDS = 5  # in all of which a row has to miss its bound. At the bound, noise does that once in 32 runs.
Timer: TypeAlias = Callable[[], float]  # measures some work, in seconds
_CACHED = type(cache(int))


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The best of several runs, each with every cache of ours and of SymPy's emptied."""
    times = []
    for _ in range(repeats):
        sp.core.cache.clear_cache()
        for held in gc.get_objects():
            if isinstance(held, _CACHED) and held.__module__.startswith("fracsym"):
                held.cache_clear()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def timer(work: Callable[[], object], repeats: int = 5) -> Timer:
    return partial(seconds, work, repeats)


def python(*arguments: str) -> str:
    """What a new Python process prints."""
    return subprocess.run([sys.executable, *arguments], check=True, capture_output=True, text=True).stdout


class Baseline(NamedTuple):
    name: str
    timer: Timer


def _fft_pair() -> float:
    values = np.random.default_rng(0).random(2**20)
    return seconds(lambda: fft.irfft(fft.rfft(values, 2**21)), 9)


FFT_PAIR = Baseline("`irfft(rfft(v, 2**21))`", _fft_pair)
IMPORT_SYMPY = Baseline("`import sympy`", timer(lambda: python("-c", "import sympy")))


class Row(NamedTuple):
    """``must`` and ``aim`` bound the ratio of the times from above, or the speed-up from below if ``faster``."""

    work: str
    ours: Timer
    baseline: Baseline
    must: float | None
    aim: float | None = None
    faster: bool = False

    def figure(self, ours: float, theirs: float) -> float:
        return theirs / ours if self.faster else ours / theirs

    def holds(self, ours: float, theirs: float) -> bool:
        if self.must is None:
            return True
        return self.figure(ours, theirs) >= self.must if self.faster else self.figure(ours, theirs) <= self.must

    def measured(self) -> "Measured":
        """Times the work and its baseline in turn: once, or for all the rounds if the first misses the bound."""
        rounds = [(self.ours(), self.baseline.timer())]
        if not self.holds(*rounds[0]):
            rounds += [(self.ours(), self.baseline.timer()) for _ in range(ROUNDS - 1)]
        return Measured(self, rounds)


class Measured(NamedTuple):
    """A row, with our seconds and the baseline's in each round."""

    row: Row
    rounds: list[tuple[float, float]]

    @property
    def is_missed(self) -> bool:
        return not any(self.row.holds(*times) for times in self.rounds)

    def cells(self) -> list[str]:
        """The cells of the median round."""
        row = self.row
        by_figure = {row.figure(*times): times for times in self.rounds}
        figure = statistics.median_low(by_figure)
        if not row.faster:
            reached = f"**{figure:.2g}×**"
        elif figure < 10:
            reached = f"**{figure:.1f}× faster**"
        else:
            reached = f"**{figure:.0f}× faster**"
        if len(self.rounds) > 1:
            outcome = "missed" if self.is_missed else "within noise"
            reached += f" ({outcome}: {min(by_figure):.3g} to {max(by_figure):.3g})"
        sign = "≥" if row.faster else "≤"
        bounds = ["" if bound is None else f"{sign} {bound:g}×" for bound in (row.must, row.aim)]
        return [row.work, row.baseline.name, *(f"{taken:.3g}" for taken in by_figure[figure]), reached, *bounds]

"""``make bench``: each piece of work beside its baseline, in one run. It writes reports/benchmark.md."""

import functools
import gc
import math
import os
import platform
import shlex
import subprocess
import sys
import time
import timeit
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import flint
import mpmath
import numpy as np
import scipy
import sympy as sp
from scipy import fft, linalg

import fracsym as fs
from fracsym.arithmetic.doubts import collecting
from verification import released
from verification.experiments import two_sided
from verification.experiments.equations import CASES, Case
from verification.markdown import Page, publish, table
from verification.solvers.stepper_faults import SOUND

_VERIFY = ["-m", "fracsym", "verify", "--alpha", "3/2", "--f", "x*(1-x)", "--q", "x*(1-x)"]
_WITH_PEAK_MEMORY = """
import atexit, pathlib
atexit.register(lambda: print(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]))
"""
_LARGE_SOLVE = _WITH_PEAK_MEMORY + 'import fracsym as fs; fs.solve(fs.catalogue("jin-zhou-a"), 2**20)'
_LARGE_TWO_SIDED = _WITH_PEAK_MEMORY + (
    'import fracsym as fs; p = fs.Problem(1.6, "exp(x)", "1+x", operator="two-sided", theta=0.7); '
    'fs.solve(p, 2**20, "reconstruction")'
)
_COMMAND = _WITH_PEAK_MEMORY + "from fracsym.cli.main import main; main()"


_HARD = [
    'reference --alpha 3/2 --q x --f "tan(2/(1-x))"',
    'reference --alpha 3/2 --q x --f "besselj(0,5000*x)"',
    "eigenvalues --alpha 1.01 --count 200",
    'integral "(1+x+a+b+c+d)^40" --order 1/2',
]


class HardInput(NamedTuple):
    words: str
    status: int
    seconds: float
    megabytes: float

    @property
    def holds(self) -> bool:
        return self.status in (0, 2) and self.seconds <= 10 and self.megabytes <= 1000

    def cells(self) -> list[object]:
        time_taken = f"{self.seconds:.1f}" + " (missed)" * (not self.holds)
        return [f"`{self.words}`", self.status, time_taken, f"{self.megabytes:.0f}"]


class Row(NamedTuple):
    """``must`` and ``aim`` bound the ratio of the times from above, or the speed-up from below if ``faster``."""

    work: str
    baseline: str
    ours: float
    theirs: float
    must: float | None
    aim: float | None
    faster: bool = False

    @property
    def figure(self) -> float:
        return self.theirs / self.ours if self.faster else self.ours / self.theirs

    @property
    def holds(self) -> bool:
        if self.must is None:
            return True
        return self.figure >= self.must if self.faster else self.figure <= self.must

    def cells(self) -> list[str]:
        reached = f"{self.figure:.{int(self.figure < 10)}f}× faster" if self.faster else f"{self.figure:.2g}×"
        bounds = [
            "" if bound is None else f"{'≥' if self.faster else '≤'} {bound:g}×" for bound in (self.must, self.aim)
        ]
        times = [f"{seconds:.3g}" for seconds in (self.ours, self.theirs)]
        return [self.work, self.baseline, *times, f"**{reached}**" + " (missed)" * (not self.holds), *bounds]


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The best of several runs, each with every cache of ours and of SymPy's emptied."""
    times = []
    for _ in range(repeats):
        sp.core.cache.clear_cache()
        for held in gc.get_objects():
            if isinstance(held, functools._lru_cache_wrapper) and held.__module__.startswith("fracsym"):
                held.cache_clear()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def _example(alpha: str = "3/2", q: str = "x*(1-x)") -> fs.Problem:
    return fs.Problem(alpha, "x*(1-x)", q)


def _python(*arguments: str) -> str:
    return subprocess.run([sys.executable, *arguments], check=True, capture_output=True, text=True).stdout


def _dense_solve(n: int) -> float:
    matrix = np.random.default_rng(0).random((n - 1, n - 1))
    return seconds(lambda: linalg.solve(matrix, matrix[0]), 2)


def _engine_rows() -> Iterator[Row]:
    def solve(n: int, *data: str, **options: Any) -> float:
        return seconds(lambda: fs.solve(_example(*data), n, **options), 3 if n > 2**16 or options else 9)

    values, large = np.random.default_rng(0).random(2**20), solve(2**20)
    transform = seconds(lambda: fft.irfft(fft.rfft(values, 2**21)), 9)
    yield Row("`fs.solve`, n = 2²⁰", "`irfft(rfft(v, 2**21))`", large, transform, 25, 10)
    yield Row("`fs.solve`, n = 2¹³", "dense `scipy.linalg.solve`", solve(2**13), _dense_solve(2**13), 250, 1000, True)
    yield Row("Growth to n = 2²⁰", "n = 2¹⁶", large, solve(2**16), 25, None)
    yield Row(
        "The same, α = 1.05, q = 1000", "n = 2¹⁶", solve(2**20, "1.05", "1000"), solve(2**16, "1.05", "1000"), 25, None
    )
    graded = solve(2**12, method="galerkin", grading=5)
    yield Row("Graded mesh, δ = 5, n = 2¹²", "dense `scipy.linalg.solve`", graded, _dense_solve(2**12), 5, 1)


def _two_sided_rows() -> Iterator[Row]:
    values = np.random.default_rng(0).random(2**20)
    transform = seconds(lambda: fft.irfft(fft.rfft(values, 2**21)), 9)
    large = seconds(lambda: fs.solve(two_sided.example(), 2**20, "reconstruction"), 3)
    yield Row("Two-sided reconstruction, n = 2²⁰", "`irfft(rfft(v, 2**21))`", large, transform, 100, 30)
    imports = seconds(lambda: _python("-c", "import sympy"), 7)
    with collecting():
        ours = seconds(lambda: fs.reference(two_sided.example(), 10).u("3/10"))
    yield Row("Two-sided reference, 10 digits", "`import sympy`", ours, imports, 2, None)


def _two_sided_bounds() -> Iterator[tuple[str, str, bool]]:
    if sys.platform == "linux":
        megabytes = int(_python("-c", _LARGE_TWO_SIDED)) * 1024 / 1e6
        yield "Two-sided: peak memory at n = 2²⁰, at most 1 GB", f"{megabytes:.0f} MB", megabytes <= 1000
    few, many = (fs.solve(two_sided.example(), n, "reconstruction").iterations for n in (2**10, 2**20))
    yield "Two-sided: iterations at n = 2¹⁰ and 2²⁰", f"{few}, {many}", many <= few
    levels = range(16, 23)
    errors = two_sided.errors_inside(levels)
    last = next((level for level, (a, b) in zip(levels, pairwise(errors), strict=False) if a < 2**1.8 * b), levels[-1])
    listed = ", ".join(f"{error:.0e}" for error in errors)
    yield "Two-sided: errors inside at n = 2¹⁶ to 2²²", f"{listed}; the rate ends after n = 2^{last}", last >= 18


def _calculus_rows() -> Iterator[Row]:
    x, t, alpha = sp.symbols("x t alpha", positive=True)
    points = [sp.Rational(k, 100) for k in range(1, 101)]
    functions: dict[str, Callable[[Any], Any]] = {
        "x*(1-x)": lambda z: z * (1 - z),
        "x**(1/3)": lambda z: z ** (z**0 / 3),
    }

    def theirs_at_points(function: Callable[[Any], Any]) -> None:
        with mpmath.workdps(50):
            for point in points:
                mpmath.differint(function, mpmath.mpf(point.p) / point.q, mpmath.mpf(-3) / 2)

    def rows(formula: str, function: Callable[[Any], Any]) -> Iterator[Row]:
        ours = seconds(lambda: fs.integral(formula, "alpha"), 9)
        theirs = seconds(lambda: sp.integrate((x - t) ** (alpha - 1) * function(t), (t, 0, x)) / sp.gamma(alpha), 2)
        yield Row(f"I^α of `{formula}`, symbolic α", "`sympy.integrate`", ours, theirs, 100, 1000, True)
        ours = seconds(lambda: fs.evaluate(fs.integral(formula, "3/2"), points, 50), 9)
        theirs = seconds(lambda: theirs_at_points(function), 1)
        yield Row(f"I^α of `{formula}` at 100 points, 50 digits", "`mpmath.differint`", ours, theirs, 200, 1000, True)

    for formula, function in functions.items():
        yield from rows(formula, function)


def plain_series(digits: int) -> Any:
    """μ of the example, from the Neumann series with the power rule applied afresh to each term."""
    with mpmath.workdps(digits + 15):
        alpha = mpmath.mpf(3) / 2

        def integrated(powers: dict[Any, Any]) -> dict[Any, Any]:
            return {p + alpha: c * mpmath.gamma(p + 1) / mpmath.gamma(p + 1 + alpha) for p, c in powers.items()}

        def at_one(term: dict[Any, Any]) -> Any:
            total = mpmath.mpf(0)
            while sum(map(abs, term.values())) > mpmath.eps:
                total += sum(term.values())
                exponents = {p + k for p in term for k in (1, 2)}
                term = integrated({p: term.get(p - 1, 0) - term.get(p - 2, 0) for p in exponents})
            return total

        return at_one(integrated({mpmath.mpf(1): 1, mpmath.mpf(2): -1})) / at_one({alpha - 1: mpmath.mpf(1)})


def _reference_and_process_rows() -> Iterator[Row]:
    ours, theirs = seconds(lambda: fs.reference(_example(), 500).mu), seconds(lambda: plain_series(500), 2)
    yield Row("Reference μ, 500 digits", "a plain series, gamma for each term", ours, theirs, 10, 50, True)
    imports = seconds(lambda: _python("-c", "import sympy, scipy.linalg"), 7)
    baseline = "`import sympy, scipy.linalg`"
    yield Row("`fracsym verify`, whole process", baseline, seconds(lambda: _python(*_VERIFY), 7), imports, 3, 1.5)
    yield Row(
        "`fracsym --help`, whole process",
        baseline,
        seconds(lambda: _python("-m", "fracsym", "--help"), 7),
        imports,
        0.4,
        0.2,
    )


def _per_call(function: Callable[..., Any], *arguments: Any) -> float:
    return min(timeit.repeat(lambda: function(*arguments), number=1000, repeat=15)) / 1000


def _equation_rows() -> Iterator[Row]:
    points, gamma = np.linspace(0, 1, 256), math.gamma(1.4)

    def fisher(x: Any, t: float) -> Any:
        wave = np.sin(np.pi * x)
        u = (1 + t**0.4) * wave
        return gamma * wave + np.pi**2 * u - u * (1 - u)

    def nonlinear(t: Any) -> Any:
        return math.sqrt(math.pi) / 2 + 8 / (3 * math.sqrt(math.pi)) * t**1.5 + (np.sqrt(t) + t**2) ** 2

    for case, by_hand, arguments in ((CASES[2], fisher, (points, 0.7)), (CASES[0], nonlinear, (points,))):
        ours, theirs = (_per_call(function, *arguments) for function in (case.problem().source, by_hand))
        yield Row(f"`source` on 256 points, `{case.equation}`", "the formula by hand in NumPy", ours, theirs, 3, 1.2)
    values, grid = np.random.default_rng(0).random(2**20), np.meshgrid(points, points)
    transform = seconds(lambda: fft.irfft(fft.rfft(values, 2**21)), 9)
    for u in ("exp(sin(t))*sin(pi*x)", "exp(sin(x*t))"):
        case = Case(u, "caputo(u,t,1/2) - u_xx", {}, "", "")
        ours = seconds(lambda: case.problem().source(*grid), 3)  # noqa: B023 (it is called at once)
        yield Row(
            f"`source` on 256 × 256 points, u = `{u}`, from the start", "an FFT pair of 2²¹", ours, transform, 20, None
        )
    slowest = max(seconds(case.problem, 2) for case in CASES)
    imports = seconds(lambda: _python("-c", "import sympy"), 7)
    yield Row(f"Manufacturing the slowest of {len(CASES)} equations", "`import sympy`", slowest, imports, 2, None)


def _own_share(name: str, levels: Any = None) -> tuple[float, int]:
    """The seconds of a study whose solver has its answers ready, and the number of their values."""
    setup, answers = SOUND[name], {}

    def solver(problem: Any, *sizes: int) -> Any:
        if sizes not in answers:
            answers[sizes] = setup.solver(problem, *sizes)
        return answers[sizes]

    taken = seconds(lambda: setup._replace(solver=solver).study(levels=levels), 4)
    return taken, sum(np.size(values) for _, values in answers.values())


def _study_rows() -> Iterator[Row]:
    imports = seconds(lambda: _python("-c", "import sympy"), 7)
    shares = {name: _own_share(name) for name in SOUND}
    slowest = max(shares, key=lambda name: shares[name][0])
    yield Row(
        f"Our share of a study, the largest of {len(shares)} ({slowest})",
        "`import sympy`",
        shares[slowest][0],
        imports,
        1,
        None,
    )
    (small, few), (large, many) = shares["L1"], _own_share("L1", {"space": range(6, 11), "time": range(7, 12)})
    yield Row(
        f"Our share for L1, on {many / few:.0f} times the points",
        "the default levels",
        large,
        small,
        round(many / few),
        None,
    )


def _released_rows() -> Iterator[Row]:
    for work, ours, theirs in released.timings():
        yield Row(work.name, f"commit {released.COMMIT}", ours, theirs, work.must, work.aim, True)


def _bounds() -> list[tuple[str, str, bool]]:
    solution = fs.solve(_example(), 2**20)
    error = np.abs(solution.regular - fs.reference(_example()).regular(solution.nodes)).max()
    found = [("Nodal error at n = 2²⁰, at most 1e-12", f"{error:.1e}", bool(error <= 1e-12))]
    if sys.platform == "linux":
        megabytes = int(_python("-c", _LARGE_SOLVE)) * 1024 / 1e6
        found.append(("Peak memory of that whole process, at most 600 MB", f"{megabytes:.0f} MB", megabytes <= 600))
    for data in (("3/2", "x*(1-x)"), ("3/2", "1000"), ("1.05", "x*(1-x)"), ("1.05", "1000")):
        few, many = (fs.solve(_example(*data), n).iterations for n in (2**16, 2**20))
        found.append(("Iterations at n = 2¹⁶ and 2²⁰, α = {}, q = `{}`".format(*data), f"{few}, {many}", many <= few))
    return found


def _hard_input(words: str) -> HardInput:
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _COMMAND, *shlex.split(words)], capture_output=True, text=True, check=False
    )
    kilobytes = int(done.stdout.split()[-1])
    return HardInput(words, done.returncode, time.perf_counter() - start, kilobytes * 1024 / 1e6)


def _other_times() -> list[tuple[str, str]]:
    points, tenth = np.linspace(0, 1, 10**6), "+".join(f"(x^{k})/{k + 1}" for k in range(11))
    work: dict[str, Callable[[], object]] = {
        "Reference μ, 50 digits": lambda: fs.reference(_example()).mu,
        "The same, α = √2": lambda: fs.reference(_example("sqrt(2)")).mu,
        "The same, q of degree 10": lambda: fs.reference(_example(q=tenth)).mu,
        "The same, both": lambda: fs.reference(_example("sqrt(2)", tenth)).mu,
        "Reference u on 10⁶ points, in doubles": lambda: fs.reference(_example()).u(points),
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


def page() -> Page:
    rows, bounds = (
        [
            *_engine_rows(),
            *_two_sided_rows(),
            *_calculus_rows(),
            *_reference_and_process_rows(),
            *_equation_rows(),
            *_study_rows(),
            *_released_rows(),
        ],
        [*_bounds(), *_two_sided_bounds()],
    )
    hard = [_hard_input(words) for words in _HARD] if sys.platform == "linux" else []
    parts = [
        "# Benchmark",
        "`make bench` measures each piece of work and its baseline in the same run. A time is the best of up to "
        "nine, in seconds. Before each, the caches of fracsym and SymPy are emptied, and the problem is stated anew "
        "inside the timing. Unless stated, α = 3/2 and f = q = x(1−x); two-sided work has α = 1.6, θ = 0.7, f = eˣ and "
        "q = 1 + x. mpmath runs on gmpy2 in the baselines too.",
        f"Hardware: {_hardware()}.",
        table(
            ["Work", "Baseline", "Ours", "Baseline's", "Reached", "Must reach", "Aim"], [row.cells() for row in rows]
        ),
        table(["Bound", "Measured"], [(name, figure + " (missed)" * (not holds)) for name, figure, holds in bounds]),
        "Input that is too hard is answered or refused within 10 s and 1 GB, for the whole process:",
        table(["Command", "Exit status", "Seconds", "MB"], [row.cells() for row in hard]),
        table(["Other work", "Seconds"], _other_times()),
    ]
    missed = [f"{row.work}: missed" for row in rows if not row.holds] + [name for name, _, holds in bounds if not holds]
    missed += [f"{row.words}: missed" for row in hard if not row.holds]
    return Page("benchmark", parts, {}, missed)


if __name__ == "__main__":
    publish([page()])

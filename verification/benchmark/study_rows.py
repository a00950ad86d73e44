"""The speed of sources in doubles, of studies, and of the whole command."""

import copy
import math
import timeit
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import fracsym as fs
from fracsym.arithmetic.precision import Floats
from fracsym.studies.claims import Orders
from fracsym.studies.solvers.callables import SolverFunction
from fracsym.studies.solvers.levels import Levels, Run, default_sizes, runs_for, stated_sizes
from verification.benchmark.timing import FFT_PAIR, IMPORT_SYMPY, Baseline, Row, Timer, python, seconds, timer
from verification.experiments.equations import CASES, Case
from verification.solvers import hidden_faults
from verification.solvers.stepper_faults import SOUND
from verification.solvers.written_models import chain_of_thirty

_VERIFY = ["-m", "fracsym", "verify", "--alpha", "3/2", "--f", "x*(1-x)", "--q", "x*(1-x)"]


def rows() -> Iterator[Row]:
    yield from _source_rows()
    yield from _study_rows()
    yield from _audit_rows()
    yield from _diagnosis_rows()
    imports = Baseline("`import sympy, scipy.linalg`", timer(lambda: python("-c", "import sympy, scipy.linalg"), 7))
    yield Row("`fracsym verify`, whole process", timer(lambda: python(*_VERIFY), 7), imports, 3, 1.5)
    yield Row("`fracsym --help`, whole process", timer(lambda: python("-m", "fracsym", "--help"), 7), imports, 0.4, 0.2)


def _per_call(function: Callable[..., object], *arguments: object) -> float:
    return min(timeit.repeat(lambda: function(*arguments), number=1000, repeat=15)) / 1000


def _source_rows() -> Iterator[Row]:
    points, gamma = np.linspace(0, 1, 256), math.gamma(1.4)

    def fisher(x: Floats, t: float) -> object:
        wave = np.sin(np.pi * x)
        u = (1 + t**0.4) * wave
        return gamma * wave + np.pi**2 * u - u * (1 - u)

    def nonlinear(t: Floats) -> object:
        return math.sqrt(math.pi) / 2 + 8 / (3 * math.sqrt(math.pi)) * t**1.5 + (np.sqrt(t) + t**2) ** 2

    def on_grid(u: str) -> object:
        return Case(u, "caputo(u,t,1/2) - u_xx", {}, "", "").problem().source(*np.meshgrid(points, points))

    for case, by_hand, arguments in ((CASES[2], fisher, (points, 0.7)), (CASES[0], nonlinear, (points,))):
        ours = partial(_per_call, case.problem().source, *arguments)
        baseline = Baseline("the formula by hand in NumPy", partial(_per_call, by_hand, *arguments))
        yield Row(f"`source` on 256 points, `{case.equation}`", ours, baseline, 3, 1.2)
    for u in ("exp(sin(t))*sin(pi*x)", "exp(sin(x*t))"):
        yield Row(
            f"`source` on 256 × 256 points, u = `{u}`, from the start", timer(partial(on_grid, u), 3), FFT_PAIR, 20
        )

    def slowest() -> float:
        return max(seconds(case.problem, 2) for case in CASES)

    yield Row(f"Manufacturing the slowest of {len(CASES)} equations", slowest, IMPORT_SYMPY, 2)


def _own_share(name: str, levels: Levels = None) -> Timer:
    """The timer of a study whose solver has its answers ready."""
    setup = SOUND[name]
    answers: dict[Run, tuple[object, Floats]] = {}

    def solver(problem: fs.Problem, *sizes: int) -> tuple[object, Floats]:
        if sizes not in answers:
            answers[sizes] = setup.solver(problem, *sizes)
        return answers[sizes]

    return timer(lambda: setup._replace(solver=solver).study(levels=levels), 4)


def _study_rows() -> Iterator[Row]:
    def largest() -> float:
        return max(_own_share(name)() for name in SOUND)

    yield Row(f"Our share of a study, the largest of {len(SOUND)}", largest, IMPORT_SYMPY, 1)
    finer = {"space": range(6, 11), "time": range(7, 12)}
    problem = fs.catalogue("subdiffusion-smooth")
    few, many = (
        sum(map(math.prod, runs_for({**default_sizes(problem), **stated_sizes(problem, levels)})))
        for levels in (None, finer)
    )
    default = Baseline("the default levels", _own_share("L1"))
    yield Row(f"Our share for L1, on {many // few} times the points", _own_share("L1", finer), default, many // few)
    rough = "sqrt(x)*(1-x)^(3/4)*exp(x)"
    yield Row(
        f"A study of u = `{rough}`", timer(lambda: fs.verify(fs.manufacture(rough, "3/2")), 2), IMPORT_SYMPY, 7.5, 1.5
    )


def _share_of_audit(problem: Callable[[], fs.Problem], solver: SolverFunction, order: Orders) -> Timer:
    """The timer of an audit whose solver has its answers ready. Setting up each source still counts as ours."""
    answers: dict[tuple[object, ...], object] = {}

    def ready(posed: fs.Problem, *sizes: int) -> object:
        posed.source(*posed.domain.points(np.full((1, len(posed.variables)), 0.43))[0])
        key = (posed.equation, posed.domain, posed.u, posed.f, sizes)
        if key not in answers:
            answers[key] = solver(posed, *sizes)
        return answers[key]

    return timer(lambda: fs.audit(problem(), ready, order), 3)


def _audit_rows() -> Iterator[Row]:
    ours = _share_of_audit(hidden_faults.readme_problem, hidden_faults.SOUND, hidden_faults.ORDER)
    yield Row("Our share of an audit of `caputo(u,t,a) + u = f`", ours, IMPORT_SYMPY, 10)
    ours = _share_of_audit(partial(fs.catalogue, "subdiffusion-smooth"), SOUND["L1"].solver, SOUND["L1"].order)
    yield Row("The same for `caputo(u,t,alpha) - u_xx = f`", ours, IMPORT_SYMPY, 10)


def _study_of_thirty(is_chosen: bool, diagnose: bool) -> float:
    """The seconds of a study of thirty equations, without those for stating the problem."""
    problem, solver = chain_of_thirty(is_chosen)
    return seconds(lambda: fs.verify(copy.copy(problem), solver, diagnose=diagnose), 2)


def _diagnosis_rows() -> Iterator[Row]:
    for is_chosen, kind in ((True, "a chosen u"), (False, "given data")):
        alone = Baseline("the study alone", partial(_study_of_thirty, is_chosen, False))
        work = f"A study that names a wrong order in one of 30 equations, with {kind}"
        yield Row(work, partial(_study_of_thirty, is_chosen, True), alone, 5)

import math
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest
from findings import codes, first

import fracsym as fs
from fracsym.studies.measuring.energy import energies
from verification.solvers.schemes import shifted_grunwald, weighted_shifted

SMOOTH = fs.family("smooth", "3/2")


def with_error(error, mesh=lambda n: np.linspace(0, 1, n + 1), printed=float):
    """A solver of SMOOTH whose error is known."""

    def solver(problem, n):
        x = mesh(n)
        return x, [printed(value) for value in x**4 * (1 - x) ** 4 + 1e-2 * error(x, 1 / n)]

    return solver


def of_order(order, **options):
    return with_error(lambda x, h: np.sin(np.pi * x) * h**order, **options)


def test_the_main_example():
    study = fs.verify(fs.Problem("3/2", "x*(1-x)", "x*(1-x)"))
    assert study.verdict == "pass"
    assert [column[0] for column in study.errors.values()] == pytest.approx(
        [3.50e-5, 4.34e-4, 7.35e-5, 3.70e-6], rel=0.01
    )
    assert [column[-1] for column in study.errors.values()] == pytest.approx(
        [3.53e-8, 5.53e-6, 7.33e-8, 3.81e-9], rel=0.01
    )
    assert study.predicted == {"L2": 2, "energy": 1.25, "Linf": 2, "mu": 2}
    assert study.proven == {"L2": 1.5, "energy": 1.25, "Linf": 1.5, "mu": 1.5}
    assert repr(pickle.loads(pickle.dumps(study))) == repr(study)


@pytest.mark.parametrize("alpha", [1.05, 1.5, 1.95])
def test_the_energy_of_a_parabola(alpha):
    """By the power rule, A(e, e) for e = x(1−x) is −(D^α e, e)."""
    nodes = np.linspace(0, 1, 40) ** 3
    widths = np.diff(nodes)
    expected = sum(
        c * math.factorial(k) / (math.gamma(k + 1 - alpha) * (k + 2 - alpha) * (k + 3 - alpha))
        for k, c in ((1, -1), (2, 1))
    )
    found = energies(alpha, widths, (1 - nodes[1:] - nodes[:-1])[None], -widths[None])
    assert found[0] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("true", "claimed", "verdict"),
    [(0.5, 0.75, "fail"), (1.8, 2, "fail"), (0.02, 0.05, "fail"), (0.05, 0.05, "pass"), (2, 2, "pass"), (2, 1, "pass")],
)
def test_a_claim_is_held_to(true, claimed, verdict):
    study = fs.verify(SMOOTH, of_order(true), order=claimed)
    assert study.verdict == verdict
    assert study.rates["L2"] == pytest.approx(true, abs=1e-3)


@pytest.mark.parametrize(
    "mesh",
    [
        lambda n: np.linspace(0, 1, n + 1)[1:-1],
        lambda n: np.linspace(1, 0, n + 1) ** 2,
        lambda n: (np.arange(n) + 0.5) / n,
    ],
)
def test_fourth_order_shows_at_the_solver_s_own_nodes(mesh):
    study = fs.verify(SMOOTH, of_order(4, mesh=mesh), range(3, 8), order=4)
    assert (study.verdict, round(study.rates["Linf"], 1)) == ("pass", 4)


@pytest.mark.parametrize(
    ("solver", "seen"),
    [
        (with_error(lambda x, h: x * (1e-3 + h**2)), "wrong-limit"),
        (with_error(lambda x, h: np.where(x == 0.5, np.nan, 0)), "not-finite"),
        (with_error(lambda x, h: h * np.exp((x - 1) / h)), "error-at-boundary"),
        (with_error(lambda x, h: h**2 + 1e-11 / h**2 * np.cos(1e6 * x)), "turns-at-floor"),
    ],
)
def test_a_failure_says_what_it_saw(solver, seen):
    study = fs.verify(SMOOTH, solver, order=2)
    assert study.verdict == "fail"
    assert seen in codes(study)


def test_the_end_at_which_the_error_sits():
    study = fs.verify(SMOOTH, with_error(lambda x, h: h * np.exp((x - 1) / h)), order=2)
    assert first(study, "error-at-boundary").numbers == {"x": 1}


def test_a_second_order_scheme_loses_its_order_to_the_singularity():
    assert fs.verify(SMOOTH, weighted_shifted, order=2).verdict == "pass"
    study = fs.verify(fs.Problem("3/2", "x*(1-x)"), weighted_shifted, order=2)
    assert study.verdict == "fail"
    assert first(study, "unresolved-singularity").numbers["power"] == 0.5


def test_a_pass_says_what_it_could_hide():
    blunt, sharp = (fs.verify(SMOOTH, of_order(order), order=order) for order in (0.5, 2))
    assert ["can hide" in str(study) for study in (blunt, sharp)] == [True, False]


@pytest.mark.long
def test_a_fault_beneath_a_large_slow_error_does_not_pass():
    def without_q(problem, n):
        return shifted_grunwald(fs.Problem(problem.alpha, problem.f), n)

    assert fs.verify(fs.Problem("1.05", 1, "x/10"), without_q).verdict != "pass"


def test_an_error_that_falls_to_round_off_passes():
    study = fs.verify(SMOOTH, with_error(lambda x, h: 1e-7 * (h > 0.02)), order=2)
    assert (study.verdict, codes(study)[0]) == ("pass", "round-off-level")


@pytest.mark.parametrize("levels", [[5], [5, 6]])
def test_too_little_evidence_is_inconclusive(levels):
    assert fs.verify(SMOOTH, levels=levels).verdict == "inconclusive"


def test_a_solver_that_ignores_n_does_not_pass():
    assert fs.verify(SMOOTH, lambda problem, n: shifted_grunwald(problem, 64)).verdict != "pass"


@pytest.mark.parametrize("form", ["%.6g", "%.5e", "%.6e", "%.9f"])
def test_printed_digits_are_a_floor_and_no_fault(form):
    def verdict(order):
        return fs.verify(SMOOTH, of_order(order, printed=lambda value: float(form % value)), range(4, 14), order=2)

    assert (verdict(2).verdict, verdict(1.8).verdict) == ("pass", "fail")
    assert any("printed digits" in note for note in verdict(2).notes)


@pytest.mark.parametrize(
    ("options", "solver"),
    [
        ({"operator": "caputo", "q": "x", "right": 1}, fs.solve),
        ({"operator": "caputo", "q": 2, "bc": "mixed"}, fs.solve),
        ({"operator": "two-sided", "theta": "7/10"}, fs.solve),
        ({"operator": "laplacian", "interval": (-1, 1)}, fs.solve),
        ({"interval": (2, 5), "q": "exp(-x)", "right": -1}, fs.solve),
        ({"q": "x", "smooth": "sin(pi*x/2)^2"}, fs.solve),
        ({}, partial(fs.solve, method="galerkin")),
        ({}, partial(fs.solve, method="galerkin", grading=3)),
    ],
)
def test_the_engine_passes_for_each_kind_of_problem(options, solver):
    study = fs.verify(fs.Problem("8/5", "1 + x", **options), solver, range(5, 10))
    assert study.verdict == "pass"
    assert study.rates["L2"] == pytest.approx(study.predicted["L2"], abs=0.15)


def test_a_singularity_at_the_right_end_spreads():
    study = fs.verify(fs.Problem("3/2", "(1-x)^(-1/4)"))
    assert (study.verdict, study.predicted["L2"]) == ("pass", 1.25)


@pytest.mark.parametrize(
    ("solver", "cause"),
    [
        (lambda problem, n: 1 / 0, "failed at n = 32: ZeroDivisionError"),
        (lambda problem, n: np.zeros(n), "returns \\(nodes, values\\)"),
        (lambda problem, n: ([0, 1], [0, 0, 0]), "2 nodes, but 3 values"),
        (lambda problem, n: ([0, 2], [0, 0]), "outside the interval"),
        ("solver.py", "a solver is a function"),
    ],
)
def test_a_broken_solver_is_refused(solver, cause):
    with pytest.raises(fs.FracsymError, match=cause):
        fs.verify(SMOOTH, solver)


@pytest.mark.sweep(every=2)
@pytest.mark.parametrize("pool", [ThreadPoolExecutor, partial(ProcessPoolExecutor, mp_context=get_context("spawn"))])
def test_a_sweep_keeps_the_other_cases(pool):
    problems = [fs.Problem("5/4", 1, "x"), fs.Problem("alpha", 1), fs.Problem("7/4", 1, "x")]
    with pool(2) as executor:
        first, refused, last = fs.sweep(problems, levels=range(5, 9), executor=executor)
    assert isinstance(refused, fs.FracsymError)
    assert [(study.problem, study.verdict) for study in (first, last)] == [
        (problem, "pass") for problem in problems[::2]
    ]


def with_errors(errors):
    return with_error(lambda x, h: np.sin(np.pi * x) * 100 * errors[round(-math.log2(h)) - 5])


@pytest.mark.parametrize(
    ("errors", "order", "verdict"),
    [
        ([3.3e-6, 2.0e-7, 1.5e-8, 3.7e-10], None, "pass"),
        ([3.26e-5, 1.29e-5, 5.89e-6, 3.46e-6], None, "fail"),
        ([3.26e-5, 1.29e-5, 5.89e-6, 3.46e-6, 2.66e-6], None, "fail"),
        ([3.26e-5, 1.29e-5, 5.89e-6, 3.46e-6, 2.66e-6], 1.5, "fail"),
        ([1e-5 * c / 2 ** (1.5 * k) for k, c in enumerate([1.61, 1.37, 1.22, 1.11, 1.05])], 1.5, "pass"),
        (1e-5 / 2 ** np.cumsum([0, 1.68, 1.63, 1.59]), 1.5, "pass"),
        (1e-5 / 2 ** np.cumsum([0, 1.88, 1.79, 1.70, 1.65, 1.64]), 1.76, "inconclusive"),
        (1e-5 / 2 ** np.cumsum([0, 0.14, 0.16, 0.19, 0.21]), 1.6, "fail"),
        ([1e-5 * (4.0**-k + 3 * 16.0**-k) for k in range(4)], 2, "pass"),
        ([1e-5 * (4.0**-k - 0.23 * 2 ** (-1.5 * k)) for k in range(4)], 2, "inconclusive"),
        ([1e-5 * (4.0**-k + 0.02 * 2.0**-k) for k in range(6)], 1.5, "inconclusive"),
        ([1e-5 * (4.0**-k - 0.002 * 2.0**-k) for k in range(6)], 2, "inconclusive"),
    ],
)
def test_series_that_other_solvers_gave(errors, order, verdict):
    study = fs.verify(SMOOTH, with_errors(errors), range(5, 5 + len(errors)), order)
    assert study.verdict == verdict
    assert codes(study)[-1].startswith("next-") == (verdict == "inconclusive")


def test_a_zero_solution_tests_nothing():
    study = fs.verify(fs.Problem("3/2", 0))
    assert (study.verdict, codes(study)) == ("inconclusive", ["tests-nothing", "next-other-problem"])

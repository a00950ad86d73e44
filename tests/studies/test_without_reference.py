"""Studies that compare a solver's runs with each other."""

import numpy as np
import pytest
from cfdverify.discretization import Classic
from findings import codes, first
from scipy import linalg

import fracsym as fs
from verification.solvers.diffusion import DiffusionL1

BEAM = fs.Problem(equation="u_xxxx = 1", conditions=["u(0) = u(1) = 0", "u''(0) = u''(1) = 0"])
VARIABLE_ORDER = fs.Problem(
    equation="caputo(u,t,1/2 + t/4) = u_xx", conditions=["u(x,0) = sin(pi*x)", "u = 0 on the boundary"]
)


def bending(x):
    return (x - 2 * x**3 + x**4) / 24


def beam(problem, n, load=1):
    second = linalg.toeplitz([2, -1, *np.zeros(n - 3)]) * n**2
    return np.linspace(0, 1, n + 1)[1:-1], linalg.solve(second, linalg.solve(second, np.full(n - 1, load)))


def with_error(error):
    """A solver on the centres of cells, which do not nest, whose error is this function of x and n."""

    def solver(problem, n):
        x = (np.arange(n) + 0.5) / n
        return x, bending(x) + error(x, n)

    return solver


@pytest.mark.parametrize("load", [1, 2])
def test_no_solver_passes(load):
    study = fs.verify(BEAM, lambda problem, n: beam(problem, n, load), range(3, 8), order=2, tolerance=1e-2)
    assert (study.verdict, study.has_reference) == ("inconclusive", False)
    assert study.rates["L2"] == pytest.approx(2, abs=0.02)
    assert "fracsym audit" in first(study, "next-other-problem").text


def test_the_estimate_is_the_true_error_with_its_safety_factor():
    x, values = beam(BEAM, 64)
    estimate = first(fs.verify(BEAM, beam, range(3, 7)), "estimated-error").numbers
    assert estimate["error"] == pytest.approx(1.25 * np.abs(values - bending(x)).max(), rel=1e-3)


@pytest.mark.parametrize("sizes", [(16, 32, 64), (10, 20, 60)])
def test_the_estimate_is_the_grid_convergence_index_of_cfdverify(sizes, folder):
    peaks = [1 + 3 * n**-1.3 - 2 * n**-2.0 for n in sizes]
    for n, peak in zip(sizes, peaks, strict=True):
        x = np.linspace(0, 1, n + 1)
        np.savetxt(f"run{n}.txt", np.c_[x, peak * np.sin(np.pi * x)])
    index = Classic([1 / n for n in reversed(sizes)], {"peak": peaks[::-1]}).uncertainty("peak", 0)
    assert first(fs.verify_files(BEAM, "run*.txt"), "estimated-error").numbers["error"] == pytest.approx(
        index, rel=1e-4
    )


@pytest.mark.parametrize(
    ("error", "claim", "code"),
    [
        (lambda x, n: x / n, {"order": 2}, "low-rate"),
        (lambda x, n: x / n, {"tolerance": 1e-4}, "over-tolerance"),
        (lambda x, n: np.sin(np.pi * x) * np.log(n) / 100, {}, "no-convergence"),
        (lambda x, n: np.sin(np.pi * x) * n**2, {}, "no-convergence"),
        (lambda x, n: np.nan, {}, "not-finite"),
    ],
)
def test_a_solver_that_misses_its_claim_or_does_not_converge_fails(error, claim, code):
    study = fs.verify(BEAM, with_error(error), **claim)
    assert (study.verdict, code in codes(study)) == ("fail", True)


def test_interpolation_between_meshes_does_not_refute_a_high_order():
    solver = with_error(lambda x, n: np.sin(9 * x) * (1 + n**-6.0))
    assert fs.verify(BEAM, solver, range(3, 8), order=6).verdict == "inconclusive"


@pytest.mark.long
def test_a_rough_start_does_not_refute_the_rate_at_fixed_times(folder):
    solver = DiffusionL1(lambda t: 0.5 + t / 4)
    study = fs.verify(VARIABLE_ORDER, solver, order={"space": 2, "time": 1})
    assert (study.verdict, codes(study).count("rate-holds")) == ("inconclusive", 2)
    assert fs.verify(VARIABLE_ORDER, solver, order=2).verdict == "fail"
    assert "Exact solution" not in fs.report(study, "report").read_text()
    assert not fs.load_study("report/study.json").has_reference


def test_chaos_is_no_fault():
    def runge_kutta(problem, n):
        def rate(y):
            return np.array([10 * (y[1] - y[0]), y[0] * (28 - y[2]) - y[1], y[0] * y[1] - 8 / 3 * y[2]])

        rows, step = [np.ones(3)], 60 / n
        for _ in range(n):
            rows.append(rows[-1] + step * rate(rows[-1] + step / 2 * rate(rows[-1])))
        return np.linspace(0, 60, n + 1), np.transpose(rows)

    equations = ["caputo(x,t,1 - t/10^9) = 10*(y - x)", "y_t = x*(28 - z) - y", "z_t = x*y - 8/3*z"]
    problem = fs.Problem(equation=equations, conditions="x(0) = y(0) = z(0) = 1", domain={"t": (0, 60)})
    study = fs.verify(problem, runge_kutta, range(12, 16), order=2)
    assert (study.verdict, "unstable-problem" in codes(study)) == ("inconclusive", True)


def test_one_run_is_refused():
    with pytest.raises(fs.FracsymError, match="three meshes"):
        fs.verify(BEAM, beam, [5])

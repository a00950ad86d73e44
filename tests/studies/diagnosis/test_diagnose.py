"""The seeded faults are in tests/verification. These are the kinds of problem and of solver beside them."""

import json
import math
import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import fft, linalg, special

import fracsym as fs
from fracsym.arithmetic.work import listener
from fracsym.strategies import assert_converges, manufactured_problems
from tests.findings import codes
from verification.solvers.grunwald import Marching, Rule, Steady, left_matrix
from verification.solvers.naming import NAMED, outcome

pytestmark = pytest.mark.filterwarnings("ignore:u lacks")
DECAY, HEAT = "caputo(u,t,a) = -u + f", "caputo(u,t,a) = u_xx + f"
SOUND = Marching(0.6, np.negative)


def decay(u="1 + t^2"):
    return fs.manufacture(u, equation=DECAY, let={"a": "3/5"})


def steady():
    return fs.manufacture("x^3*(1-x)^3", equation="-rl(u,x,alpha) + u", let={"alpha": "8/5"})


def test_the_answer_is_an_equation_that_the_solver_passes_for():
    faulty = Steady(1.6, 1.4, 0, 1)
    study = fs.verify(steady(), faulty, order=1)
    assert (study.verdict, study.solves) == ("fail", "u - 1.4*rl(u, x, 8/5) = f")
    assert "1.400 times too large, which may be 3 − α: look for Γ(3−α) in the place of Γ(4−α)" in study.reason
    found = study.findings[-1]
    assert (found.code, found.numbers, found.about) == ("other-equation", {"factor": 1.4}, ("rl(u, x, 8/5)",))
    assert fs.verify(fs.manufacture("x^4*(1-x)^2", equation=study.solves), faulty, order=1).verdict == "pass"


def test_the_length_of_the_interval_is_a_hint():
    problem = fs.manufacture("x^3*(3-x)^3", equation="-rl(u,x,a) + u", let={"a": "8/5"}, domain={"x": (0, 3)})
    assert "may be 3^a: look for a step that is scaled" in fs.verify(problem, Steady(1.6, 3**1.6, 0, 1)).reason


def test_an_eigenfunction_does_not_hide_the_term():
    """On this u, a factor on u_xx is the same as one on u."""
    problem = fs.manufacture("(1+t^2)*sin(pi*x)", equation="caputo(u,t,a) = u_xx - u + f", let={"a": "3/5"})
    study = fs.verify(problem, Marching(0.6, np.negative, diffusion=lambda _: 1.1))
    assert outcome(study, "caputo(u,t,a) = 1.1*u_xx - u + f") == NAMED


@pytest.mark.parametrize("order", [0.2, 0.5, 0.8])
def test_initial_values_that_stay_in_the_derivative(order):
    problem = fs.manufacture("exp(-t) + t^2", equation=DECAY, let={"a": order})
    assert outcome(fs.verify(problem, Marching(order, np.negative, is_caputo=False)), "rl(u,t,a) = -u + f") == NAMED


def test_a_factor_that_vanishes_like_the_error_gets_no_constant():
    problem = fs.manufacture("(1+t^2)*sin(pi*x)", equation=HEAT, let={"a": "3/5"})
    study = fs.verify(problem, Marching(0.6, diffusion=lambda step: step))
    assert study.solves == "caputo(u, t, 3/5) = f"
    assert "by a multiple of h, where h is the step in x" in study.reason


def test_a_vanishing_term_is_not_taken_for_another_kind():
    def solver(problem, n):
        return Steady(1.8, n**-0.8, 0, 1)(problem, n)

    study = fs.verify(fs.Problem("9/5", "x*(1-x)", 1), solver)
    assert outcome(study, "u - rl(u,x,9/5)/n^0.8") == NAMED


def test_a_delay():
    def solver(problem, n):
        t = np.linspace(0, 2, n + 1)
        matrix, u = left_matrix(0.6, t), np.full(n + 1, problem.solution(0.0))
        for k in range(1, n + 1):
            earlier = u[k - n // 2] if 2 * k > n else problem.solution(t[k] - 1)
            u[k] += (problem.source(t[k]) + earlier - matrix[k, :k] @ (u[:k] - u[0])) / matrix[k, k]
        return t, u

    problem = fs.manufacture("1+t^2", equation="caputo(u,t,0.6) = -u(t-1) + f", domain={"t": (0, 2)})
    assert outcome(fs.verify(problem, solver, range(5, 10)), "caputo(u,t,0.6) = u(t-1) + f") == NAMED


def test_the_spectral_laplacian_to_the_full_power():
    def solver(problem, n):
        x = np.arange(1, n) / n
        eigenvalues = (2 * n * np.sin(np.pi * x / 2)) ** 2
        return x, fft.idst(fft.dst(problem.source(x), 1) / (1 + eigenvalues**0.8), 1)

    problem = fs.manufacture("sin(pi*x)", equation="spectral_laplacian(u,a) + u", let={"a": "4/5"})
    assert outcome(fs.verify(problem, solver), "spectral_laplacian(u,2*a) + u") == NAMED


def test_a_variable_order():
    def solver(problem, n):
        t = np.linspace(0, 1, n + 1)
        order, ages = 0.3 + t[1:, None] / 2, np.maximum(t[1:, None] - t, 0)
        weights = -np.diff(ages ** (1 - order)) * n / special.gamma(2 - order)
        rises = linalg.solve_triangular(weights - np.tri(n), problem.source(t[1:]) + problem.solution(0.0), lower=True)
        return t, problem.solution(0.0) + np.append(0, np.cumsum(rises))

    problem = fs.manufacture("1+t^2", equation="caputo(u,t,0.3+t/2) + u")
    assert outcome(fs.verify(problem, solver, range(4, 9)), "caputo(u,t,0.3+t/2) - u") == NAMED


@pytest.mark.long
def test_a_direction_that_is_left_out_in_three_dimensions():
    def solver(problem, n):
        x = np.arange(1, n) / n
        each = (2 * n * np.sin(np.pi * x / 2)) ** 2
        load = fft.dstn(problem.source(*np.ix_(x, x, x)), 1)
        return {"x": x, "y": x, "z": x}, fft.idstn(load / (1 + each[:, None, None] + each[:, None]), 1)

    problem = fs.manufacture("sin(pi*x)*sin(pi*y)*sin(pi*z)", equation="u - laplacian(u)")
    assert outcome(fs.verify(problem, solver, range(3, 7)), "u - u_xx - u_yy") == NAMED


def test_a_routine_that_applies_the_operator():
    problem = fs.manufacture("1+t^2", equation="caputo(u,t,a)", let={"a": "0.7"})
    assert fs.verify(problem, Rule(0.7, is_caputo=False), of="f").solves == "rl(u, t, 7/10) = f"


def test_a_fault_that_is_no_equation_leaves_the_reason():
    def solver(problem, n):
        t, u = SOUND(problem, n)
        return t, u + 0.05 * np.sin(5 * t)

    study, plain = fs.verify(decay(), solver), fs.verify(decay(), solver, diagnose=False)
    assert (study.verdict, study.solves, study.reason) == ("fail", None, plain.reason)


def test_a_solver_that_breaks_on_other_sources_keeps_its_verdict():
    problem = decay()

    def solver(given, n):
        assert given is problem
        return replace(SOUND, source=2)(given, n)

    study = fs.verify(problem, solver)
    assert study.verdict == "fail"
    assert any("on other problems the solver failed" in note for note in study.notes)


def test_a_source_of_its_own_is_said():
    problem = steady()
    study = fs.verify(problem, lambda _, n: Steady(1.6, -1, 0, -1)(problem, n))
    assert study.solves == "u - rl(u, x, 8/5) = -f"
    assert "ignores-source" in codes(study)


def runs_of(solver, **options):
    sizes = []
    fs.verify(decay(), lambda problem, n: sizes.append(n) or solver(problem, n), **options)
    return sizes


@pytest.mark.parametrize("change", [{"source": -1}, {"order": 0.4}, {"reaction": np.cos}], ids=str)
def test_the_cost_is_bounded_on_each_mesh(change):
    own, spent = runs_of(replace(SOUND, **change), diagnose=False), runs_of(replace(SOUND, **change))
    assert own == [2**level for level in range(5, 11)]
    assert len(spent) > len(own)
    for n in own:
        assert sum(size >= n for size in spent) <= 21 * sum(size >= n for size in own)


def test_only_a_wrong_limit_is_diagnosed():
    assert len(runs_of(SOUND)) == len(runs_of(SOUND, order=2)) == 6


def test_progress_is_told():
    told = []
    token = listener.set(told.append)
    fs.verify(decay(), replace(SOUND, source=-1))
    listener.reset(token)
    assert any("trying other equations" in line for line in told)


@pytest.mark.long
def test_only_the_shrunk_example_is_diagnosed():
    own, others = [], set()

    @settings(max_examples=5)
    @given(manufactured_problems(equation=DECAY, let={"a": st.just("3/5")}, smooth=True))
    def check(problem):
        own.append(problem)

        def solver(given, n):
            if given is not problem:
                others.add(len(own))
            return replace(SOUND, source=-1)(given, n)

        assert_converges(problem, solver, levels=range(4, 9))

    with pytest.raises(AssertionError, match="wrong sign for the source"):
        check()
    assert others == {len(own)} != {1}


def test_the_report_marks_the_difference_and_reads_back(folder):
    study = fs.verify(steady(), Steady(1.6, 1.4, 0, 1))
    marks = re.findall("<mark>(.*?)</mark>", fs.report(study, "out").read_text())
    assert ["1.4" in mark for mark in marks] == [False, True]
    assert json.loads(Path("out/study.json").read_text())["solves"] == study.solves
    assert fs.load_study("out/study.json").solves == study.solves


PROGRAM = """
import sys, math
n = int(sys.argv[1])
for k in range(n + 1):
    print(k / n, {factor} * (k / n)**3 * (1 - k / n) + math.sin(math.pi * k / n) / n**2)
"""


@pytest.mark.parametrize(("flags", "solves"), [([], "-1.25*rl(u, x, 3/2) = f"), (["--no-diagnose"], None)])
def test_a_program_shows_a_multiple_of_u(fracsym, flags, solves):
    Path("solver.py").write_text(PROGRAM.format(factor=0.8))
    words = ["verify", "--u", "x^3*(1-x)", "--alpha", "3/2", "--command", f"{sys.executable} solver.py {{n}}"]
    done = fracsym(*words, "--json", *flags)
    study = json.loads(done.out)
    assert (done.status, study.get("solves")) == (1, solves)
    assert any("--export" in note for note in study["notes"]) == bool(solves)


def test_files_that_fit_several_equations_get_none(folder):
    """For a single power, another order is only another factor."""
    for n in (16, 32, 64, 128):
        t = np.linspace(0, 1, n + 1)
        np.savetxt(f"{n}.txt", np.transpose([t, math.pi * t**2 + t / n]))
    study = fs.verify_files(fs.manufacture("t^2", equation="caputo(u,t,1/2) + u^2"), "*.txt")
    assert study.solves is None
    assert "the values converge to 3.142 times u" in study.notes


def test_files_of_an_eigenfunction_get_no_factor(folder):
    """A stray u in the equation gives these values too."""
    for n in (16, 32, 64, 128):
        x = np.linspace(0, 1, n + 1)
        np.savetxt(f"{n}.txt", np.transpose([x, np.sin(np.pi * x) * (np.pi**2 / (np.pi**2 + 1) + n**-2)]))
    assert fs.verify_files(fs.manufacture("sin(pi*x)", equation="-u_xx"), "*.txt").solves is None

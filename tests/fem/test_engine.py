import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import SOLVED

import fracsym as fs
from fracsym import strategies


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize(("stated", "mu", "c0", "u"), SOLVED)
def test_it_converges_to_the_known_values(stated, mu, c0, u):
    problem = fs.Problem(*stated)
    solution = fs.solve(problem, 2**15)
    assert solution.mu == pytest.approx(float(mu), rel=2e-5)
    assert solution(0.7) == pytest.approx(float(u), rel=2e-5)
    assert fs.verify(problem, levels=range(7, 13)).verdict == "pass"


@pytest.mark.parametrize("order", ["5/4", "7/4", "19/10"])
def test_round_off_does_not_grow_on_fine_meshes(order):
    problem = fs.catalogue("jin-zhou-a", order)
    solution = fs.solve(problem, 2**18)
    assert np.abs(solution.regular - fs.reference(problem).regular(solution.nodes)).max() < 5e-12


@pytest.mark.parametrize("n", [20_001, 50_000])
def test_sizes_that_are_no_power_of_two(n):
    stated, mu, *_ = SOLVED[1]
    assert fs.solve(fs.Problem(*stated), n).mu == pytest.approx(float(mu), rel=1e-9)


def test_where_c0_blows_up():
    problem = fs.Problem("3/2", 1, "-3.68772396809440633927")
    solution = fs.solve(problem, 1024)
    assert solution.mu == pytest.approx(float(fs.reference(problem).mu), abs=1e-4)
    assert "x**3" in solution.notes[0]


@given(strategies.problems(), st.integers(2, 150))
def test_the_fast_solver_equals_the_dense_one(problem, n):
    fast, dense = fs.solve(problem, n), fs.solve(problem, nodes=np.arange(n + 1) / n)
    assert fast.regular == pytest.approx(dense.regular, abs=1e-10)
    assert fast.mu == pytest.approx(dense.mu, abs=1e-10)


@pytest.mark.parametrize(
    "options", [{"operator": "laplacian"}, {"operator": "two-sided", "theta": "1/5"}, {"right": 2}]
)
def test_galerkin_fast_equals_dense(options):
    problem = fs.Problem("7/5", "exp(x)", "3*x", **options)
    dense = fs.solve(problem, method="galerkin", nodes=np.linspace(0, 1, 101))
    assert fs.solve(problem, 100, "galerkin").regular == pytest.approx(dense.regular, abs=1e-11)


@pytest.mark.long
@given(strategies.problems())
def test_it_converges_to_the_reference(problem):
    study = strategies.assert_converges(problem, fs.solve)
    assert study.errors["L2"][-1] < 1e-3


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("exp(x)", np.exp),
        ("cos(x)", math.cos),
        ("x^(-3/5)", lambda x: x**-0.6),
        ("x < 1/3", lambda x: np.where(x < 1 / 3, 1.0, 0.0)),
        ("x < 1/3", lambda x: 1 if x < 1 / 3 else 0),
        ("abs(x - 0.3)^(-1/4)", lambda x: np.abs(x - 0.3) ** -0.25),
        ("2", lambda x: 2),
    ],
)
def test_python_functions_serve_as_formulas_do(text, function):
    expected, solution = fs.reference(fs.Problem("7/4", text), 15), fs.solve(fs.Problem("7/4", function), 4096)
    assert solution.mu == pytest.approx(float(expected.mu), rel=1e-9)
    assert solution(0.7) == pytest.approx(float(expected.u(0.7)), rel=1e-6)


def test_a_python_function_for_q():
    expected = fs.reference(fs.Problem("7/4", 1, "3*(x > 0.4)"), 15).mu
    assert fs.solve(fs.Problem("7/4", 1, lambda x: 3.0 * (x > 0.4)), 4096).mu == pytest.approx(
        float(expected), rel=1e-7
    )


def test_iterations_do_not_grow():
    problem = fs.Problem("1.05", "x*(1-x)", 1000)
    assert fs.solve(problem, 2**16).iterations <= fs.solve(problem, 2**14).iterations + 1 < 30


def test_a_vanishing_singularity():
    problem = fs.family("regularity", "3/2", "x*(1-x)", power=2)
    coarse, fine = (abs(fs.solve(problem, n).mu) for n in (64, 1024))
    assert fine < coarse / 200 < 1e-7


def test_a_solution_pickles():
    solution = fs.solve(fs.catalogue("jin-zhou-b"), 16)
    value = solution(0.3)
    assert pickle.loads(pickle.dumps(solution))(0.3) == value


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n": 1e12}, "limit"),
        ({"n": 1}, "between 2"),
        ({"n": 7.5}, "whole number"),
        ({"n": 2**14, "grading": 2}, "dense"),
        ({"grading": 0.5}, "grading"),
        ({"nodes": [0, 0.6, 0.5, 1]}, "increase"),
        ({"nodes": [0.1, 0.5, 1]}, "start at 0"),
        ({"method": "galerkin"}, "not available for the mixed"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(fs.FracsymError, match=cause):
        fs.solve(fs.catalogue("jin-zhou-c-mixed"), **options)

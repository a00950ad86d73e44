"""The caller's state is left alone, and has no say in a result."""

import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import gmpy2
import mpmath
import pytest
from oracles import SOLVED, agree

import fracsym as fs

TASKS = [
    lambda k: fs.evaluate(fs.integral(f"exp(sin({k}*x))*abs(x - pi/5)", "sqrt(2)"), "9/11", 20 + 7 * k),
    lambda k: fs.reference(fs.Problem("sqrt(3)", f"exp({k}*x)", "x"), 15 + 5 * k).u("1/3"),
    lambda k: fs.eigenvalues(f"1.{k}5", 2, 10 + 9 * k)[1],
    lambda k: fs.mittag_leffler("1/sqrt(2)", k, -9, 20 * k),
    lambda k: fs.verify(fs.Problem(f"1.{k}5", "gamma(1/3)*x + (x > 1/e)"), levels=range(4, 8)).errors["L2"][-1],
    lambda k: str(fs.exact(fs.manufacture(f"x^(alpha-1)*cos({k}*x)", f"sqrt(2) + {k}/10"))),
]


def test_threads_share_no_precision():
    before, interval = (mpmath.mp.prec, flint.ctx.prec), sys.getswitchinterval()
    cases = [(task, k) for k in range(1, 5) for task in TASKS]
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            together = list(pool.map(lambda case: case[0](case[1]), cases))
    finally:
        sys.setswitchinterval(interval)
    assert (mpmath.mp.prec, flint.ctx.prec) == before
    assert together == [task(k) for task, k in cases]


def test_python_functions_in_threads():
    def value(digits):
        return fs.evaluate(fs.integral(mpmath.exp, 1), 1, digits)

    before, wanted = mpmath.mp.prec, range(10, 90, 10)
    with pytest.warns(fs.UnprovenWarning), ThreadPoolExecutor(4) as pool:
        found = list(pool.map(value, wanted))
    assert mpmath.mp.prec == before
    with mpmath.workdps(100):
        assert all(agree(ours, mpmath.e - 1, digits) for ours, digits in zip(found, wanted, strict=True))


def test_the_caller_s_settings_have_no_say():
    stated, mu, *_ = SOLVED[2]
    with flint.ctx.workprec(5), mpmath.workprec(5), gmpy2.context(precision=5, emax=20, trap_inexact=True):
        first, strength = fs.eigenvalues("7/4", 1)[0], fs.reference(fs.Problem(*stated), 39).mu
        verdict = fs.verify(fs.Problem("1.55", "exp(x)/(1 + x)", "sin(x)"), levels=range(4, 8)).verdict
        assert (flint.ctx.prec, mpmath.mp.prec, gmpy2.get_context().precision) == (5, 5, 5)
    assert agree(first, "6.75343568668163846795", 20)
    assert agree(strength, mu, 38)
    assert verdict == "pass"


def test_a_refusal_puts_the_precision_back():
    before = flint.ctx.prec
    with pytest.raises(fs.FracsymError):
        fs.evaluate("1/x", 0, 500)
    assert flint.ctx.prec == before


def test_a_solver_may_use_threads_of_its_own():
    def solver(problem, n):
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(fs.solve, problem, n).result(timeout=120)

    assert fs.verify(fs.Problem("3/2", "x"), solver, range(4, 8)).verdict == "pass"

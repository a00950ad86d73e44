import pickle

import mpmath
import numpy as np
import oracles
import pytest
from hypothesis import given, settings
from oracles import SOLVED, agree

import fracsym as fs
from fracsym import strategies
from verification.benchmark.digit_rows import plain_series


@pytest.mark.parametrize(("stated", "mu", "c0", "u"), SOLVED)
def test_known_values(stated, mu, c0, u):
    reference = fs.reference(fs.Problem(*stated), 40)
    assert agree(reference.mu, mu, 38)
    assert agree(reference.c0, c0, 38)
    assert agree(reference.u("7/10"), u, 38)


def test_five_hundred_digits():
    assert agree(fs.reference(fs.catalogue("jin-zhou-a"), 500).mu, plain_series(510), 500)


@settings(max_examples=10)
@given(strategies.problems())
def test_digits_stay_when_the_precision_doubles(problem):
    rough, fine = (fs.reference(problem, digits) for digits in (16, 32))
    assert agree(rough.mu, fine.mu, 16)
    assert agree(rough.regular("5/11"), fine.regular("5/11"), 16)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize(("order", "q"), [("3/2", 10**4), ("1.001", 10), ("1.999", -(10**4)), ("1.1", -10)])
@pytest.mark.parametrize("point", ["1e-30", "0.9", "1 - 1e-30"])
def test_cancellation_for_a_large_q_and_near_the_ends(order, q, point):
    with mpmath.workdps(300):
        a, at = mpmath.mpf(order), 1 - mpmath.mpf("1e-30") if " " in point else mpmath.mpf(point)

        def resolved(power, y):
            return y**power * oracles.mittag_leffler(a, power + 1, q * y**a)

        expected = resolved(a, 1) / resolved(a - 1, 1) * resolved(a - 1, at) - resolved(a, at)
    assert agree(fs.reference(fs.Problem(order, 1, q), 30).u(point), expected, 30)


@pytest.mark.parametrize("options", [{"operator": "caputo"}, {"right": 3}, {"interval": (1, 3), "bc": "mixed"}])
def test_the_series_agrees_with_mittag_leffler_forms(options):
    problem = fs.Problem("8/5", "x + (x > 2/3)", 7, **options)
    point = problem.interval[1] - 0.25
    assert agree(fs.reference(problem, 30).u(point), fs.evaluate(fs.exact(problem).u, point, 35), 30)


def test_arrays_give_doubles():
    reference, points = fs.reference(fs.Problem("5/4", "x<1/3", "x"), 20), np.array([0, 1e-200, 1e-9, 0.3333, 0.34, 1])
    assert reference.u(points) == pytest.approx([float(value) for value in reference.u(points.tolist())], abs=1e-14)


def test_results_do_not_depend_on_the_global_precision_or_change_it():
    found = []
    for digits, f in ((3, "exp(x)"), (200, "2*exp(x)")):
        with mpmath.workdps(digits):
            found.append(fs.reference(fs.Problem("sqrt(2)", f, "x"), 40).u("1/3"))
            assert fs.verify(fs.Problem("sqrt(2)", f), levels=range(4, 8)).verdict == "pass"
            assert mpmath.mp.dps == digits
    assert agree(found[1], mpmath.ldexp(found[0], 1), 40)


def test_a_reference_pickles():
    stated, mu, *_ = SOLVED[1]
    assert agree(pickle.loads(pickle.dumps(fs.reference(fs.Problem(*stated)))).mu, mu, 38)


@pytest.mark.parametrize(
    ("task", "cause"),
    [
        (lambda: fs.reference(fs.Problem("1.01", 1, 10**4)), "q is too large"),
        (lambda: fs.reference(fs.Problem("3/2", 1), 10**9), "limit"),
        (lambda: fs.reference(fs.Problem("3/2", 1, "1/(1+25*x^2)"), 2000).mu, "too long"),
        (lambda: fs.reference(fs.Problem("alpha", 1)), "needs a number"),
        (lambda: fs.reference(fs.Problem("3/2", np.exp)), "as formulas"),
        (lambda: fs.reference(fs.Problem("3/2", 1)).u(2), "outside the interval"),
        (lambda: fs.reference(fs.Problem("7/4", 1, 0, "mixed")).u(0), "infinite"),
    ],
)
def test_refusals(task, cause):
    with pytest.raises(fs.FracsymError, match=cause):
        task()

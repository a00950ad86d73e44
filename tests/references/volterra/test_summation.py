"""The balls of a run hold the true values, also where the run is so rough that its errors show."""

import mpmath
import oracles
import pytest
import sympy as sp
from oracles import SOLVED, agree

import fracsym as fs
from fracsym.arithmetic.precision import from_mpmath, two_to, working
from fracsym.references.volterra import summation as values
from fracsym.references.volterra.stability import Stability, has_maximum_principle

pytestmark = pytest.mark.usefixtures("precise")


@pytest.mark.parametrize("bits", [12, 24, 48])
@pytest.mark.parametrize(("stated", "mu", "_", "u"), SOLVED[:6] + SOLVED[7:])
def test_both_bounds_hold_the_true_values(stated, mu, _, u, bits):
    equation, point = values.equation_of(fs.Problem(*stated)), sp.Rational(7, 10)
    remainder = mpmath.mpf(u) - mpmath.mpf(mu) * oracles.mpf(point**equation.s)
    with working(200):
        bounds = [Stability.by_majorant]
        if has_maximum_principle(equation):
            bounds.append(Stability.by_maximum_principle)
        for bound in bounds:
            run = values.summed_with(values.rough_mesh(equation)[0], bits + 12, bits + 24, bound)
            assert run.mu.contains(from_mpmath(mpmath.mpf(mu)).real)
            assert run.remainder(point).contains(from_mpmath(remainder).real)
            assert run.mu.rad() < 2.0 ** (12 - bits)


def test_a_clipped_source():
    assert agree(fs.reference(fs.Problem("3/2", "min(1/sqrt(x),100)"), 25).mu, "1.7611701532670985007", 19)


def kernel(order, q, distance):
    """The resolvent kernel for constant q.

    With the Dirichlet condition, μ is the integral of f against it, over its value at 1.
    """
    return distance ** (order - 1) * oracles.mittag_leffler(order, order, q * distance**order)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize(
    ("order", "f", "q", "cuts"),
    [
        ("3/2", "1 + exp(-1e10*x)", 1, [f"1e-{k}" for k in range(11, 0, -1)]),
        ("3/2", "sqrt(1 - x)", 2, []),
        ("1.37", "log(x)^2", -3, []),
        ("1.37", "exp(sqrt(x))/(1 + x)", 5, []),
        ("7/4", "exp(-((x - 0.3)/1e-7)^2)", -4, [f"0.3 + {k}*10**-7" for k in range(-9, 10, 3)]),
    ],
)
def test_hard_sources_against_the_resolvent(order, f, q, cuts):
    problem = fs.Problem(order, f, q)
    with mpmath.workdps(22):
        alpha, source = oracles.mpf(problem.alpha), oracles.as_function(problem.f)
        edges = [0, *(oracles.mpf(sp.S(cut, rational=True)) for cut in cuts), 1]
        scale = 1e7 if "0.3" in f else 1  # mpmath aims at an absolute error
        expected = mpmath.quad(lambda t: scale * source(t) * kernel(alpha, q, 1 - t), edges) / scale
        expected /= mpmath.gamma(alpha) * kernel(alpha, q, mpmath.mpf(1))
    assert agree(fs.reference(problem, 16).mu, expected, 15)


@pytest.mark.sweep(every=4)
@pytest.mark.parametrize("options", [{}, {"bc": "mixed"}, {"operator": "caputo"}])
@pytest.mark.parametrize("q", ["1/(1 + 25*x^2)", "3000*(x > 1/2)", "x^x - 9", "3e3*exp(-1e6*(x - 1/3)^2)"])
def test_hard_potentials_give_a_chosen_solution_back(q, options):
    made = fs.manufacture(
        "x^alpha + x^(alpha-2)" if options.get("bc") else "x^alpha + x" if options else "x^(alpha-1)*(2+x)",
        "7/4",
        q,
        **options,
    )
    solved = fs.reference(fs.Problem("7/4", made.f, q, right=made.right, **options), 15)
    assert agree(solved.u("3/5"), oracles.mpf(made.u.subs(fs.x, sp.Rational(3, 5))), 15)


@pytest.mark.long
def test_a_proof_that_would_take_too_long_gives_way_to_an_estimate(monkeypatch):
    monkeypatch.setattr(values, "growth", lambda *_: two_to(5000))
    made = fs.manufacture("x^alpha + x", "7/4", "40*(x > 1/2)", operator="caputo")
    with pytest.warns(fs.UnprovenWarning, match="q this large"):
        found = fs.reference(fs.Problem("7/4", made.f, made.q, right=2, operator="caputo"), 25).u("3/5")
    assert agree(found, mpmath.mpf("0.6") ** 1.75 + mpmath.mpf("0.6"), 25)

"""``source`` and ``solution`` against Arb, and against formulas written by hand."""

import math

import numpy as np
import pytest
import sympy as sp

import fracsym as fs

pytestmark = pytest.mark.filterwarnings("ignore:u lacks")


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize(
    ("u", "equation"),
    [
        ("exp(sin(x*t))", "caputo(u,t,3/2) - rl(u,x,3/2)"),
        ("exp(sin(x*t))", "caputo(u,t,0.95)"),
        ("exp(t)*sin(x)", "caputo(u,t,(1+x*t)/3)"),
        ("tanh(20*(x-t))", "caputo(u,t,1/2) + u*u_x"),
        ("abs(x-1/2)^3*exp(x*t)", "rl(u,x,1/2)"),
        ("sin(pi*x)*exp(-t)", "diff(abs(u_x)*u_x,x)"),
        ("(1-cos(x))*t/x^2", "u_xx"),
        ("(1-cos(x*t))/(x*t)^2", "u"),
        ("sin(x*t)", "atangana_baleanu(u,t,1/2)"),
        ("x*exp(t)", "integrate(caputo(u,t,a),a,0,1)"),
        ("erf(x/sqrt(t))", "u"),
    ],
)
def test_the_source_is_right_up_to_the_edges(u, equation):
    problem, shares = fs.manufacture(u, equation=equation), [2.0**-31, 0.125, 0.53125, 1 - 2.0**-27]
    points = [{"x": sp.Rational(a), "t": sp.Rational(b)} for a in shares for b in shares]
    expected = np.array([float(value) for value in fs.evaluate(problem.f, points, 15)]).reshape(4, 4)
    program = problem.source.evaluator.program
    assert not program.survey.remainder and program.widest_strip < 1e-30  # Arb does not stand in for it
    found = problem.source(np.array(shares)[:, None], shares)
    assert found == pytest.approx(expected, rel=1e-12, abs=1e-12 * np.abs(expected[1:3, 1:3]).max())


def test_arguments_broadcast():
    problem = fs.manufacture("x + t", equation="u_t")
    assert problem.source(np.zeros((3, 1)), np.zeros(4)).tolist() == np.ones((3, 4)).tolist()
    assert problem.solution(t=0.5, x=[0, 1]).tolist() == [0.5, 1.5]
    assert isinstance(problem.source(0, 1), float)
    assert problem.source([], 1).shape == (0,)
    with pytest.raises(fs.FracsymError, match="do not broadcast"):
        problem.solution(np.zeros(3), np.zeros(4))
    with pytest.raises(fs.FracsymError, match=r"source\(x, t\) takes"):
        problem.source(0.5)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize(
    ("u", "equation", "point", "limit"),
    [
        ("x*t*log(t)", "u", (0.5, 0), 0),
        ("sin(x*t)/t", "u", (0.5, 0), 0.5),
        ("x*sqrt(t)*exp(sin(x*t))", "rl(u,t,1/2)", (0.5, 0), math.sqrt(math.pi) / 4),
        ("erf(x/sqrt(t))", "u_t", (0.5, 0), 0),
        ("sin(pi*x)*exp(x*t)/sqrt(1-x)", "u", (1, 0.5), 0),
        ("t*x", "-rl(u,x,3/2)", (0, 0.5), -math.inf),
        ("t*x", "-rl(u,x,3/2)", (0, 0), 0),
        ("t^x", "caputo(u,t,1/2)", (0.25, 0), math.inf),
        ("t^(1/2+t/4)", "caputo(u,t,1/2+t/4)", (0,), math.sqrt(math.pi) / 2),
        ("abs(x-1/2)", "fraclap(u,3/2)", (0.5,), -math.inf),
        ("max(0,x*(1/2-x))^(3/4)", "fraclap(u,3/2)", (0.25,), math.gamma(2.5)),
        ("x^2*t^2", "integrate(gamma(3-a)*caputo(u,t,a),a,0,1)", (1, 1), 2),
    ],
)
def test_the_limit_at_an_edge_or_a_break(u, equation, point, limit):
    assert fs.manufacture(u, equation=equation).source(*point) == pytest.approx(limit, abs=1e-13)


def test_an_overshoot_is_allowed_and_more_is_refused():
    problem = fs.manufacture("sqrt(1-t)", equation="u")
    assert problem.source(1.00000000000007) == problem.solution(np.array([1 + 1e-15]))[0] == 0
    assert fs.Problem("3/2", "sqrt(1-x)").source(1.00000000000007) == 0
    for outside in (1.001, math.nan):
        with pytest.raises(fs.FracsymError, match="lies outside"):
            problem.source(outside)


def test_the_solution_is_also_the_history():
    assert fs.catalogue("delay-smooth").solution(-0.75) == math.cos(0.75)


def test_nodes_on_the_circle_and_beyond_it():
    problem, angles = fs.catalogue("disc-rough"), np.linspace(0, 6, 50)
    assert not problem.solution(np.cos(angles), np.sin(angles)).any()
    assert np.isfinite(problem.source(np.cos(angles), np.sin(angles))).all()
    assert (problem.solution(0.9, 0.9), np.isnan(problem.source(0.9, 0.9))) == (0, True)


def test_every_boundary_value_problem_has_a_solution():
    assert fs.Problem("3/2", 1).solution(0.25) == pytest.approx(0.375 / math.gamma(2.5), rel=1e-14)
    assert fs.manufacture("t*x^2", "3/2").solution([0.5, 1], 0.5).tolist() == [0.125, 0.5]


@pytest.mark.long
def test_infinite_terms_that_cancel_at_an_end():
    source = fs.manufacture("(x*(1-x))^(3/4)", "3/2", operator="two-sided", theta="1/2").source
    assert source([0, 1]) == pytest.approx([math.gamma(2.5) / math.sqrt(2)] * 2, rel=1e-12)


@pytest.mark.parametrize("steps", [10, 100, 700])
def test_steps_in_single_precision_may_overshoot(steps):
    step = np.float32(0.3 / steps)
    last_times = [steps * float(step), np.cumsum(np.full(steps, step))[-1]]
    chosen = fs.manufacture("exp(t)", equation="u_t", domain={"t": (0, 0.3)})
    given = fs.Problem(equation="y_t = y", conditions="y(0) = 1", domain={"t": (0, 0.3)})
    for function in (chosen.source, chosen.solution, given.solution):
        assert function(last_times) == pytest.approx([math.exp(0.3)] * 2, rel=1e-5)


def test_an_overshoot_in_single_precision_where_the_formula_ends():
    assert fs.Problem("3/2", "sqrt(1-x)").source(np.nextafter(np.float32(1), np.float32(2))) == 0

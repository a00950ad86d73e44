import json
import math
import pickle
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp
from oracles import agree

import fracsym as fs
from fracsym import x
from fracsym.problems.examples import CATALOGUE
from verification.experiments.equations import CASES

pytestmark = pytest.mark.filterwarnings("ignore:. lacks")
t = sp.Symbol("t")


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.equation)
def test_known_sources(case, folder, precise):
    fs.save_problem(case.problem(), "problem.toml")
    for problem in (case.problem(), fs.load_problem("problem.toml"), pickle.loads(pickle.dumps(case.problem()))):
        assert problem == case.problem()
        point = dict(zip(problem.variables, case.at.split(), strict=True))
        assert agree(fs.evaluate(problem.f, point), mpmath.mpf(case.f), 19)
        assert problem.source(*(float(sp.S(value)) for value in point.values())) == pytest.approx(
            float(case.f), rel=1e-12
        )


@pytest.mark.parametrize(
    ("equation", "factor"),
    [("u_t", 1), ("u_t = f", 1), ("u_t + f = 0", -1), ("f(t) = diff(u(t),t)", 1), ("0 = u_t - (1+t)*f/3", 3 / (1 + t))],
)
def test_the_source_keeps_its_sign_and_side(equation, factor):
    assert sp.simplify(fs.manufacture("t^3", equation=equation).f - 3 * t**2 * factor) == 0


def test_the_shorthand_is_an_equation():
    u, point = "t^2*x^2*exp(x*t)", {"x": "0.3", "t": "1.5"}
    short = fs.manufacture(u, "3/2", "x", convection="cos(x)", diffusion="1+x", time_order="1/2", duration=2)
    typed = fs.manufacture(u, equation=str(short.equation), domain=short.domain)
    assert (typed.equation, typed.domain, typed.variables) == (short.equation, short.domain, ("x", "t"))
    assert fs.evaluate(typed.f, point) == fs.evaluate(short.f, point)
    assert isinstance(typed, fs.Problem)


@pytest.mark.parametrize(
    ("equation", "f"),
    [
        ("k(t)*u", (1 + t) * t**2),
        ("k(t-1)*u", t**3),
        ("u_t(t-1)", 2 * t - 2),
        ("integrate(k(t-s)*u_t(s),s,0,t)", t**2 + t**3 / 3),
        ("c(1+t)*u", 2 * (1 + t) * t**2),
    ],
)
def test_a_formula_or_a_derivative_is_called_and_a_number_multiplies(equation, f):
    assert sp.expand(fs.manufacture("t^2", equation=equation, let={"k": "1+t", "c": 2}).f - f) == 0


def test_a_delayed_derivative_of_a_constant():
    assert fs.manufacture("1", equation="u_t(t-1) + u").f == 1


def test_an_edge_refutes_nothing():
    with pytest.warns(fs.UnprovenWarning):
        problem = fs.manufacture("erfc(x/(2*sqrt(t)))", equation="caputo(u,t,1/2) + u_x = 0")
    assert "u(x, 0) = 0" in str(problem)


def test_a_system(folder):
    equations = ["caputo(S,t,a) = -b*S*I + f", "caputo(I,t,a) = b*S*I - I + f2"]
    problem = fs.manufacture({"S": "1 + t^a", "I": "t^2"}, equation=equations, let={"b": "4*a", "a": 0.5})
    assert problem.u == (1 + sp.sqrt(t), t**2)
    assert sp.expand(problem.f[0] - sp.sqrt(sp.pi) / 2 - 2 * (1 + sp.sqrt(t)) * t**2) == 0
    assert problem.solution([0, 1, 0.25]).tolist() == [[1, 2, 1.5], [0, 1, 0.0625]]
    assert problem.source(0.5) == pytest.approx(list(map(float, fs.evaluate(problem.f, 0.5))))
    assert eval(repr(problem), {"manufacture": fs.manufacture}) == problem


def test_unknowns_may_have_the_names_of_space_variables():
    problem = fs.manufacture({"x": "t", "y": "t^2"}, equation=["x_t = y + f", "y_t = x*y + f"])
    assert (problem.variables, problem.f) == (("t",), (1 - t**2, 2 * t - t**3))


def test_the_echo_has_conventions_and_implied_values():
    lines = str(
        fs.manufacture("(1 + t + t^2)*sin(x)/x", equation="caputo(u,t,3/2) - rl_right(u,x,6/5)", domain={"x": (0, 2)})
    )
    assert (
        "rl_right(u, x, 6/5) is the right Riemann-Liouville derivative of order 6/5 in x on (0, 2), from x = 2" in lines
    )
    assert lines.endswith(
        "u(x, 0) = sin(x)/x\nu_t(x, 0) = sin(x)/x\nu(0, t) = t**2 + t + 1\nu(2, t) = (t**2 + t + 1)*sin(2)/2"
    )


def test_a_symbolic_order_remembers_where_the_derivative_exists():
    f = fs.manufacture("sqrt(t)", equation="caputo(u,t,alpha)").f
    assert float(fs.evaluate(f, {"t": 1, "alpha": "1/2"})) == pytest.approx(np.sqrt(np.pi) / 2)
    with pytest.raises(fs.FracsymError, match="does not exist"):
        fs.evaluate(f, {"t": 1, "alpha": "3/2"})


@pytest.mark.parametrize(
    ("u", "equation", "options", "cause"),
    [
        ("t", "caputto(u,t,1/2)", {}, "unknown operator.*did you mean 'caputo'"),
        ("t", "caputo(u,1/2)", {}, "is written caputo"),
        ("t", "caputo(u,t,0)", {}, "order must be above 0"),
        ("t", "caputo(u,t,t-1/2)", {}, "reaches -0.5"),
        ("x", "riesz(u,x,5/2)", {}, "at most 2"),
        ("t", "atangana_baleanu(u,t,1)", {}, "below 1"),
        ("t", "diff(u,t,1/2)", {}, "whole order"),
        ("sqrt(t)", "caputo(u,t,3/2)", {}, "does not exist"),
        ("x*sqrt(t)", "caputo(u,t,1/2+x)", {}, "does not exist"),
        ("log(t)", "caputo_fabrizio(u,t,1/2)", {}, "finite value"),
        ("x/t", "rl(u,t,1/2)", {}, "not integrable at t = 0"),
        ("abs(x-1/2)", "u_xx", {}, "too rough at x = 1/2"),
        ("x > t", "u_t", {}, "too rough"),
        ("atan(1/(t-1/2))", "u_t", {}, "too rough at t = 1/2"),
        ("atan(1/(t-1/2))", "caputo(u,t,1/2)", {}, "jumps at t = 1/2"),
        ("log(x^2+y^2)", "laplacian(u) = 0", {"domain": {"ball": 1}}, "unbounded at x = 0, y = 0"),
        ("t^(x-1/2)", "caputo(u,t,1/2)", {}, "does not exist"),
        ("exp(t)", "integrate(u(s)/(t-s),s,0,t)", {}, "diverges"),
        ("t", "k(1-u)", {"let": {"k": "1+t"}}, "for a product"),
        ("t", "u", {"let": {"k": "1+t", "b": "k(t)"}}, "without arguments"),
        ("t", "integrate(u/s,s,0,1)", {}, "not integrable at s = 0"),
        ("t", "rl(u,s,1/2)", {}, "a variable with an interval"),
        ("x*y", "rl(u,x,1/2)", {"domain": {"ball": 1}}, "needs an interval for x"),
        ("x*y", "fraclap(u,1)", {}, "not on a rectangle"),
        ("exp(x*y)", "fraclap(u,1)", {"domain": {"ball": 1}}, "polynomials times powers"),
        ("x*y", "fraclap(u,1)", {"domain": {"triangle": 1}}, "'triangle' is not available"),
        ("x", "spectral_laplacian(u,1)", {}, "sums of sines"),
        ("sin(x)", "spectral_laplacian(u,1)", {}, "no mode of"),
        ("sin(pi*x)*cos(pi*y)", "spectral_laplacian(u,1)", {}, "mixes"),
        ({"S": "t", "I": "t"}, "S_t + I", {}, "too few"),
        ("sqrt(t)", "u_t + u(t-1)", {}, "not a real number"),
        ("t", "log(u - 1/4)", {}, "not defined in all of the domain"),
        ("x*t", "u(t-1,x)", {}, "in this order"),
        ("t", "k*u", {}, "'k'; give it a value with let"),
        ("t", "u = f^2", {}, "cannot be solved for f"),
        ("t", "u = diff(f,t)", {}, "cannot be solved for f"),
        ("t", "u - f", {}, "no '='"),
        ("t", "u", {"let": {"a": "b", "b": "a"}}, "by one another"),
        ("t", "u", {"let": {"t": 1}}, "taken"),
        ("t", "u", {"domain": {"t": (1, 0)}}, "a < b"),
        ("t", "u", {"q": 1}, "shorthand"),
        ("t", "u + __import__('os')", {}, "unexpected character"),
    ],
)
def test_bad_input_names_its_cause(u, equation, options, cause):
    with pytest.raises(fs.FracsymError, match=cause):
        fs.manufacture(u, equation=equation, **options)


@pytest.mark.parametrize("task", [fs.solve, fs.exact, fs.reference, fs.green, fs.adjoint])
def test_the_boundary_value_theory_refuses_other_equations(task):
    with pytest.raises(fs.FracsymError, match="not for a general equation"):
        task(fs.catalogue("ode-smooth"))


@pytest.mark.parametrize(
    ("u", "equation"),
    [
        ("t^2*sin(pi*x)", "caputo(u,t,0.3) - u_xx = (2*t^1.7/(1.7*gamma(1.7)) + pi^2*t^2)*sin(pi*x)"),
        ("MittagLeffler(0.6,1,-t^0.6)", "caputo(u,t,0.6) = -u"),
        ("sin(t)^2", "u_t = sin(2*t)"),
    ],
)
def test_a_right_source_is_proven(u, equation):
    assert fs.manufacture(u, equation=equation).f == 0


UNSEEN_ZERO = "log(exp(t) + 1) - t - log(1 + exp(-t))"


def test_a_zero_that_algebra_misses_is_not_called_proven():
    with pytest.warns(fs.UnprovenWarning, match="algebra does not show"):
        fs.manufacture("t^2", equation=f"u_t = 2*t + {UNSEEN_ZERO}")


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("fault", ["1e-40", "(abs(t-0.3) < 1e-9)", "exp(-1e20*(t-0.3)^2)", "exp(-1e9*t)"])
@pytest.mark.parametrize("beside", ["0", UNSEEN_ZERO])
def test_no_small_or_narrow_fault_passes(fault, beside):
    with pytest.raises(fs.FracsymError, match="does not solve"):
        fs.manufacture("t^2", equation=f"u_t = 2*t + {fault} + {beside}")


def test_the_command_says_where_the_residual_is_largest(fracsym):
    words = ["manufacture", "--u", "t^2*sin(pi*x)", "--equation"]
    assert fracsym(*words, "u_t = 2*t*sin(pi*x)").status == 0
    outcome = fracsym(*words, "u_t = 5*t*sin(pi*x)", "--json")
    facts = json.loads(outcome.out)
    assert (outcome.status, facts["holds"], facts["residual"], facts["at"]["t"]) == (1, False, "-3*t*sin(pi*x)", "1")
    assert (float(facts["largest"]), float(sp.S(facts["at"]["x"]))) == pytest.approx((-3, 0.5), abs=1e-3)


def test_flags_override_the_names_of_a_file(fracsym):
    stated = ["--u", "S=t^a", "--u", "I=b*t", "--equation", "S_t+I", "--equation", "I_t", "--domain", "t=1:3"]
    assert fracsym("manufacture", *stated, "--let", "a=3,b=2", "--save", "p.toml").status == 0
    assert Path("p.toml").read_text().startswith("format_version = 2")
    facts = json.loads(fracsym("manufacture", "--problem", "p.toml", "--let", "a=2", "--json").out)
    assert (facts["f"], facts["initial"]) == (["4*t", "2"], {"S": "1", "I": "2"})


@pytest.mark.parametrize("name", [name for name in CATALOGUE if name.endswith("smooth")])
def test_a_smooth_example_flatters_and_the_u_that_is_offered_does_not(name):
    smooth, rough = fs.catalogue(name), fs.catalogue(name.replace("smooth", "rough"))
    assert (len(smooth.notes), rough.notes) == (len(smooth.equation.unknowns), ())
    offered = [note.split("a rough one is ")[1] for note in smooth.notes]
    assert not fs.manufacture(offered, equation=smooth.equation.lines(), domain=smooth.domain).notes


def test_a_space_and_time_u_that_is_tied_together():
    problem = fs.manufacture("x^2/(1+x+t)", "3/2")
    assert problem.right == 1 / (t + 2)
    expected = -fs.derivative("x^2/(3/2+x)", "3/2") - x**2 / (x + sp.Rational(3, 2)) ** 2
    assert problem.source(0.3, 0.5) == pytest.approx(float(fs.evaluate(expected, 0.3)), rel=1e-13)


@pytest.mark.parametrize("order", ["1 + x/2", "1 + x^2/2", "1 + x*t/2"])
def test_an_order_that_is_whole_on_an_edge(order):
    problem = fs.manufacture("exp(t)*(1+x)", equation=f"2*caputo(u,t,{order})")
    assert float(fs.evaluate(problem.f, {"x": 0, "t": "1/4"})) == pytest.approx(2 * math.exp(0.25), rel=1e-15)


@pytest.mark.parametrize("order", ["1/2", "3/2", "5/2"])
def test_the_sine_integral_under_caputo(order):
    """By the power rule on its series."""
    a, problem = float(sp.S(order)), fs.manufacture("Si(t)", equation=f"caputo(u,t,{order})")
    terms = [(-1) ** (n // 2) / n * 0.5 ** (n - a) / math.gamma(n + 1 - a) for n in range(1, 30, 2) if n > a]
    assert float(fs.evaluate(problem.f, "1/2")) == pytest.approx(math.fsum(terms), rel=1e-14)


@pytest.mark.parametrize(
    ("u", "equation", "f"),
    [
        ("MittagLeffler(1/2,1,-t^(1/2))", "caputo(u,t,1/2) + u = f", "0"),
        ("MittagLeffler(1/3,1,-pi^2*t^(1/3))*sin(pi*x)", "caputo(u,t,1/3) - u_xx = f", "0"),
        ("MittagLeffler(1/2,1,-t^(1/2)) + 1", "caputo(u,t,1/2) + u = f", "1"),
    ],
)
def test_mittag_leffler_functions_that_cancel_are_not_shown(u, equation, f):
    assert str(fs.manufacture(u, equation=equation).f) == f


@pytest.mark.parametrize(
    ("equation", "power"),
    [
        ("u_tt + caputo(u,t,3/2) + u = f", "5/2"),
        ("u_tt + caputo(u,t,1/4) + u = f", "11/4"),
        ("u_t + caputo(u,t,1/3) = f", "5/3"),
        ("u_t + integral(u,t,1/3) = f", "4/3"),
        ("caputo(u_t,t,1/2) + u = f", "3/2"),
        ("caputo(u,t,1/4) + integral(u,t,1/2) = f", "1/4"),
    ],
)
def test_the_rough_u_that_is_offered_starts_as_solutions_do_and_has_a_finite_source(equation, power):
    (note,) = fs.manufacture("1 + t^5", equation=equation).notes
    rough = fs.manufacture(note.rpartition("u = ")[2], equation=equation)
    assert f"such as t**({power})," in note
    assert math.isfinite(rough.source(0))
    assert not rough.notes

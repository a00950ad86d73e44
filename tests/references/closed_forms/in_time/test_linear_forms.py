import pickle
import random

import mpmath
import numpy as np
import pytest
import sympy as sp
from oracles import agree

import fracsym as fs
from fracsym import MittagLeffler, alpha

t = sp.Symbol("t")
AT_REST = "y(0) = 0, y'(0) = 0"
RELEASED = "y(0) = 1, y'(0) = 0"


def solved(equation, conditions, span=(0, 2), parameters=()):
    return fs.exact(fs.Problem(equation=equation, conditions=conditions, domain={"t": span}, parameters=parameters))


def check_against_the_reference(equation, conditions, span=(0, 2), **values):
    u = solved(equation, conditions, span, list(values)).u
    formulas = u if isinstance(u, tuple) else (u,)
    assert not any(formula.has(sp.I) or hasattr(formula, "leading_terms") for formula in formulas)
    truth = fs.Problem(equation=equation, conditions=conditions, domain={"t": span}, let=values)
    for time in (span[0], span[0] + 0.625, span[1]):
        ours = fs.evaluate(formulas, {"t": time, **values}, 15)
        assert all(isinstance(value, mpmath.mpf) for value in ours)
        assert np.array(ours, float) == pytest.approx(np.ravel(truth.solution(time)), rel=1e-9, abs=1e-10)


@pytest.mark.parametrize(
    ("equation", "conditions", "end", "value"),
    [
        ("y_tt + caputo(y,t,3/2)/2 + y/2 = 8*(t<=1)", AT_REST, 10, "-2.848380869389518191153717"),
        ("y_t + caputo(y,t,1/2) + y = 1", "y(0) = 0", 1, "0.4067612008621760118864953"),
        ("caputo(y,t,0.8) = -y(t-1)", "y(t) = 1 for t <= 0", 3, "0.1993636853670209829379155"),
    ],
)
def test_bagley_torvik_basset_and_a_delay_agree_to_23_digits(equation, conditions, end, value):
    """The values are from Laplace inversion, and from the finite sum of the method of steps."""
    u = solved(equation, conditions, (0, end)).u
    assert not hasattr(u, "leading_terms")
    assert agree(fs.evaluate(u, end, 30), value, 23)
    assert u.subs(t, end).is_real


def test_familiar_cases_are_as_in_a_paper():
    k, c, y0, y1, w = sp.symbols("k c y0 y1 w")
    z = -k * t**alpha
    assert solved("caputo(y,t,alpha) = -k*y", "y(0) = y0", parameters="k, y0").u == y0 * MittagLeffler(alpha, 1, z)
    wave = solved("caputo(y,t,alpha) = c - k*y", "y(0) = 0, y'(0) = y1", parameters="k, c, y1")
    assert wave.u == y1 * t * MittagLeffler(alpha, 2, z) + c * t**alpha * MittagLeffler(alpha, alpha + 1, z)
    assert "it is assumed that 1 < alpha <= 2" in wave.notes
    assert solved("y_tt + w^2*y = 0", RELEASED, parameters="w").u == sp.cos(w * t)
    assert solved("y_tt + y = sin(t)", AT_REST).u == sp.sin(t) / 2 - t * sp.cos(t) / 2
    assert solved("y_tt + caputo(y,t,3/2) + y = 1 + t", "y(0) = 1, y'(0) = 1").u == 1 + t
    assert solved("caputo(y,t,alpha) + y = t^2 + 2*t^(2-alpha)/gamma(3-alpha)", "y(0) = 0").u == t**2
    rotation = solved(["caputo(x,t,alpha) = y", "caputo(y,t,alpha) = -x"], "x(0) = 1, y(0) = 0").u
    assert rotation[0] == MittagLeffler(2 * alpha, 1, -(t ** (2 * alpha)))


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize(
    ("equation", "conditions", "values"),
    [
        ("y_t + 2*caputo(y,t,1/2) + y = t", "y(0) = 1", {}),
        ("y_t + 3*caputo(y,t,1/2) + y = exp(-t)", "y(0) = 0", {}),
        ("caputo(y,t,1/2) - y = exp(t)", "y(0) = 2", {}),
        ("y_tt + y_t + y = sin(t)*(t<=1)", RELEASED, {}),
        ("caputo(y,t,0.8) + y = t*exp(-t)*cos(2*t + 1)", "y(0) = 1", {}),
        ("caputo(y,t,1/2) + y = sqrt(1-t)*(t<1)", "y(0) = 1", {}),
        ("y_tt + abs(k)*y = 1", RELEASED, {"k": -2}),
        ("y_t + rl(y,t,1/2) + y = 0", "y(0) = 1", {}),
        ("exp(-2*t)*caputo(exp(2*t)*y,t,0.6) = 1 - y", "y(0) = 1", {}),
        ("atangana_baleanu(y,t,a) + k*y = sin(t)", "y(0) = 0", {"a": "0.4", "k": 2}),
        ("caputo(y,t,a) + caputo(y,t,b) = t^p", "y(0) = 2", {"a": "0.8", "b": "0.3", "p": "-1/5"}),
        ("caputo(y,t,2*a) + caputo(y,t,a) + 2*y = 1", RELEASED, {"a": "0.8"}),
        ("A*y_tt + B*caputo(y,t,3/2) + C*y = sin(w*t)", RELEASED, {"A": 1, "B": 1, "C": 2, "w": 3}),
        ("caputo(y,t,a) + y = c*(t > t0)", "y(0) = 2", {"a": "1/3", "c": 2, "t0": 1}),
        ("caputo(y,t,a) = -k*y - 2*y(t-0.7)", "y(t) = c + t^2 for t <= 0", {"a": "0.7", "k": 1, "c": 3}),
        ("y_tt + caputo(y,t,1/2) + y = -y(t-1)", "y(t) = 1 for t <= 0", {}),
        (["caputo(x,t,0.7) = y - x", "caputo(y,t,0.8) = -x - y"], "x(0) = 1, y(0) = 0", {}),
        (["caputo(x,t,a) = r*x + y", "caputo(y,t,a) = -3*x"], "x(0) = 1, y(0) = 1", {"a": "1/2", "r": -1}),
    ],
)
def test_each_kind_agrees_with_the_reference(equation, conditions, values):
    check_against_the_reference(equation, conditions, **values)


def test_another_start():
    check_against_the_reference("caputo(y,t,1/2) + y = t^2 + sin(t) + (t > 0)", "y(-1) = 2", (-1, 1))


@pytest.mark.parametrize(
    ("equation", "conditions", "values"),
    [
        ("y_t + b*caputo(y,t,1/2) + y = 1", "y(0) = 0", {"b": 2}),
        ("y_tt + w^2*y = cos(v*t)", RELEASED, {"w": 2, "v": 2}),
        ("y_tt + w^2*y = t", RELEASED, {"w": 0}),
        ("y_tt + caputo(y,t,a) = t", "y(0) = 2, y'(0) = 1", {"a": "1.4"}),
        ("caputo(y,t,1/2) + y = (t > t0)*(t < t1)", "y(0) = 2", {"t0": 1, "t1": "1/2"}),
    ],
)
def test_values_at_which_the_general_form_fails_get_their_own(equation, conditions, values):
    check_against_the_reference(equation, conditions, **values)
    with pytest.raises(fs.FracsymError, match="put them in first"):
        fs.evaluate(2 * solved(equation, conditions, parameters=list(values)).u, {"t": 1, **values})


@pytest.mark.parametrize(("order", "k"), [("1/10", 100), ("11/20", -1), ("17/10", 30)])
def test_a_convolution_agrees_with_laplace_inversion(order, k):
    conditions = "y(0) = 0" if sp.S(order) < 1 else AT_REST
    u = solved("caputo(y,t,alpha) + k*y = sin(2*t) + sqrt(t)*exp(-t)", conditions, parameters="k").u
    assert str(u).count("integrate(") == 2
    with mpmath.workdps(50):
        a, half = mpmath.mpf(sp.S(order).p) / sp.S(order).q, mpmath.mpf(1) / 2

        def transform(s):
            return (2 / (s**2 + 4) + mpmath.gamma(1 + half) / (s + 1) ** (1 + half)) / (s**a + k)

        expected = mpmath.invertlaplace(transform, 1 + half, method="talbot", degree=200)
    assert agree(fs.evaluate(u, {"alpha": order, "k": k, "t": "3/2"}, 30), expected, 29)


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("seed", range(12))
def test_random_linear_problems_agree_with_the_reference(seed):
    choose = random.Random(seed).choice

    def number():
        return choose(["1", "2", "(-1)", "1/2", "0.3", "sqrt(2)"])

    force = choose(["1", "sqrt(t)", "cos(2*t + 1)", "t*exp(-t)", "sin(t)*(t<=1)", "t^(1/3)*cos(t)", "abs(t - 1)"])
    low, high = choose(["1/4", "1/3", "1/2"]), choose(["2/3", "3/4", "1"])
    if seed % 3 == 0:
        equation = f"caputo(y,t,{high}) + {number()}*caputo(y,t,{low}) + {number()}*y = {force}"
        check_against_the_reference(equation, f"y(0) = {number()}")
    elif seed % 3 == 1:
        equation = f"caputo(y,t,{high}) + {number()}*y + {number()}*y(t-0.8) = {force}"
        check_against_the_reference(equation, f"y(t) = {number()} + t for t <= 0")
    else:
        system = [f"caputo(x,t,{low}) = {number()}*y - x", f"caputo(y,t,{high}) = {force} - {number()}*x - y"]
        check_against_the_reference(system, f"x(0) = {number()}, y(0) = 1")


def test_a_form_refuses_where_it_does_not_hold():
    relaxation = solved("caputo(y,t,alpha) = t^(-1/2) - y", "y(0) = 1").u
    delayed = solved("caputo(y,t,0.8) = -y(t-1)", "y(t) = 1 for t <= 0").u
    for formula, point, message in [
        (relaxation, {"alpha": "3/2", "t": 1}, "condition is missing"),
        (relaxation, {"alpha": "1/3", "t": 1}, "too singular"),
        (relaxation, {"alpha": 1, "t": -1}, "starts at t = 0"),
        (delayed, 3, "up to t = 2"),
    ]:
        with pytest.raises(fs.FracsymError, match=message):
            fs.evaluate(formula, point)


def test_a_sum_over_roots_can_be_differentiated_and_stored():
    forms = solved("y_tt + c*y_t + y = 0", RELEASED, parameters="c")
    u, c = pickle.loads(pickle.dumps(forms)).u, sp.Symbol("c")
    point = {"c": "1/3", "t": 1}
    assert agree(fs.evaluate(u.diff(t, 2) + c * u.diff(t), point), -fs.evaluate(u, point, 40), 15)
    ahead, behind = (fs.evaluate(u, {"c": f"1/3 + {step}", "t": 1}) for step in ("1e-5", "-1e-5"))
    assert agree(fs.evaluate(u.diff(c), point), (ahead - behind) / 2e-5, 9)


@pytest.mark.parametrize(
    ("equation", "conditions", "parameters", "message"),
    [
        ("caputo(y,t,a) = -y", "y(0) = 1", (), "leave it free with parameters"),
        ("caputo(y,t,alpha) = -y", "y'(0) = 1", (), "is missing"),
        ("caputo(y,t,1 + alpha) = -y", "y(0) = 1", (), "initial value"),
        ("caputo_fabrizio(y,t,alpha) = -k*y", "y(0) = 1", "k", "admits no solution"),
        ("caputo(y,t,1/2) = -pi*y", "y(0) = 1", "pi", "taken"),
        ("caputo(y,t,1/2) = -y(t - tau)", "y(t) = 1 for t <= 0", "tau", "needs a number"),
        ("caputo(y,t,1/2 + t/9) = -y", "y(0) = 1", (), "variable order"),
    ],
)
def test_refusals(equation, conditions, parameters, message):
    with pytest.raises(fs.FracsymError, match=message):
        solved(equation, conditions, parameters=parameters)


def test_only_exact_takes_free_parameters():
    problem = fs.Problem(equation="caputo(y,t,1/2) = -y", conditions="y(0) = mu", parameters="mu")
    for task in (fs.reference, lambda one: one.ode, lambda one: one.data):
        with pytest.raises(fs.FracsymError, match="a number for mu"):
            task(problem)


def test_a_sum_over_roots_can_be_lambdified():
    problem = fs.Problem(equation="y_tt + caputo(y,t,3/2)/2 + y/2 = 8", conditions="y(0) = 0, y'(0) = 1")
    u, times = fs.exact(problem).u, np.linspace(0, 1, 7)
    function = sp.lambdify(u.free_symbols.pop(), u, "numpy")
    assert function(times) == pytest.approx(problem.solution(times), abs=1e-11)


def test_a_step_after_the_span_is_in_the_formula():
    u = fs.exact(fs.Problem(equation="caputo(y,t,1/2) + y = (t>2)", conditions="y(0) = 0")).u
    (time,) = u.free_symbols
    true = 1 - float(mpmath.exp(1) * mpmath.erfc(1))
    assert sp.lambdify(time, u)(np.array([0, 1, 3.0])) == pytest.approx([0, 0, true])
    assert float(fs.evaluate(u.diff(time), 3)) == pytest.approx(1 / np.sqrt(np.pi) - (1 - true))


@pytest.mark.parametrize(
    ("equation", "start"), [("y_t = -y(t-1)", "y(t) = 1 for t <= 0"), ("y_t = (t^2>9)", "y(0) = 0")]
)
def test_a_formula_that_leaves_out_later_terms_has_no_value_there(equation, start):
    u = fs.exact(fs.Problem(equation=equation, conditions=start, domain={"t": (0, 2)})).u
    assert u.subs("t", 7) is sp.nan
    with pytest.raises(fs.FracsymError):
        fs.evaluate(u, 7)


def test_evalf_derives_the_formula_again_at_resonance():
    u = fs.exact(fs.Problem(equation="y_tt + w^2*y = cos(t)", conditions="y(0) = 0, y'(0) = 0", parameters="w")).u
    assert float(sp.N(u, subs={"w": 1, "t": 1})) == pytest.approx(np.sin(1) / 2)

import json
import pickle

import pytest
import sympy as sp
from oracles import agree
from sympy import Rational, gamma

import fracsym as fs
from fracsym import alpha

t = sp.Symbol("t")


def solved(equation, conditions, **others):
    return fs.exact(fs.Problem(equation=equation, conditions=conditions, **others))


def test_the_riccati_equation_at_a_symbolic_order():
    u = solved("caputo(y,t,alpha) = 1 - y^2", "y(0) = 0").u
    second = gamma(1 + 2 * alpha) * t ** (3 * alpha) / (gamma(1 + alpha) ** 2 * gamma(1 + 3 * alpha))
    assert u.leading_terms(2) == t**alpha / gamma(1 + alpha) - second
    assert u.leading_terms(5).subs(alpha, 1) == sp.series(sp.tanh(t), t, 0, 10).removeO()
    assert u.subs(alpha, 1).leading_terms(5) == sp.series(sp.tanh(t), t, 0, 10).removeO()
    assert str(u).endswith("+ ...)")
    assert r"\cdots" in sp.latex(u)
    assert pickle.loads(pickle.dumps(u)) == u
    assert agree(fs.evaluate(u, {"alpha": "3/4", "t": 1}, 25), "0.7368366701892067937355326", 23)
    with pytest.raises(fs.FracsymError, match="derived for"):
        fs.evaluate(u.leading_terms(2), {"alpha": 2, "t": 1})


@pytest.mark.parametrize(
    ("equation", "conditions", "terms"),
    [
        # The solution that Diethelm, Ford and Freed chose, whose right side is not analytic at the start.
        (
            "caputo(y,t,1/2) = 40320/gamma(17/2)*t^(15/2) - 3*gamma(21/4)/gamma(19/4)*t^(15/4) + 9/4*gamma(3/2)"
            " + (3/2*t^(1/4) - t^4)^3 - y^(3/2)",
            "y(0) = 0",
            sp.expand((3 * t ** Rational(1, 4) / 2 - t**4) ** 2),
        ),
        ("caputo(y,t,alpha) + y^2 = 2*t^(2-alpha)/gamma(3-alpha) + t^4", "y(0) = 0", t**2),
        ("y_t = sin(t)/t", "y(0) = 0", sp.series(sp.Si(t), t, 0, 8).removeO()),
        ("y_t = exp(-y)", "y(0) = 0", sp.series(sp.log(1 + t), t, 0, 5).removeO()),
        ("y_t = log(t) + 1 + (y - t*log(t))^2", "y(0) = 0", t * sp.log(t)),
    ],
)
def test_known_solutions(equation, conditions, terms):
    assert solved(equation, conditions).u.leading_terms(4) == terms


@pytest.mark.parametrize(
    ("equation", "conditions", "values"),
    [
        (
            ["caputo(x,t,a) = 1 - 4*x + x^2*y", "caputo(y,t,b) = 3*x - x^2*y"],
            "x(0) = 1, y(0) = 2",
            {"a": 0.9, "b": 0.8},
        ),
        ("caputo(y,t,a) + sin(y) = cos(t)", "y(0) = 1, y'(0) = v", {"a": 1.8, "v": 2}),
        ("y_t + caputo(y,t,a) + y = 1", "y(0) = 0", {"a": 0.4}),
        ("caputo(y,t,a) = t*sqrt(1 + y) - abs(y - 1)", "y(0) = 0", {"a": 0.9}),
        ("atangana_baleanu(y,t,0.6) = sin(t) - sin(y)", "y(0) = 0", {}),
        ("caputo(y,t,0.8) = y*(1 - y(t-1))", "y(t) = 1/2 + t for t <= 0", {}),
    ],
)
def test_the_terms_approach_the_reference(equation, conditions, values):
    u = solved(equation, conditions, parameters=list(values)).u
    first = u[0] if isinstance(u, tuple) else u
    time = 2.0**-10
    truth = fs.Problem(equation=equation, conditions=conditions, let=values, domain={"t": (0, time)}).solution(time)
    errors = [abs(fs.evaluate(first.leading_terms(k), {"t": time, **values}) - truth.flat[0]) for k in (2, 8)]
    assert errors[1] < 1e-7
    assert errors[1] < errors[0] / 300


@pytest.mark.parametrize(
    ("equation", "conditions", "parameters"),
    [("caputo(y,t,1/2) = sqrt(y)", "y(0) = 0", ()), ("caputo(y,t,1/2) = -abs(y)", "y(0) = c", "c")],
)
def test_terms_that_the_equations_leave_open_are_refused(equation, conditions, parameters):
    forms = solved(equation, conditions, parameters=parameters)
    assert str(forms.u) == "Series(y at t)"
    for ask in (forms.u.leading_terms, forms.rough_powers, forms.grading):
        with pytest.raises(fs.FracsymError, match=r"cannot be|not known"):
            ask(2)


@pytest.mark.parametrize(
    ("equation", "conditions", "order", "powers", "grading"),
    [
        ("caputo(y,t,0.4) = 1 - y^2", "y(0) = 0", 2, ["2/5", "6/5"], 5),
        ("caputo(y,t,0.4) = -y", "y(0) = 1", "8/5", ["2/5", "4/5", "6/5"], 4),
        ("caputo(y,t,1.5) = -y", "y(0) = 1, y'(0) = 1", 3, ["3/2", "5/2"], 2),
        ("y_tt + caputo(y,t,3/2) + y = 1", "y(0) = 0, y'(0) = 0", 2, [], 1),
        ("caputo(u,t,1/2) = u_xx", "u(x,0) = sin(pi*x), u(0,t) = 0, u(1,t) = 0", 1, ["1/2"], 2),
    ],
)
def test_what_a_scheme_needs(equation, conditions, order, powers, grading):
    forms = solved(equation, conditions)
    assert (forms.rough_powers(order), forms.grading(order)) == (tuple(map(Rational, powers)), grading)


def test_the_grading_of_the_l1_scheme_at_a_symbolic_order():
    assert solved("caputo(y,t,alpha) = -y", "y(0) = 1").grading("2 - alpha") == (2 - alpha) / alpha


def test_the_command(fracsym):
    problem = ["--equation", "caputo(y,t,a) = -k*y", "--condition", "y(0) = 1", "--parameters", "a,k"]
    assert "y = MittagLeffler(a, 1, -k*t**a)" in fracsym("exact", *problem).out.splitlines()
    assert r"y = E_{a,1}\left(- k t^{a}\right)" in fracsym("exact", *problem, "--latex").out.splitlines()
    facts = json.loads(fracsym("exact", "--example", "brusselator", "--order", 2, "--json").out)
    assert (facts["unknowns"], facts["closed_form"]) == (["x", "y"], False)
    assert (facts["rough_powers"], facts["grading"]) == (["7/10", "7/5"], "20/7")
    assert [text.endswith("...)") for text in facts["u"]] == [True, True]
    assert fracsym("exact", "--f", 1, "--order", 2).status == 2


def test_the_lane_emden_equation_has_its_series():
    u = fs.exact(fs.Problem(equation="y_tt + 2*y_t/t + y^5 = 0", conditions="y(0) = 1, y'(0) = 0")).u
    (time,) = u.free_symbols
    assert u.leading_terms(4) == (1 / sp.sqrt(1 + time**2 / 3)).series(time, 0, 7).removeO()


@pytest.mark.parametrize(
    ("right", "inside", "outside"), [("t^(-1/2) - y^2", "3/4", "1/4"), ("abs(y - 2*t) + 1", "1/2", 1)]
)
def test_terms_are_refused_at_an_order_for_which_they_do_not_hold(right, inside, outside):
    equation = f"caputo(y,t,alpha) = {right}"
    u = solved(equation, "y(0) = 0").u
    truth = fs.Problem(equation=equation, conditions="y(0) = 0", domain={"t": (0, "1e-8")}, let={"alpha": inside})
    ours = fs.evaluate(u.leading_terms(3), {"alpha": inside, "t": "1e-8"})
    assert float(ours) == pytest.approx(truth.solution(1e-8), rel=1e-7)
    with pytest.raises(fs.FracsymError):
        fs.evaluate(u.leading_terms(3), {"alpha": outside, "t": 1})

"""How equations in time are read: their unknowns, conditions, refusals, first powers, and ``ode``."""

import numpy as np
import pytest

import fracsym as fs
from fracsym.problems.initial_value.reduction import reduced
from fracsym.problems.initial_value.start_powers import rough_powers

pytestmark = pytest.mark.filterwarnings("ignore::fracsym.UnprovenWarning", "ignore:u lacks")
HALF_RELAXED = 0.4275835761558070  # exp(1) erfc(1)


@pytest.mark.parametrize(
    "name", ["x", "y", "z", "u", "e", "E", "I", "S", "N", "T", "x1", "x_1", "S_h", "beta", "gamma"]
)
def test_an_unknown_may_have_any_name(name):
    problem = fs.Problem(equation=f"caputo({name},t,1/2) = -{name}", conditions=f"{name}(0) = 1")
    assert (problem.unknowns, problem.variables) == ((name,), ("t",))
    assert problem.solution(1.0) == pytest.approx(HALF_RELAXED, rel=1e-13)


def test_a_greek_letter_names_an_unknown():
    assert fs.Problem(equation="caputo(θ,t,1/2) = -θ", conditions="θ(0) = 1").solution(1.0) == pytest.approx(
        HALF_RELAXED
    )


@pytest.mark.parametrize(
    ("equation", "let", "word"),
    [
        ("y_t = e*y", {}, "Euler"),
        ("y_t = gamma(1 - a)*y*gamma", {"gamma": 1, "a": 0.5}, "Gamma function"),
        ("y_t = b*y", {"b": 1, "beta": 3}, "beta"),
        ("y_t = 1e-3*e^t*λ*E", {"lambda": "k", "k": 2, "E": 1}, None),
    ],
)
def test_a_name_that_may_be_meant_otherwise_has_a_note(equation, let, word):
    notes = fs.Problem(equation=equation, conditions="y(0) = 1", let=let).notes
    assert [word in note for note in notes] == ([] if word is None else [True])


def test_unknowns_are_in_the_order_of_the_equations():
    assert fs.Problem(equation=["y_t + caputo(x,t,1/2) = 0", "z_t = x", "x_t = y"]).unknowns == ("y", "z", "x")
    assert fs.Problem(equation="diff(x*u,x) + caputo(x*t,t,1/2) = 0").unknowns == ("u",)


@pytest.mark.parametrize(
    "history",
    [
        "y(t) = 1 + t for t <= 0",
        "y(t) = 1 + t, t < 0",
        "y(t) = 1 + t for -1 <= t <= 0",
        "y(t) = 1 + t for t in [-2, 0]",
        "y = 1 + t on (-inf, 0]",
        ["y(t) = 1 + t for t ≤ 0", "y(0) = 1"],
    ],
)
def test_a_history_as_papers_write_it(history, folder):
    problem = fs.Problem(equation="y_t = y(t-1)", conditions=history)
    assert problem.solution(1.0) == pytest.approx(1.5, rel=1e-13)
    fs.save_problem(problem, "problem.toml")
    assert fs.load_problem("problem.toml") == problem
    assert fs.Problem(equation="y_t = y(t-1)", conditions=problem.conditions) == problem
    assert (folder / "problem.toml").read_text().startswith("format_version = 3")


@pytest.mark.parametrize(
    ("equation", "conditions", "message"),
    [
        ("caputo(y,t,1/2) = y", [], r'missing: add "y\(0\)'),
        ("caputo(y,t,3/2) = y", "y(0) = 1", r"missing: add \"y'\(0\)"),
        (["x_t = y", "y_t = x"], "x(0) = 1", r'missing: add "y\(0\)'),
        ("y_t = y(t-1)", "y(0) = 1", "missing: add .* for t <= 0"),
        ("caputo(y,t,1/2) = y", "y(0) = 1, y'(0) = 0", "surplus"),
        ("caputo(y,t,1/2) = y", "y(0) = 1, y(0) = 2", "contradict"),
        ("y_t = y(t-1)", ["y(t) = 1 for t <= 0", "y(0) = 2"], "contradict"),
        ("y_t = y(t-1)", ["y(t) = 1 for t <= 0", "y(t) = 2 for t <= 0"], "contradict"),
        ("y_t = y(t-2)", "y(t) = 1 for -1 <= t <= 0", "too short"),
        ("y_t = y(t-2)", "y(t) = 1 for t <= 1", "does not end at the start"),
        ("y_tt = y", "y(0) + y'(0) = 1, y(0) = 0", "not available"),
        ("rl(y,t,1/2) = y", "y(0) = 1", "zero initial values"),
        ("rl(y,t,1/2) = y", "integral(y,t,1/2) = 1 at t = 0", "have to be zero"),
        ("caputo_fabrizio(y,t,1/2) = -y", "y(0) = 1", "admits no solution"),
        ("atangana_baleanu(y,t,1/2) = cos(t) - y", "y(0) = 0", "admits no solution"),
        ("caputo(y,t,1/2 + t/4) = y", "y(0) = 1", "variable order"),
        ("caputo(y,t,3/2) = y", "y(0) = 1, y(1) = 0", "not at the start"),
        ("caputo(y,t,alpha) = y", "y(0) = 1", "number for alpha"),
        ("caputo_right(y,t,1/2) = y", "y(0) = 1", "caputo_right"),
        ("y_t = integral(y,t,1/2)", "y(0) = 1", "integral"),
        ("y_t = integrate(caputo(y,t,a),a,0,1)", "y(0) = 1", "integrate"),
        ("y_t = y(t/2)", "y(0) = 1", "not constant"),
        ("y_t = y(t+1)", "y(0) = 1", "advanced"),
        ("y_t = y_t(t-1)", "y(t) = 1 for t <= 0", "neutral"),
        ("caputo(caputo(y,t,1/2),t,1/2) = y", "y(0) = 1", "one operator to another"),
        ("caputo(y^2,t,1/2) = y", "y(0) = 1", "not on an unknown"),
        ("caputo(y,t,1/2)^2 = y", "y(0) = 1", "not linear"),
        (["x_t = -x*N", "N^3 + N = x + 1"], "x(0) = 1", "algebraic equation"),
        ("caputo(y,x,1/2) + y^2 = 1", "y(0) = 1", "write t in the place of x"),
        (["x_t + y_t = x", "x_t + y_t = y"], "x(0) = 1, y(0) = 1", "differential-algebraic"),
    ],
)
def test_what_has_no_reference_is_refused_by_name(equation, conditions, message):
    with pytest.raises(fs.FracsymError, match=message):
        fs.reference(fs.Problem(equation=equation, conditions=conditions))


@pytest.mark.parametrize(
    ("equation", "conditions", "powers"),
    [
        ("caputo(y,t,0.6) = -y", "y(0) = 1", [0.6, 1.2]),
        ("caputo(y,t,0.4) = 1 - y^2", "y(0) = 0", [0.4, 1.2]),
        ("caputo(y,t,0.4) = t - sin(y)", "y(0) = 0", [1.4, 1.8]),
        ("y_tt + caputo(y,t,3/2) + y = 1", "y(0) = 0, y'(0) = 0", [2.5, 3.5]),
        ("caputo(y,t,0.7) = -abs(y(t-1))", "y(t) = t for t <= 0", [0.7, 1.7]),
        ("y_t = exp(y)", "y(0) = 0", []),
    ],
)
def test_the_first_rough_powers(equation, conditions, powers):
    problem = fs.Problem(equation=equation, conditions=conditions)
    assert rough_powers(reduced(problem, problem.source_formulas))[0][:2] == pytest.approx(powers)


def test_ode_has_what_a_library_asks_for():
    ode = fs.Problem(
        equation=["2*caputo(x,t,1.3) + 8*x = 2 + 2*x^2*y", "caputo(y,t,0.8) + x^2*y = 3*x*(t>2) + f"],
        conditions=["x(1) = 1.2", "x'(1) = 1", "y(1) = 2.8"],
        domain={"t": (1, 5)},
        f=[0, "sin(t)"],
    ).ode
    assert (ode.y0.tolist(), ode.t_span, ode.orders.tolist()) == ([[1.2, 1], [2.8, 0]], (1, 5), [1.3, 0.8])
    assert ode.rhs(3, [2, 5]) == pytest.approx([13, np.sin(3) - 14])
    assert ode.rhs(np.array([1.5, 3]), [[2, 2], [5, 5]])[1] == pytest.approx([np.sin(1.5) - 20, np.sin(3) - 14])
    assert ode.jacobian(3, [2, 5]) == pytest.approx(np.array([[16, 4], [-17, -4]]))
    ode.y0[0] = 0
    assert ode.y0[0, 0] == 1.2
    with pytest.raises(fs.FracsymError, match="first axis"):
        ode.rhs(3, [1, 2, 3])


def test_ode_of_a_manufactured_problem_holds_its_source():
    ode = fs.manufacture("1 + t", equation="caputo(u,t,1/2) = -u^2 + f").ode
    assert ode.y0.tolist() == [1]
    assert ode.rhs(0.25, np.array([1.25])) == pytest.approx([1 / np.sqrt(np.pi)])
    assert ode.jacobian(0.25, ode.y0).tolist() == [[-2]]


@pytest.mark.parametrize("name", ["hutchinson", "basset", "tempered-smooth", "subdiffusion-smooth", "jin-zhou-a"])
def test_ode_is_refused_for_other_equations(name):
    with pytest.raises(fs.FracsymError, match="ode is for"):
        _ = fs.catalogue(name).ode

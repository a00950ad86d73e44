import pytest
import sympy as sp

import fracsym as fs

t = sp.Symbol("t")
HEAT = "caputo(u,t,1/2) = u_xx"


def stated(problem):
    return [(str(condition.quantity), condition.value, condition.where) for condition in problem.conditions]


def test_given_conditions_are_data():
    problem = fs.Problem(equation=HEAT, conditions=["u(x,0) = x*(1-x)", "sin(t) = u(0,t)", "u_x(1,t) + 2*u(1,t) = x"])
    assert stated(problem) == [
        ("u", fs.x * (1 - fs.x), sp.Eq(t, 0)),
        ("u", sp.sin(t), sp.Eq(fs.x, 0)),
        ("2*u + diff(u, x)", 1, sp.Eq(fs.x, 1)),
    ]
    assert fs.Problem(equation=HEAT, conditions=list(map(str, problem.conditions))) == problem


def test_the_unknowns_are_the_names_that_derivatives_act_on():
    equations = ["caputo(S,t,a) = -b*S*I", "I_t = b*S*I - I", "caputo(exp(b*t)*y,t,3/2) = I"]
    problem = fs.Problem(equation=equations, conditions="S(0) = 1; y''(0) = 2", let={"a": "1/2", "b": 2})
    assert (problem.unknowns, problem.variables) == (("S", "I", "y"), ("t",))
    assert stated(problem) == [("S", 1, sp.Eq(t, 0)), ("diff(y, t, 2)", 2, sp.Eq(t, 0))]


@pytest.mark.filterwarnings("ignore:. lacks")
def test_a_chosen_u_implies_its_conditions():
    problem = fs.manufacture("(1 + 3*t)*exp(x)", equation="caputo(u,t,3/2) + u(x,t-1)")
    assert stated(problem) == [
        ("u", sp.exp(fs.x), sp.Eq(t, 0)),
        ("diff(u, t)", 3 * sp.exp(fs.x), sp.Eq(t, 0)),
        ("u", 1 + 3 * t, sp.Eq(fs.x, 0)),
        ("u", sp.E * (1 + 3 * t), sp.Eq(fs.x, 1)),
        ("u", problem.u, (t >= -1) & (t <= 1)),
    ]
    assert all(isinstance(condition, fs.Condition) for condition in problem.conditions)


def test_the_shorthand_has_conditions_too():
    problem = fs.Problem("7/4", 1, bc="mixed", right=2, interval=(1, 3))
    assert stated(problem) == [("rl(u, x, 3/4)", 0, sp.Eq(fs.x, 1)), ("u", 2, sp.Eq(fs.x, 3))]


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ("u = 0", "does not say where"),
        ("u(0,t)", "has no '='"),
        ("u(0) = 0", r"takes the arguments \(x, t\)"),
        ("u(0,0) = 0", "fix one variable"),
        ("u(0,t) = 2*u(1,t)", "at one place"),
        ("u_x(0,t) = u_x(1,t)", "joins the two ends"),
        ("u(0,x) = 1", "in the order"),
        ("u(x,0) = 1 for x < 1/2", "in pieces"),
        ("u(0,t) = u", "does not say where"),
        ("u(t,t) = 0", "must be a number"),
        ("u(1/2,t) = 0", "at no end"),
        ("u(x,1) = 0", "not at the start"),
        ("diff(u(0,t),x) = 0", "a value at one point"),
        ("u(0,t) = 0 on the boundary", "twice"),
        ("u = 0 at y = 0", "no interval in y"),
        ("u(0,t) = c", "unknown name 'c'"),
        (0, "a text or a list"),
    ],
)
def test_a_bad_condition_is_named(condition, cause):
    with pytest.raises(fs.FracsymError, match=cause):
        fs.Problem(equation=HEAT, conditions=condition)

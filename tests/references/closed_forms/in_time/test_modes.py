import numpy as np
import pytest
import sympy as sp

import fracsym as fs
from fracsym import MittagLeffler, alpha, x

t, y = sp.symbols("t y")
ZERO_ENDS = ", u(0,t) = 0, u(1,t) = 0"


def decay(eigenvalue):
    return MittagLeffler(alpha, 1, -eigenvalue * sp.pi**2 * t**alpha)


def sine(multiple, variable=x):
    return sp.sin(multiple * sp.pi * variable)


@pytest.mark.parametrize(
    ("right", "conditions", "expected"),
    [
        ("u_xx", "u(x,0) = 4*sin(pi*x)^3" + ZERO_ENDS, 3 * sine(1) * decay(1) - sine(3) * decay(9)),
        ("u_xx", "u(x,0) = 2*cos(pi*x)^2, u_x(0,t) = 0, u_x(1,t) = 0", 1 + sp.cos(2 * sp.pi * x) * decay(4)),
        ("4*u_xx", "u(x,0) = sin(pi*x/2), u(0,t) = 0, u_x(1,t) = 0", sine(sp.S.Half) * decay(1)),
        ("u_xx", "u(x,0) = sin(pi*x), u(-1,t) = 0, u(1,t) = 0", sine(1) * decay(1)),
        ("u_xx", "u(x,0) = 1 + 2*x + sin(pi*x), u(0,t) = 1, u(1,t) = 3", 1 + 2 * x + sine(1) * decay(1)),
        ("u_xx", "u(x,0) = x^2, u_x(0,t) = 0, u_x(1,t) = 2", x**2 + 2 * t**alpha / sp.gamma(alpha + 1)),
        ("u_xx + x*t^(1-alpha)/gamma(2-alpha)", "u(x,0) = 0, u(0,t) = 0, u(1,t) = t", x * t),
        ("u_xx + u_yy", "u(x,y,0) = sin(pi*x)*sin(2*pi*y), u = 0 on the boundary", sine(1) * sine(2, y) * decay(5)),
    ],
)
def test_separated_solutions(right, conditions, expected):
    assert fs.exact(fs.Problem(equation=f"caputo(u,t,alpha) = {right}", conditions=conditions)).u == expected


@pytest.mark.parametrize(
    ("equation", "conditions", "values"),
    [
        ("caputo(u,t,a) = k*u_xx - u + exp(-t)*sin(2*pi*x)", "u(x,0) = sin(pi*x)" + ZERO_ENDS, {"a": "0.4", "k": 2}),
        ("u_tt + caputo(u,t,1/2) = u_xx", "u(x,0) = sin(pi*x), u_t(x,0) = sin(2*pi*x)" + ZERO_ENDS, {}),
        ("caputo(u,t,0.6) = u_xx - 3*u_x", "u(x,0) = 1 + sin(2*pi*x), periodic in x", {}),
    ],
)
def test_modes_agree_with_the_reference(equation, conditions, values):
    u = fs.exact(fs.Problem(equation=equation, conditions=conditions, parameters=list(values))).u
    truth = fs.Problem(equation=equation, conditions=conditions, let=values).solution(np.array([0.3, 0.9]), 0.75)
    ours = fs.evaluate(u, [{"x": place, "t": 0.75, **values} for place in (0.3, 0.9)], 15)
    assert list(map(float, ours)) == pytest.approx(truth, abs=1e-9)


@pytest.mark.parametrize(
    ("right", "conditions"),
    [
        ("u_xx", "u(x,0) = x*(1-x)" + ZERO_ENDS),
        ("u_xx", "u(x,0) = (x < 1/2)" + ZERO_ENDS),
        ("u_xx", "u(x,0) = sin(3*x)" + ZERO_ENDS),
        ("u_xx", "u(x,0) = sin(pi*x), periodic in x"),
        ("u_xx", "u(x,0) = 0, u(0,t) = 0, u(1,t) = t"),
        ("u_xx + 1", "u(x,0) = 0" + ZERO_ENDS),
        ("u_xx + u_x", "u(x,0) = sin(pi*x)" + ZERO_ENDS),
        ("u_xx + u^2", "u(x,0) = sin(pi*x)" + ZERO_ENDS),
        ("(1 + x)*u_xx", "u(x,0) = sin(pi*x)" + ZERO_ENDS),
        ("riesz(u,x,3/2)", "u(x,0) = sin(pi*x)" + ZERO_ENDS),
    ],
)
def test_other_problems_are_sent_to_the_reference(right, conditions):
    with pytest.raises(fs.FracsymError, match=r"no closed form.*reference"):
        fs.exact(fs.Problem(equation=f"caputo(u,t,1/2) = {right}", conditions=conditions))

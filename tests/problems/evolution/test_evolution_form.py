"""Which problems in space and time have a reference, and which conditions they lack."""

import pytest

import fracsym as fs
from fracsym.errors import NoReferenceError

START = "u(x,0) = x*(1-x)"
ZERO = f"{START}, u = 0 on the boundary"


@pytest.mark.parametrize(
    ("equation", "conditions"),
    [
        ("caputo(u,t,1/2 + x/4) = u_xx", ZERO),
        ("caputo(u,t,5/2) = u_xx", ZERO),
        ("u_t + u_xxxx = 0", ZERO),
        ("u_t = u_xx + u_xxt", ZERO),
        ("u_t = rl(u_xx,t,1/2)", ZERO),
        ("u_t = u_xx - u(x,t-1)", ZERO),
        ("u_t = -spectral_laplacian(u,1)", ZERO),
        ("u_t = u_xx + (x < t)", ZERO),
        ("u_t = u_xx + gamma(1+u)", ZERO),
        ("u_t = riesz(u,x,3/2)", f"{START}, u(0,t) = 1, u(1,t) = 0"),
        ("u_t = riesz(u,x,3/2)", f"{START}, periodic"),
        ("u_t = u_xx", f"{START}, u(0,t) = 0, u_t(1,t) + u_x(1,t) = 0"),
        ("u_t = u_xx + u_xy + u_yy", "u(x,y,0) = 1, u = 0 on the boundary"),
        ("u_t = laplacian(u)", "u(x,y,z,0) = 1, u = 0 on the boundary"),
    ],
)
def test_another_form_has_no_reference(equation, conditions):
    with pytest.raises(NoReferenceError):
        fs.reference(fs.Problem(equation=equation, conditions=conditions))


@pytest.mark.parametrize(
    ("equation", "conditions", "named"),
    [
        ("u_t = u_xx", "u = 0 on the boundary", r"u\(x,0\)"),
        ("caputo(u,t,3/2) = u_xx", ZERO, r"u_t\(x,0\)"),
        ("u_t = u_xx", f"{START}, u(0,t) = 0", r"u\(1, t\)"),
        ("u_t = u_xx", f"{ZERO}, u_x(1,t) = 0", "surplus"),
        ("u_t = u_xx", f"{ZERO}, u_t(x,0) = 0", "surplus"),
        ("u_t = u_xx", f"{ZERO}, periodic", "keep one"),
        ("u_t = u_xx", f"{ZERO}, u(x,0) = x", "contradict"),
    ],
)
def test_a_missing_or_surplus_condition_is_named(equation, conditions, named):
    with pytest.raises(fs.FracsymError, match=named) as refusal:
        fs.reference(fs.Problem(equation=equation, conditions=conditions))
    assert not isinstance(refusal.value, NoReferenceError)

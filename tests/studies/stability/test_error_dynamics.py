"""The growth of errors and their time scales, against linear equations whose solutions are known."""

import math

import numpy as np
import pytest
from pymittagleffler import mittag_leffler

import fracsym as fs
from fracsym.studies.stability.error_dynamics import dynamics_of

pytestmark = pytest.mark.filterwarnings("ignore:. lacks")


def dynamics(u, equation, end, **stated):
    return dynamics_of(fs.manufacture(u, equation=equation, domain={"t": (0, end)}, **stated))


@pytest.mark.parametrize(("a", "rate", "end"), [(1, 1, 10), (0.5, 2, 2), (0.8, -3, 5), (1.5, 1, 8)])
def test_the_growth_of_a_linear_equation(a, rate, end):
    """D^a e = λ e + T^−a has the solution (E_a(λ t^a) − 1)/(λ T^a)."""
    expected = (mittag_leffler(rate * end**a, a, 1).real - 1) / (rate * end**a)
    assert dynamics("1", f"caputo(u,t,{a}) = {rate}*u + f", end).growth == pytest.approx(expected, rel=0.1)


def test_a_nonlinear_term_is_linearised_about_u():
    """About u = 1/4 the logistic equation has the rate 1/2."""
    assert dynamics("1/4", "u_t = u*(1-u) + f", 20).growth == pytest.approx(math.expm1(10) / 10, rel=0.1)
    assert dynamics("1", "u_t = u*(1-u) + f", 20).growth < 1


def test_tempering_damps():
    """The error obeys e′ + 2 e = e + (2 + 1/T)."""
    assert dynamics("1", "exp(-2*t)*diff(exp(2*t)*u,t) = u + f", 20).growth == pytest.approx(2 + 1 / 20)


def test_a_delay_is_unstable_beyond_a_quarter_of_the_period():
    stable, unstable = (dynamics("1", f"u_t = -{rate}*u(t-1) + f", 100).growth for rate in (1.4, 2))
    assert stable < 1 < 1e3 < unstable


def test_a_short_burst_of_instability_in_a_long_span_is_found():
    assert dynamics("1", "u_t = 5*u*(t > 400)*(t < 405) - u + f", 1000).growth > 1e4


def test_diffusion_outweighs_a_reaction_unless_the_ends_are_insulated():
    equation = "u_t = u_xx + 5*u + f"
    assert dynamics("sin(pi*x)", equation, 5).growth < 1
    assert dynamics("1", equation, 5, conditions="u_x(0,t) = 0, u_x(1,t) = 0").growth > 1e8


def test_a_system_whose_unknowns_drive_each_other():
    saddle, centre = (dynamics({"u": "1", "v": "1"}, ["u_t = v + f", f"v_t = {sign}u + f"], 15).growth for sign in "+-")
    assert centre < 1 < 1e4 < saddle


@pytest.mark.parametrize(
    ("equation", "nx", "expected"),
    [
        ("caputo(u,t,1/2) = -10*u + f", 0, 2 * 10**2),
        ("u_t = u_xx + f", 16, 2 * 4 * 16**2),
        ("u_tt = 9*u_xx + f", 16, 2 * 3 * 2 * 16),
        ("u_t = riesz(u,x,3/2) + f", 8, 2 * np.power(16, 1.5)),
    ],
)
def test_the_time_scales_are_those_of_the_largest_eigenvalue(equation, nx, expected):
    assert dynamics("x^2*(1-x)^2", equation, 2).time_scales(nx) == pytest.approx(expected, rel=0.06)

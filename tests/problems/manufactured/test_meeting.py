"""Conditions that are stated with a chosen u."""

import math

import pytest
import sympy as sp

import fracsym as fs

pytestmark = pytest.mark.filterwarnings("ignore:u lacks")
HEAT = "caputo(u,t,1/2) = u_xx + f"


def test_g_gives_the_data_with_the_sign_that_was_typed():
    problem = fs.manufacture("t*exp(x)", equation=HEAT, conditions=["-u_x(0,t) = g", "u_x(1,t) + 2*u(1,t) = g(t)"])
    assert problem.data["boundary_left"](0.5) == -0.5
    assert problem.data["boundary_right"](0.5) == pytest.approx(1.5 * math.e)


def test_a_given_flux_keeps_its_factor():
    problem = fs.Problem(equation="u_t = 2*u_xx", conditions="u(x,0) = 0, -2*u_x(0,t) = 3, 2*u(1,t) = 1")
    assert [problem.data[name](0.5) for name in ("boundary_left", "boundary_right")] == [3, 0.5]


def test_the_normal_derivative_points_outwards():
    equation = "u_t = laplacian(u) + f"
    data = fs.manufacture("t*(x + 3*y)", equation=equation, conditions="u_n = g on the boundary").data
    assert [data[f"boundary_{side}"](0.5, 1) for side in ("left", "right", "bottom", "top")] == [-1, 1, -3, 3]
    on_disc = fs.manufacture(
        "t*(x^2 + y^2)", equation=equation, conditions="u_n = g on the boundary", domain={"ball": 2}
    )
    assert on_disc.data["boundary"](0, 2, 1) == pytest.approx(4)


def test_a_side_without_a_condition_has_the_values_of_u():
    problem = fs.manufacture("t*x^2", equation=HEAT, conditions="u_x(0,t) = 0")
    assert list(map(str, problem.conditions)) == ["u(x, 0) = 0", "u_x(0, t) = 0", "u(1, t) = t"]


def test_a_system_and_a_beam_have_a_name_for_each_function():
    system = fs.manufacture({"u": "t*x", "v": "x + t^2"}, equation=["u_t = u_xx + f", "v_tt = v_xx + f"])
    assert {"initial1", "initial2", "initial_rate2", "boundary_right2"} <= system.data.keys()
    beam = fs.manufacture("t*(x+1)^3", equation="u_t + u_xxxx = f", conditions="u(0,t) = g, u_xx(0,t) = g")
    assert (beam.data["boundary_left"](1), beam.data["boundary_left_2"](1)) == (1, 6)


@pytest.mark.parametrize(
    ("u", "equation", "condition"),
    [
        ("t*exp(x)", HEAT, "u_x(0,t) = 0"),
        ("t*exp(x)", HEAT, "u(x,0) = 1"),
        ("t*(x + exp(-10^8*(t - 1/3)^2))", HEAT, "u(0,t) = 0"),
        ("t*x*(1-x)", HEAT, "periodic in x"),
        ("t*x*(1-x)*y", "u_t = laplacian(u) + f", "periodic in x"),
        ("t^2", "caputo(u,t,1/2) + u(t-1) = f", "u(t) = 0 for t <= 0"),
    ],
)
def test_a_u_that_breaks_a_condition_is_refused(u, equation, condition):
    with pytest.raises(fs.FracsymError, match="does not meet"):
        fs.manufacture(u, equation=equation, conditions=condition)


@pytest.mark.parametrize("condition", ["periodic", "periodic in x", "u(0,t) = u(1,t) and u_x(0,t) = u_x(1,t)"])
def test_periodic_conditions_are_stored_and_read_again(condition, folder):
    problem = fs.manufacture("t*cos(2*pi*x)", equation=HEAT, conditions=condition)
    fs.save_problem(problem, "ring.toml")
    assert fs.load_problem("ring.toml") == problem
    assert list(map(str, problem.conditions)) == ["u(x, 0) = 0", "u is periodic in x"]


@pytest.mark.parametrize(
    ("u", "conditions", "image"),
    [
        ("1 + sin(2*pi*x) + cos(4*pi*x)", "periodic", "2*pi*sin(2*pi*x) + 4*pi*cos(4*pi*x)"),
        ("sin(pi*x)^2", "u_n = 0 on the boundary", "-pi*cos(2*pi*x)"),
        ("sin(3*pi*x/2)", "u(0) = 0, u'(1) = 0", "3*pi/2*sin(3*pi*x/2)"),
    ],
)
def test_the_spectral_laplacian_follows_the_conditions(u, conditions, image):
    problem = fs.manufacture(u, equation="spectral_laplacian(u,1)", conditions=conditions)
    assert sp.expand(problem.f - sp.sympify(image, {"x": fs.x})) == 0


def test_neumann_modes_are_not_taken_silently_for_a_u_that_is_zero_on_the_boundary():
    with pytest.raises(fs.FracsymError, match="Dirichlet"):
        fs.manufacture("sin(pi*x)^2", equation="spectral_laplacian(u,1)", conditions="u = 0 on the boundary")
    with pytest.warns(UserWarning, match="Neumann"):
        fs.manufacture("sin(pi*x)^2", equation="spectral_laplacian(u,1)")


def test_the_integral_laplacian_is_not_periodic():
    with pytest.raises(fs.FracsymError, match="spectral_laplacian"):
        fs.manufacture("sin(2*pi*x)", equation="fraclap(u,1)", conditions="periodic")

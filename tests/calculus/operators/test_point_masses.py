"""A derivative with a point mass is refused, and one that is not proven to have none is marked."""

import mpmath
import pytest

import fracsym as fs

pytestmark = pytest.mark.filterwarnings("ignore:u lacks")
BALL, SQUARE = {"ball": 1}, {"x": (-1, 1), "y": (-1, 1)}


@pytest.mark.parametrize(
    ("u", "equation", "domain"),
    [
        ("abs(t-1/2)", "integrate(u_tt(s)/sqrt(pi*(t-s)),s,0,t)=f", {}),
        ("t+(t>1/2)", "integrate(u_t(s)*exp(s-t),s,0,t)=f", {}),
        ("abs(t+1/2)", "u_tt(t-1)=0", {}),
        ("abs(x-1/2)*t", "u_x(1/2,t)+u_xx(1/2,t)=0", {}),
        ("abs(x-1/2)*t", "u_xx(x,t/2)=0", {}),
        ("abs(x-3/4)+y", "laplacian(u)=0", BALL),
        ("log((x-3/4)^2+y^2)", "laplacian(u)=0", BALL),
        ("x*y/(x^2+y^2)^2", "laplacian(u)=0", SQUARE),
        ("atan2(y,x)", "laplacian(u)=0", SQUARE),
        ("abs(x^2+y^2-1/10000)", "laplacian(u)=f", SQUARE),
        ("abs(x-t)", "u_xx=0", {"t": (0, 20)}),
        ("abs(x-t)", "caputo(u,x,2)=0", {"t": (0, 2000)}),
        ("abs(x-1/2)*(t>9/10)", "u_xx=0", {}),
        ("abs(x-1/2)*(t-59/97)", "u_xx=0", {}),
    ],
)
def test_a_point_mass_is_refused(u, equation, domain):
    with pytest.raises(fs.FracsymError, match="the derivative does not exist"):
        fs.manufacture(u, equation=equation, domain=domain)


@pytest.mark.parametrize(
    ("u", "equation", "domain"),
    [
        ("abs(t-4/5)", "u_tt(t/2)=0", {}),
        ("abs(x-t)", "u_xx=0", {"t": (2, 20)}),
        ("log((x-5/4)^2+y^2)", "laplacian(u)=0", BALL),
        ("log(x^2+y^2)", "laplacian(u)=0", {}),
        ("max(x-t,0)^3", "u_tt=u_xx", {}),
        ("abs(x-t)^3+abs(x+t-1)^3", "u_tt=u_xx", {}),
        ("(x^2+y^2)^(3/2)", "laplacian(u)=9*sqrt(x^2+y^2)", SQUARE),
    ],
)
def test_a_pass_is_proven_where_the_joints_are_smooth_or_outside(u, equation, domain):
    """The warning for what is not proven would be an error here."""
    assert fs.manufacture(u, equation=equation, domain=domain).f == 0


def test_what_can_be_neither_proven_nor_refuted_is_marked():
    with pytest.warns(fs.UnprovenWarning, match="no point mass"):
        fs.manufacture("log(x^4+y^4)", equation="laplacian(u)=f", domain=SQUARE)


def test_a_kink_under_a_first_derivative_counts():
    problem = fs.manufacture("abs(t-1/2)", equation="integrate(u_t(s)*exp(s-t),s,0,t)=f")
    with mpmath.workdps(20):
        expected = 1 - 2 * mpmath.exp(-0.25) + mpmath.exp(-0.75)
    assert float(fs.evaluate(problem.f, "3/4")) == pytest.approx(float(expected), rel=1e-15)

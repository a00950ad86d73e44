"""Input on which agreement at sample points would give wrong doubles."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import fracsym as fs
from verification.experiments import planted_sources
from verification.experiments.planted_sources import exported_source

pytestmark = pytest.mark.filterwarnings("ignore:u lacks")


@pytest.mark.parametrize(
    ("f", "by_hand"),
    [
        ("cos(48*pi*x)", lambda x: np.cos(48 * np.pi * x)),
        ("x*erfc(50*x)", lambda x: x * special.erfc(50 * x)),
        ("1 + x*erfc(5000*x)", lambda x: 1 + x * special.erfc(5000 * x)),
        ("besselj(0, 200*x)", lambda x: special.j0(200 * x)),
        ("uppergamma(0, x + 1/1000)", lambda x: special.exp1(x + 0.001)),
    ],
)
def test_waves_and_tails(f, by_hand):
    problem, points = fs.Problem("3/2", f), np.concatenate([np.linspace(0, 1, 101), 2.0 ** -np.arange(4, 30)])
    assert problem.source(points) == pytest.approx(by_hand(points), rel=1e-13, abs=1e-13)


@pytest.mark.long
def test_the_engine_on_a_wave():
    """u(1/2) by the power series of the cosine."""
    with mpmath.workdps(120):

        def integral(x):
            terms = (
                (-1) ** k * (48 * mpmath.pi) ** (2 * k) * x ** (2 * k + 1.5) / mpmath.gamma(2 * k + 2.5)
                for k in range(400)
            )
            return mpmath.fsum(terms)

        expected = float(integral(mpmath.mpf(1)) * mpmath.sqrt(0.5) - integral(mpmath.mpf(0.5)))
    problem = fs.Problem("3/2", "cos(48*pi*x)")
    assert fs.solve(problem, 4096)(0.5) == pytest.approx(expected, rel=2e-3)
    assert problem.solution(0.5) == pytest.approx(expected, rel=1e-11)
    assert fs.verify(problem).verdict != "fail"


def test_a_jacobi_series_sees_a_tail():
    """Green's function of the Laplacian gives the same value for q = 0."""
    with pytest.warns(fs.UnprovenWarning):
        value = fs.reference(fs.Problem("3/2", "1+100*x*erfc(50*x)", "1e-20", operator="laplacian")).u("1/2")
    assert float(value) == pytest.approx(0.26622475946901, abs=1e-12)


def caputo(slope, t, cuts=20):
    """The Caputo derivative of order 1/2 of the function with this slope, by quadrature."""
    with mpmath.workdps(25):
        integral = mpmath.quad(lambda root: 2 * slope(t - root**2), mpmath.linspace(0, mpmath.sqrt(t), cuts))
        return float(integral / mpmath.sqrt(mpmath.pi))


def slope_of_a_pulse(t):
    return 20 * mpmath.sech(10 * (1 - t)) ** 2 * mpmath.tanh(10 * (1 - t))


SQUARE, BESIDE_A_TENTH = {"x": (-1, 1), "y": (-1, 1)}, np.linspace(-10, 10, 201)[101]


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize(
    ("u", "equation", "domain", "point", "expected"),
    [
        ("sin(x-t)/(x-t)", "u_t-u_xx=f", {"x": (-10, 10)}, (BESIDE_A_TENTH, 0.1), 1 / 3),
        ("(sin(x)-sin(t))/(x-t)", "u_t=f", {}, (0.3, 0.1 + 0.2), -math.sin(0.3) / 2),
        ("exp(-x*t)", "caputo_fabrizio(u,t,1/4+t/2)=f", {}, (2 / 3, 0.3), -math.exp(-0.2) / 3),
        (
            "sech(10*(x-t))^2",
            "caputo(u,t,1/2)=f",
            {"x": (-40, 60), "t": (0, 2)},
            (1, 1.8),
            caputo(slope_of_a_pulse, 1.8),
        ),
        ("exp(t)", "caputo(u,t,1/2)=f", {"t": (0, 50)}, (1,), math.e * math.erf(1)),
        ("(x^2+y^2)^(3/2)", "-laplacian(u)=f", SQUARE, (0, 0), 0),
        ("((x-1/2)^2+y^2)^(3/2)", "-laplacian(u)=f", SQUARE, (0.5, 0), 0),
        ("sin(sqrt(x^2+y^2))/sqrt(x^2+y^2)", "-laplacian(u)=f", SQUARE, (1e-9, 0), 2 / 3),
        ("log(1+exp(800*(x-t)))", "u=f", {}, (1, 0), 800),
        ("1/(1+exp(400*(x-t)))", "u_t-u_xx=f", {}, (0.9, 0), 0),
        ("exp(-x^2/t)/sqrt(t)", "u=f", {"x": (-3, 3)}, (0.5, 0), 0),
        ("(1+t)*sin(pi*x)", "rl(u,t,1/2)=f", {}, (1, 0), 0),
        ("exp(t)*(1+x)", "caputo(u,t,1+x/2)=f", {}, (0, 0.25), math.exp(0.25)),
    ],
)
def test_a_source_and_its_export(u, equation, domain, point, expected):
    problem = fs.manufacture(u, equation=equation, domain=domain)
    assert problem.source(*point) == pytest.approx(expected, rel=1e-12, abs=1e-15)
    assert exported_source(problem)(*point) == pytest.approx(expected, rel=1e-12, abs=1e-15)


@pytest.mark.parametrize("power", [2, 3])
@pytest.mark.parametrize("t", [1e-9, 1e-3, 0.7])
def test_an_integral_over_orders_that_vanishes_along_an_edge(power, t):
    problem = fs.manufacture(f"t^{power}*sin(pi*x)", equation="integrate(caputo(u,t,a),a,0,1) - u_xx")
    in_time = mpmath.quad(lambda a: math.factorial(power) * t ** (power - a) / mpmath.gamma(power + 1 - a), [0, 1])
    expected = float(in_time + mpmath.pi**2 * t**power) * math.sin(0.3 * math.pi)
    assert exported_source(problem)(0.3, t) == pytest.approx(expected, rel=1e-11, abs=1e-14)


def test_arb_steps_in_where_an_export_is_refused():
    """Beside x = t/3, the root magnifies the rounding of t/3."""
    problem = fs.manufacture("sqrt(abs(x - t/3))", equation="u")
    with mpmath.workdps(40):
        expected = float(mpmath.sqrt(abs(mpmath.mpf(1 / 3) - mpmath.mpf(1) / 3)))
    assert problem.source([1 / 3, 0.75], [1, 0.75]) == pytest.approx([expected, math.sqrt(0.5)], rel=1e-12, abs=0)
    with pytest.raises(fs.FracsymError, match="export is not available"):
        fs.export(problem, "c")


def test_an_export_names_the_strip_that_it_leaves_out():
    problem = fs.manufacture("sin(x*t)/t", equation="u")
    assert "gives NaN within" in fs.export(problem, "c")
    assert math.isnan(exported_source(problem)(0.25, 5e-324))
    assert problem.source(0.25, 5e-324) == 0.25


def test_a_source_that_vanishes_only_by_an_identity():
    problem = fs.manufacture("sin(x - t)^2 + cos(x - t)^2 - 1", equation="u")
    assert not exported_source(problem)(np.linspace(0, 1, 9), 0.3).any()


def test_four_variables_that_do_not_separate():
    problem = fs.manufacture("sin(4*(x+y+z-t))", equation="-laplacian(u)")
    grid = np.ix_(*[np.linspace(0, 1, 5)] * 4)
    assert problem.source(*grid) == pytest.approx(48 * np.sin(4 * (sum(grid[:3]) - grid[3])), abs=1e-13)


def test_an_elementary_source_goes_on_beyond_its_interval():
    assert fs.Problem("3/2", "x*(1-x)").source([-0.5, 0.5, 2]).tolist() == [-0.75, 0.25, -2]


@pytest.mark.long
@settings(max_examples=20)
@given(st.integers(planted_sources.CASES, 10**6))
def test_a_planted_source(seed):
    found = planted_sources.outcome(seed)
    assert not found.is_wrong, found


def test_the_comparison_sees_a_miss():
    problem, points = fs.manufacture("exp(t)", equation="u", domain={"t": (0, 50)}), np.array([[1.0], [50.0]])
    truth = planted_sources.Truth(problem, points)
    assert truth.miss(np.exp(points[:, 0])) < 1 < truth.miss(np.exp(points[:, 0]) + 1e-9)


def test_a_root_that_is_not_real_in_a_narrow_region_has_no_value():
    problem = fs.manufacture("sqrt((x - 3/10)^2 + (t - 7/10)^2 - 1/10^6)", equation="u")
    assert math.isnan(problem.source(0.3, 0.7))
    assert problem.source(0.3, 0.2) == pytest.approx(math.sqrt(0.25 - 1e-6), rel=1e-15)


def test_a_limit_that_differs_on_one_line():
    problem = fs.manufacture("exp(-x^2/t)", equation="u", domain={"x": (-1, 1)})
    assert problem.source([-0.5, 0, 0.5], 0).tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("integrand", "by_hand"),
    [
        ("abs(s - t/2)*u", lambda t: t**3 / 4),
        ("(s > t/2)*u", lambda t: t**2 / 2),
        ("abs(sin(s - t/2))*u", lambda t: 2 * t * (1 - np.cos(t / 2))),
    ],
)
def test_a_break_of_an_integrand_between_two_cells_of_its_rule(integrand, by_hand):
    problem, times = fs.manufacture("t", equation=f"integrate({integrand}, s, 0, t)"), np.array([0.25, 0.7, 1])
    assert problem.source(times) == pytest.approx(by_hand(times), rel=1e-12)

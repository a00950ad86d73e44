"""References in space and time, against transforms, series and closed forms."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy import special

import fracsym as fs
from fracsym.errors import NoReferenceError, PrecisionError
from verification.experiments import known_fields
from verification.experiments.evolution_cases import CASES
from verification.experiments.inverted_transforms import RoughDiffusion, Side

pytestmark = pytest.mark.filterwarnings("ignore::fracsym.UnprovenWarning")
ZERO = "u = 0 on the boundary"
STEP = fs.Problem(equation="caputo(u,t,0.3) = u_xx", conditions=["u(x,0) = (x < 1/2)", ZERO], domain={"t": (0, 0.1)})


def assert_within_estimate(problem, truth, points, most):
    reference = fs.reference(problem)
    errors, estimates = np.abs(reference.u(*points) - truth), reference.uncertainty(*points)
    assert (errors <= estimates).all()
    assert estimates.max() < most


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize("name", CASES)
def test_known_values(name):
    case = CASES[name]
    last_digit = 10.0 ** Decimal(case.value).as_tuple().exponent
    assert case.reference_value() == pytest.approx(float(case.value), rel=10.0 ** -(case.digits + 1), abs=last_digit)


@pytest.mark.sweep(every=10)
@pytest.mark.parametrize("seed", [1, 3, 7, 8, 9, 11, 14, 16, 21, 25])
def test_the_estimate_holds_on_seeded_problems(seed):
    found = known_fields.outcome(seed)
    assert found.of_estimate <= 1
    assert found.estimate < 1e-8


def test_the_inverted_transform_of_a_step_has_the_known_value():
    fixed = Side(*map(Fraction, (1, 0, 0)))
    line, with_step = (
        RoughDiffusion((Fraction(3, 10),), *map(Fraction, (1, 0, level, 0.5, jump, 0)), (fixed, fixed))
        for level, jump in ((0, 0), (1, -1))
    )
    places = np.array([0.25, 0.75])
    values = with_step(places, 0.1) - line(places, 0.1)
    assert values[0] == pytest.approx(float(CASES["step"].value), abs=1e-15)
    assert STEP.solution(places, 0.1) == pytest.approx(values, abs=1e-13)


@pytest.mark.long
def test_a_thin_early_layer_is_solved_for_again():
    problem = fs.Problem(equation="u_t = u_xx", conditions=["u(x,0) = 1", ZERO])
    assert fs.reference(problem, 9).u("1e-5", "1e-10") == pytest.approx(math.erf(0.5), rel=1e-9)


def test_a_layer_that_is_thinner_than_any_mesh_has_no_digit():
    problem = fs.Problem(equation="u_t = u_xx", conditions=["u(x,0) = 1", ZERO])
    with pytest.raises(PrecisionError):
        fs.reference(problem).u("1e-12", "1e-24")


def test_the_conditions_give_their_values_outright():
    problem = fs.Problem(
        equation="caputo(u,t,1/2+t/4) = u_xx", conditions="u(x,0) = (x < 1/2), u(0,t) = t, u_x(1,t) = 0"
    )
    assert problem.solution([0, 0.25, 0.5], 0).tolist() == [1, 1, 0]
    assert problem.solution(0, [0.5, 1]).tolist() == [0.5, 1]
    with pytest.raises(NoReferenceError):
        problem.solution(0.5, 0.5)
    assert (fs.reference(STEP).u("1/4", 0), fs.reference(STEP).u(1, "1/20")) == (1, 0)


def test_a_call_option_has_the_price_of_black_and_scholes():
    problem = fs.Problem(
        equation="u_t = s^2/2*x^2*u_xx + r*x*u_x - r*u",
        conditions=["u(x,0) = max(x - 50, 0)", "u(0,t) = 0", "u(400,t) = 400 - 50*exp(-r*t)"],
        let={"s": 0.25, "r": 0.05},
    )
    spot, time = np.array([[35.0], [50.0], [70.0]]), np.array([0.01, 1.0])
    upper = (np.log(spot / 50) + (0.05 + 0.25**2 / 2) * time) / (0.25 * np.sqrt(time))
    price = spot * special.ndtr(upper) - 50 * np.exp(-0.05 * time) * special.ndtr(upper - 0.25 * np.sqrt(time))
    assert_within_estimate(problem, price, (spot, time), 1e-7)


def test_the_flux_is_continuous_where_a_coefficient_jumps():
    problem = fs.Problem(
        equation="u_t = diff((1 + 3*(x > 1/2))*u_x, x)",
        conditions="u(x,0) = 0, u(0,t) = 0, u(1,t) = 1",
        domain={"t": (0, 9)},
    )
    assert problem.solution([0.25, 0.5, 0.75], 9) == pytest.approx([0.4, 0.8, 0.9], abs=1e-12)


def test_a_narrow_pulse_of_the_source_is_found():
    problem = fs.Problem(
        equation="u_t = u_xx + exp(-10^8*(x - 0.3)^2)*10^4/sqrt(pi)",
        conditions=["u(x,0) = 0", ZERO],
        domain={"t": (0, 5)},
    )
    assert problem.solution(0.5, 5) == pytest.approx(0.3 * 0.5, rel=1e-9)  # Green's function


def test_boundary_data_that_jump_at_another_start():
    problem = fs.Problem(
        equation="u_t = u_xx", conditions="u(x,7) = 0, u(0,t) = (t > 15/2), u(20,t) = 0", domain={"t": (7, 8)}
    )
    x, t = np.array([[0.1], [1.0]]), np.array([7.6, 8.0])
    assert_within_estimate(problem, special.erfc(x / (2 * np.sqrt(t - 7.5))), (x, t), 1e-9)


def test_transport_takes_its_condition_where_it_flows_in():
    problem = fs.Problem(equation="caputo(u,t,1/2) + u_x = 0", conditions="u(x,0) = 0, u(0,t) = 1")
    x = np.array([0.2, 0.9])
    assert_within_estimate(problem, special.erfc(x / 2), (x, 1), 1e-10)


def test_a_disc_with_radial_symmetry():
    root = special.jn_zeros(0, 1)[0]
    problem = fs.Problem(
        equation="caputo(u,t,1/2) = u_xx + u_x/x",
        conditions=f"u(x,0) = besselj(0,{root:.17f}*x), u_x(0,t) = 0, u(1,t) = 0",
    )
    x = np.array([0, 0.5])
    assert_within_estimate(problem, special.j0(root * x) * special.erfcx(root**2), (x, 1), 1e-10)


def test_the_half_laplacian_decays_at_its_first_eigenvalue():
    problem = fs.Problem(
        equation="u_t + fraclap(u,1) = 0", conditions=["u(x,0) = 1 - x^2", ZERO], domain={"x": (-1, 1), "t": (0, 6)}
    )
    before, last = problem.solution(0.3, [5.5, 6])
    assert 2 * math.log(before / last) == pytest.approx(1.1577738836976, rel=1e-6)


def test_a_system_has_a_tuple_for_each_point():
    problem = fs.Problem(
        equation=["u_t = -v_xx", "v_t = u_xx"], conditions="u(x,0) = cos(2*pi*x), v(x,0) = 0, periodic"
    )
    phase = 4 * math.pi**2 / 10
    (values,) = fs.reference(problem).u([0], "1/10")
    assert values == pytest.approx((math.cos(phase), -math.sin(phase)), abs=1e-10)


def test_growth_from_round_off_shows_in_the_estimate():
    problem = fs.Problem(
        equation="u_t = u_xx + 4*pi^2*u", conditions=["u(x,0) = sin(2*pi*x)", ZERO], domain={"t": (0, 0.8)}
    )
    x = np.array([0.25, 0.6])
    assert_within_estimate(problem, np.sin(2 * np.pi * x), (x, 0.8), 1)
    assert fs.reference(problem).digits < 6  # the first mode grows by exp(3 π² t)


@pytest.mark.parametrize(
    ("equation", "conditions", "cause"),
    [
        ("u_t = -u_xx", f"u(x,0) = sin(pi*x), {ZERO}", "ill-posed"),
        ("u_t = fraclap(u,3/2)", f"u(x,0) = sin(pi*x), {ZERO}", "ill-posed"),
        ("u_t = u_xx + u^2", "u(x,0) = 2, u_n = 0 on the boundary", "blow up near t = 0.5"),
        ("u_t + u_x = 0", "u(x,0) = x", r"u\(0, t\)"),
    ],
)
def test_a_problem_without_a_solution_is_refused(equation, conditions, cause):
    with pytest.raises(fs.FracsymError, match=cause) as refusal:
        fs.reference(fs.Problem(equation=equation, conditions=conditions))
    assert not isinstance(refusal.value, NoReferenceError)


@pytest.mark.parametrize("point", [(2, 0.1), (0.5, 1), (0.5,), ("a", 0.1), ([0.1, 0.2], [0.1])])
def test_a_bad_point_is_refused(point):
    with pytest.raises(fs.FracsymError):
        fs.reference(STEP).u(*point)


def test_a_solution_that_decays_below_round_off_and_grows_again():
    problem = fs.Problem(
        equation="u_t = u_xx + pi^2*t/8*u", conditions=["u(x,0) = sin(pi*x)", ZERO], domain={"t": (0, 16)}
    )
    assert_within_estimate(problem, 1, (np.array([0.5]), 16), 1e-8)


@pytest.mark.long
def test_a_fisher_front_keeps_its_digits():
    wave = "1/(1 + exp(x - 5*t))^2"
    problem = fs.Problem(
        equation="u_t = u_xx + 6*u*(1-u)",
        conditions=[f"u = {wave} at {place}" for place in ("t = 0", "x = -10", "x = 30")],
        domain={"t": (0, 4)},
    )
    x = np.linspace(15, 25, 5)
    assert_within_estimate(problem, (1 + np.exp(x - 20)) ** -2, (x, 4), 1e-9)


@pytest.mark.long
def test_amplified_round_off_is_not_called_a_blow_up():
    problem = fs.Problem(equation="u_t = u_xx + 100*u*(1-u)", conditions="u(x,0) = (x < 0), u_x(-2,t) = u_x(25,t) = 0")
    with pytest.raises(NoReferenceError):
        fs.reference(problem)


@pytest.mark.parametrize(
    "equation",
    [
        "u_t = u_xx + 1 - (u > 0.6)*(u < 0.62)/2",
        "u_t = u_xx + 1 + max(0, 1 - 10^4*abs(u - 0.6))",
        "(1 + 500*exp(-10^6*(u - 0.6)^2))*u_t = u_xx + 1",
        "u_t = u_xx + exp(-10^10*(x - 0.2 - t/2)^2)",
    ],
)
def test_a_feature_that_all_nodes_could_step_over_is_refused(equation):
    with pytest.raises(NoReferenceError):
        fs.reference(fs.Problem(equation=equation, conditions="u(x,0) = 0, u_n = 0 on the boundary"))


def test_a_moving_source_is_followed():
    problem = fs.Problem(
        equation="u_t = u_xx + 50/sqrt(pi)*exp(-2500*(x - 0.3 - t/3)^2)",
        conditions="u(x,0) = 0, u_n = 0 on the boundary",
    )
    nodes, weights = special.roots_sh_legendre(400)
    assert problem.solution(nodes, 1) @ weights == pytest.approx(1, abs=1e-10)  # all the heat that was put in


def test_two_runs_that_agree_on_a_wrong_branch_are_refused():
    # The solution is the unstable state cos(x), from which round-off leads to one stable state or the other.
    problem = fs.Problem(
        equation="u_t = u_xx + cos(x) + 60*(u - cos(x))*(1 - (u - cos(x))^2)",
        conditions="u(x,0) = cos(x), u_x(0,t) = 0, u_x(1,t) = -sin(1)",
    )
    with pytest.raises(NoReferenceError):
        fs.reference(problem)

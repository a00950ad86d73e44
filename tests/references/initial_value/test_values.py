"""The reference of initial value problems, against values from other routes."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import fracsym as fs
from fracsym import limits
from fracsym.arithmetic.work import listener
from verification.experiments import known_trajectories
from verification.experiments.known_models import MODELS

pytestmark = pytest.mark.filterwarnings("ignore::fracsym.UnprovenWarning")

LORENZ = MODELS["lorenz"][:2]


def stated(equation, conditions, end, start=0):
    return fs.Problem(equation=equation, conditions=conditions, domain={"t": (start, end)})


def at_end(equation, conditions, end):
    return np.array(fs.reference(stated(equation, conditions, end)).u(end), dtype=float)


def by_laplace(transform, time):
    with mpmath.workdps(40):
        return float(mpmath.invertlaplace(transform, time, method="talbot"))


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize("name", MODELS)
def test_a_model_has_its_known_values(name):
    equation, conditions, end, values = MODELS[name]
    reference = fs.reference(stated(equation, conditions, end))
    found, true = np.atleast_1d(np.array(reference.u(end), dtype=float)), np.array(values, dtype=float)
    assert reference.digits >= 11
    if name == "an order above one":
        assert [f"{value:.10f}" for value in found] == values
    else:
        assert found == pytest.approx(true, rel=1e-12, abs=0)
        assert (np.abs(found - true) <= reference.uncertainty(np.array(float(end)))).all()


@pytest.mark.sweep(every=10)
@pytest.mark.parametrize("seed", [*range(9), *range(10, 19), 29])
def test_the_true_error_is_within_the_estimate(seed):
    found = known_trajectories.outcome(seed)
    assert found.of_estimate <= 1
    assert found.relative_error < 1e-10
    assert found.wrong_values == 0


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("order", ["1/10", "3/5", "3/2"])
@pytest.mark.parametrize("time", ["1e-3", "1e-9", "1e-20"])
def test_a_small_value_near_the_start_keeps_its_digits(order, time, precise):
    conditions = ["y(0) = 0", "y'(0) = 0"][: sp.ceiling(sp.S(order))]
    a, t = mpmath.mpf(sp.S(order)), mpmath.mpf(time)
    true = 2 * mpmath.nsum(
        lambda k: (-1) ** k * t ** (2 + a * (k + 1)) / mpmath.gamma(3 + a * (k + 1)), [0, mpmath.inf]
    )
    found = fs.reference(stated(f"caputo(y,t,{order}) = t^2 - y", conditions, 10), 12).u(time)
    assert abs(found / true - 1) < 1e-12


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize(
    ("equation", "conditions", "transform"),
    [
        ("rl(y,t,1/2) = 1 - y", "y(0) = 0", lambda s: 1 / s / (s**0.5 + 1)),
        ("rl(y,t,1/2) = 1 - y", "integral(y,t,1/2) = 0 at t = 0", lambda s: 1 / s / (s**0.5 + 1)),
        ("rl(y - 1,t,1/2) = -y", "y(0) = 1", lambda s: s**-0.5 / (s**0.5 + 1)),
        ("y_t + rl(y,t,1/4) = 0", "y(0) = 1", lambda s: 1 / (s + s**0.25)),
        ("y_t + rl(y,t,3/4) = 0", "y(0) = 1", lambda s: 1 / (s + s**0.75)),
        ("caputo(y_t,t,1/4) + y = 0", "y(0) = 1, y'(0) = 2", lambda s: (s**0.25 + 2 * s**-0.75) / (s**1.25 + 1)),
        ("caputo(y,t,1/2) + y = t^(-1/4)", "y(0) = 0", lambda s: mpmath.gamma(0.75) * s**-0.75 / (s**0.5 + 1)),
        ("caputo(y,t,1/2) + y = caputo(t^2,t,1/4)", "y(0) = 0", lambda s: 2 * s**-2.75 / (s**0.5 + 1)),
        (
            "y_t + exp(-2*t)*caputo(exp(2*t)*y,t,1/2) = 1",
            "y(0) = 3",
            lambda s: (1 / s + 3 + 3 * (s + 2) ** -0.5) / (s + (s + 2) ** 0.5),
        ),
        ("caputo_fabrizio(y,t,1/2) = t - y", "y(0) = 0", lambda s: s**-2 / (2 * s / (s + 1) + 1)),
        ("atangana_baleanu(y,t,1/2) = t - y", "y(0) = 0", lambda s: s**-2 / (2 * s**0.5 / (s**0.5 + 1) + 1)),
        (
            "y_t + atangana_baleanu(y,t,1/2) + y = 0",
            "y(0) = 1",
            lambda s: (1 + 2 * s**-0.5 / (s**0.5 + 1)) / (s + 2 * s**0.5 / (s**0.5 + 1) + 1),
        ),
        (
            ["caputo(u,t,1/2) + caputo(v,t,1/2) = -u", "caputo(u,t,1/2) - caputo(v,t,1/2) = 1"],
            "u(0) = 0, v(0) = 0",
            lambda s: 1 / s / (2 * s**0.5 + 1),
        ),
    ],
)
def test_a_linear_equation_agrees_with_its_laplace_transform(equation, conditions, transform):
    assert np.ravel(at_end(equation, conditions, 2))[0] == pytest.approx(by_laplace(transform, 2), rel=1e-12)


def test_a_delay_shorter_than_the_panels_and_a_jump_after_the_history():
    steps = sum((-1) ** k * (2 - k / 50) ** (0.8 * k) / mpmath.gamma(0.8 * k + 1) for k in range(100))
    found = at_end("caputo(y,t,0.8) = -y(t - 1/50)", ["y(t) = 0 for t < 0", "y(0) = 1"], 2)
    assert found == pytest.approx(float(steps), rel=1e-12)


@pytest.mark.long
def test_a_narrow_pulse_in_the_data_is_not_missed():
    assert at_end("y_t = 10^6*exp(-10^12*(t - 0.3)^2)", "y(0) = 0", 1) == pytest.approx(np.sqrt(np.pi), rel=1e-12)


def test_data_that_are_barely_integrable_leave_an_honest_estimate():
    reference = fs.reference(stated("y_t = t^(-0.97)", "y(0) = 0", 1))
    assert abs(reference.u(np.ones(1)) - 100 / 3) <= reference.uncertainty(np.ones(1)) < 1


def test_switches_in_the_unknown():
    assert at_end("y_tt + sign(y) = 0", "y(0) = 1, y'(0) = 0", 4) == pytest.approx(11 - 8 * np.sqrt(2), rel=1e-11)
    assert at_end("y_t = max(y, 1)", "y(0) = 0", 3) == pytest.approx(np.exp(2), rel=1e-12)


@pytest.mark.parametrize("start", [0, 1])
def test_a_switch_that_flips_and_flips_back_between_two_nodes_is_seen(start, precise):
    level = mpmath.mpf("0.999")
    reference = fs.reference(
        stated(["y_t = max(x - 0.999, 0)", "x_tt = -x"], f"x(0) = 0, x'(0) = 1, y(0) = {start}", 20)
    )
    true = start + 6 * (mpmath.sqrt(1 - level**2) - level * mpmath.acos(level))
    assert abs(reference.u(np.array(20.0))[0] - true) <= reference.uncertainty(np.array(20.0))[0] < 1e-12
    window = at_end(["y_t = (x > 37)*(x < 38)", "x_t = 1"], f"x(0) = 0, y(0) = {start}", 100)
    assert window[0] == pytest.approx(start + 1, rel=1e-12)


@pytest.mark.parametrize("equation", ["caputo(y,t,1/2) = (y > 0)", "y_t = sign(y)", "y_t = y/t"])
def test_a_rest_that_other_solutions_leave_has_a_note(equation):
    assert any("unique" in note for note in fs.reference(stated(equation, "y(0) = 0", 1)).notes)


def test_growth_and_decay_keep_relative_digits():
    for sign in (1, -1):
        found = fs.reference(stated(f"y_t = {sign}*y", "y(0) = 1", 50), 11).u(50)
        assert float(found) == pytest.approx(np.exp(sign * 50), rel=1e-11, abs=0)


def test_a_stiff_reaction_agrees_with_scipy():
    def robertson(t, y):
        slow, fast = 0.04 * y[0] - 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
        return [-slow, slow - fast, fast]

    true = solve_ivp(robertson, (0, 40), [1, 0, 0], "Radau", rtol=1e-12, atol=1e-18).y[:, -1]
    equations = ["a_t = -0.04*a + 1e4*b*c", "b_t = 0.04*a - 1e4*b*c - 3e7*b^2", "c_t = 3e7*b^2"]
    assert at_end(equations, "a(0) = 1, b(0) = 0, c(0) = 0", 40) == pytest.approx(true, rel=1e-10, abs=0)


def test_thirty_unknowns():
    equations = [f"caputo(y{k},t,1/2) = y{(k + 1) % 30} - 2*y{k} + y{(k - 1) % 30}" for k in range(30)]
    found = at_end(equations, [f"y{k}(0) = {(-1) ** k}" for k in range(30)], 1)
    assert found == pytest.approx(float(mpmath.exp(16) * mpmath.erfc(4)) * (-1) ** np.arange(30), rel=1e-12)


@pytest.mark.long
def test_chaos_leaves_fewer_digits_and_then_none():
    equations = [text.replace("0.995", "1") for text in LORENZ[0]]
    reference = fs.reference(stated(equations, LORENZ[1], 26))
    with mpmath.workdps(25):
        rates = lambda t, y: [10 * (y[1] - y[0]), y[0] * (28 - y[2]) - y[1], y[0] * y[1] - 8 * y[2] / 3]  # noqa: E731
        true = np.array(mpmath.odefun(rates, 0, [1, 1, 1])(26), dtype=float)
    assert 5 <= reference.digits <= 10
    assert (np.abs(reference.u(np.array(26.0)) - true) <= reference.uncertainty(np.array(26.0))).all()

    lost = fs.reference(stated(*LORENZ, 70))
    assert lost.digits == 0
    assert float(lost.u(10)[0]) == pytest.approx(float(MODELS["lorenz"][3][0]), rel=1e-11)
    for ask in (lost.u, lost.problem.solution):
        with pytest.raises(fs.FracsymError, match="no digit is left"):
            ask(70)


def test_growth_that_a_long_step_would_damp_is_not_hidden():
    reference = fs.reference(stated("y_t = (t - 10)*(y - 1)", "y(0) = 2", 20))  # y(20) is 2, from 1 + exp(-50)
    with pytest.raises(fs.FracsymError, match="no digit"):
        reference.u(20)


@pytest.mark.parametrize(
    ("equation", "conditions", "message"),
    [
        ("caputo(y,t,1/2) = y^2", "y(0) = 1", r"blows up near t = 0\.176"),
        ("y_t = exp(y)", "y(0) = 0", "blows up near t = 1,"),
        ("y_t = -1 - y^2", "y(0) = 0", r"blows up near t = 1\.571, where y tends to -infinity"),
        ("y_t = 1/(1 - y)", "y(0) = 0", r"cannot be continued beyond t = 0\.5,"),
        ("caputo(y,t,1/2) = -sign(y)", "y(0) = 1", r"cannot be continued beyond t = 0\.7854"),
        ("y_t = 1000*y", "y(0) = 1", "range of double precision"),
        ("caputo(y,t,1/2) = sqrt(y)", "y(0) = 0", "may not be unique"),
        ("caputo(y,t,1/2) = log(y)", "y(0) = 0", "no finite real value"),
        ("caputo(y,t,1/2) = t^(-1/2)", "y(0) = 0", "too singular"),
        ("caputo(y,t,3/2) = t^(-5/4)", "y(0) = 0, y'(0) = 0", "too singular"),
        ("y_tt + 2*y_t/t + y = 0", "y(0) = 1, y'(0) = 1", "admit no solution"),
        ("caputo(y,t,3/2) + 2*y_t/t + y = 0", "y(0) = 1, y'(0) = 1", "admit no solution"),
        ("t*caputo(y,t,1/2) + y = 1", "y(0) = 5", "admit no solution"),
        ("caputo(y,t,1/2) = erf(y)", "y(0) = 0", "erf of an unknown"),
    ],
)
def test_a_problem_without_one_solution_is_refused_with_its_cause(equation, conditions, message):
    with pytest.raises(fs.FracsymError, match=message):
        fs.reference(stated(equation, conditions, 2))


def test_a_solution_that_leaves_an_infinite_slope_has_a_note():
    reference = fs.reference(stated("y_t = 1 + sqrt(y)", "y(0) = 0", 1))
    root = np.sqrt(float(reference.u(1)))
    assert 2 * (root - np.log1p(root)) == pytest.approx(1, rel=1e-12)
    assert any("unique" in note for note in reference.notes)


@pytest.mark.filterwarnings("error::fracsym.UnprovenWarning")
def test_values_are_marked_as_estimates_and_have_their_shapes():
    problem = fs.catalogue("brusselator")
    reference = pickle.loads(pickle.dumps(fs.reference(problem)))
    with pytest.warns(fs.UnprovenWarning, match="estimated"):
        values = reference.u([0, "1/2"])
    assert [type(value) for value in values[1]] == [mpmath.mpf, mpmath.mpf]
    assert problem.solution(0).tolist() == [1.2, 2.8]
    assert problem.solution(t=np.ones((3, 4))).shape == (2, 3, 4)
    assert fs.catalogue("logistic").solution(1.0).shape == ()
    for refused in (lambda: reference.u(6), lambda: problem.solution(-1), lambda: fs.reference(problem, 101)):
        with pytest.raises(fs.FracsymError):
            refused()


@pytest.mark.long
def test_work_is_limited_and_shows_progress(monkeypatch):
    monkeypatch.setattr(limits, "TIME_STEPS", 200)
    heard = []
    token = listener.set(heard.append)
    with pytest.raises(fs.FracsymError, match="too long"):
        fs.reference(stated("caputo(y,t,1/2) = sin(100*t)", "y(0) = 0", 1000))
    listener.reset(token)
    assert len(heard) >= 3


@pytest.mark.filterwarnings("ignore::fracsym.UnprovenWarning")
@pytest.mark.parametrize("width", ["1e-3", "1e-7"])
def test_a_narrow_feature_in_an_unknown_is_not_stepped_over(width):
    problem = fs.Problem(equation=f"y_t = 1 + exp(-((y - 0.6)/{width})^2)", conditions="y(0) = 0")
    gain = mpmath.quad(lambda z: 1 / (1 + mpmath.exp(z * z)), [-9, -3, 0, 3, 9]) * float(width)  # from t = ∫ dy/y′
    assert abs(fs.reference(problem).u(1) - 1 - gain) < 1e-12


def test_a_highest_derivative_that_cancels_at_the_start():
    """Its round-off is all that the lower derivatives get at first."""
    problem = stated("y_tttt + 2*y_tt + y = cos(t)", "y(0) = 1, y'(0) = 0, y''(0) = 0, y'''(0) = 0", 1)
    assert problem.solution(1) == pytest.approx(7 / 8 * np.cos(1) + 5 / 8 * np.sin(1), rel=1e-12)


def test_a_long_chain_of_compartments_that_starts_empty():
    """Each is a further power of t smaller than the one before. The last is Erlang's distribution."""
    equations = ["y0_t = 1 - y0", *(f"y{k}_t = y{k - 1} - y{k}" for k in range(1, 9))]
    problem = stated(equations, [f"y{k}(0) = 0" for k in range(9)], 5)
    assert problem.solution(5)[-1] == pytest.approx(float(mpmath.gammainc(9, 0, 5, regularized=True)), rel=1e-11)


@pytest.mark.sweep(every=2)
@pytest.mark.parametrize("width", ["1e-7", "1e-12"])
@pytest.mark.parametrize(("shape", "area"), [("exp(-Z^2)", np.sqrt(np.pi)), ("1/cosh(Z)^2", 2), ("exp(-abs(Z))", 2)])
def test_both_flanks_of_a_very_narrow_pulse_are_found(width, shape, area):
    pulse = shape.replace("Z", f"((t - 0.7391)/{width})")
    assert stated(f"y_t = 1 + {pulse}/{width}", "y(0) = 0", 1).solution(1) == pytest.approx(1 + area, rel=1e-11)

"""Stated digits of initial value problems, against closed forms and published values."""

import json
from random import Random

import mpmath
import pytest

import fracsym as fs
from fracsym import limits
from fracsym.errors import NearZeroError
from verification.experiments import enclosed_trajectories, known_models
from verification.experiments.known_trajectories import checked_times


def stated(equation, conditions, end, start=0):
    return fs.Problem(equation=equation, conditions=conditions, domain={"t": (start, end)})


def agrees(value, formula, digits):
    """Whether the value has these digits of a formula in the Mittag-Leffler function, which needs no stepping."""
    true = fs.evaluate(formula, 0, digits=digits + 5)
    with mpmath.workdps(digits + 10):
        return abs(value - true) < abs(true) / 10**digits


# The others take longer, and are in reports/models.md.
@pytest.mark.parametrize("name", ["riccati", "logistic", "brusselator", "epidemic", "stiff", "basset", "duffing"])
def test_a_model_has_23_proven_digits(name):
    found = known_models.outcome(name)
    assert found.difference < 1e-23
    assert not found.doubts


@pytest.mark.sweep(every=6)
@pytest.mark.parametrize("seed", [0, 2, 3, 4, 6, 7, 8, 10, 12, 16, 21, 32, 34, 41, 42])
def test_the_balls_hold_the_known_solution(seed):
    """The seeds 10, 21 and 32 plant a narrow pulse in the data."""
    random, kinds = Random(seed), list(enclosed_trajectories.KINDS.values())
    known = kinds[seed % len(kinds)](random)
    times = checked_times(random, known)
    balls, largest = enclosed_trajectories.errors_over_radii(known, times)
    assert balls >= len(times)
    assert 1e-9 < largest <= 1


@pytest.mark.sweep(every=10)
@pytest.mark.parametrize(
    ("problem", "time", "formula"),
    [
        (("caputo(y,t,1/2) = -y", "y(0) = 1", 2), "pi/2", "ml(-sqrt(pi/2), 1/2, 1)"),
        (("caputo(y,t,0.6) = -10^6*y", "y(0) = 1", 10), 10, "ml(-10^6*10^(3/5), 3/5, 1)"),
        (("caputo(y,t,0.8) = y", "y(0) = 1", 60), 60, "ml(60^(4/5), 4/5, 1)"),
        (("y_t = -y", "y(0) = 1", 100), 100, "exp(-100)"),
        (("caputo(y,t,0.7) = -abs(y)", "y(0) = 1", 2), 2, "ml(-2^(7/10), 7/10, 1)"),
        (("caputo(y,t,1/2) = (t>1) - y", "y(0) = 0", 2), "1 + 1e-20", "1 - ml(-1e-10, 1/2, 1)"),
        (("caputo(y,t,1/2) = gamma(1.3)/gamma(0.8)*t^(-0.2) + t^0.6 - y^2", "y(0) = 0", 2), 2, "2^(3/10)"),
        (("caputo(y,t,1/2) = log(t)", "y(0) = 0", 1), 1, "2*(2*log(2) - 2)/sqrt(pi)"),
        (("caputo(y,t,1/2) = sqrt(1-t)", "y(0) = 0", 1), 1, "1/sqrt(pi)"),
        (("caputo(y,t,0.8) = -y(t-1)", "y(t) = 1 for t <= 0", 2), 2, "1 - 2^(4/5)/gamma(9/5) + 1/gamma(13/5)"),
        (("y_t = -y(t-pi/2)", "y(t) = sin(t) for t <= 0", 10), 10, "sin(10)"),
        (("y_t = cos(t) + (t>2)", "y(1) = 0", 3, 1), 3, "sin(3) - sin(1) + 1"),
        (
            ("caputo(y,t,1/sqrt(2)) = (t>pi/4) - y", "y(1/3) = 0", 2, "1/3"),
            2,
            "1 - ml(-(2 - pi/4)^(1/sqrt(2)), 1/sqrt(2), 1)",
        ),
    ],
)
def test_digits_are_proven(problem, time, formula):
    assert agrees(fs.reference(stated(*problem), 16).u(time), formula, 16)  # an UnprovenWarning is an error here


def test_a_riemann_liouville_term_whose_start_is_as_singular_as_its_order(precise):
    true = mpmath.invertlaplace(lambda s: 1 / (s + mpmath.sqrt(s) + 1), 2, method="talbot")
    assert abs(fs.reference(stated("y_t + rl(y,t,1/2) + y = 0", "y(0) = 1", 2), 14).u(2) - true) < 1e-15


def test_fifty_digits_and_the_limit():
    problem = stated("y_t = y^2", "y(0) = 1", "9/10")
    assert agrees(fs.reference(problem, 50).u("2/3"), "3", 50)
    with pytest.raises(fs.FracsymError, match=str(limits.INITIAL_VALUE_DIGITS)):
        fs.reference(problem, limits.INITIAL_VALUE_DIGITS + 1)
    with pytest.raises(fs.FracsymError, match=str(limits.INITIAL_VALUE_DIGITS)):
        fs.evaluate(fs.exact(problem).u, "1/2", digits=500)


def test_a_stiff_system_that_is_far_from_normal_is_proven():
    problem = stated(["caputo(u,t,0.9) = 998*u + 1998*v", "caputo(v,t,0.9) = -999*u - 1999*v"], "u(0)=1, v(0)=0", 1)
    assert agrees(fs.reference(problem, 16).u(1)[0], "2*ml(-1, 0.9, 1) - ml(-1000, 0.9, 1)", 16)


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize(
    ("problem", "formula", "reason"),
    [
        (("caputo(y,t,1/2) = 1 + (y>1)", "y(0) = 0", 2), "(sqrt(2) + sqrt(2 - pi/4))/gamma(3/2)", "switches"),
        (("y_t = 1 - 3*max(y - 1/2, 0)", "y(0) = 0", 2), "1/2 + (1 - exp(-9/2))/3", "switches"),
        (("y_tt + 2*y_t/t + y = 0", "y(0) = 1, y'(0) = 0", 3), "sin(3)/3", "singular"),
        (("y_t = 2*t + t^3 - y^(3/2)", "y(0) = 0", 2), "4", "not analytic"),
        ((["x_t = y", "y_t = -400*x + (x^2 + y^2/400 - 1)"], "x(0)=1, y(0)=0", 8), "cos(160)", "cost"),
    ],
)
def test_digits_without_a_proof_are_right_and_marked(problem, formula, reason):
    with pytest.warns(fs.UnprovenWarning, match=reason):
        values = fs.reference(stated(*problem), 16).u(problem[2])
    assert agrees(values[0] if isinstance(values, tuple) else values, formula, 16)


def test_a_time_before_a_switch_is_proven():
    assert agrees(fs.reference(stated("y_t = 1 + y^2 + (y>5)", "y(0) = 0", "1.4"), 16).u("1/4"), "tan(1/4)", 16)


def test_few_digits_without_a_proof_come_from_the_doubles():
    with pytest.warns(fs.UnprovenWarning, match="double precision.*switches"):
        value = fs.reference(stated("y_t = 1 + (y>1)", "y(0) = 0", 2), 10).u(2)
    assert float(value) == pytest.approx(3, rel=1e-10)


def test_zeros():
    """A value is 0 only if its ball is. One that cancels is refused, with a bound."""
    assert fs.reference(stated("caputo(y,t,1/2) = (t>1) - y", "y(0) = 0", 2), 20).u([0, "1/2"]) == [0, 0]
    with pytest.raises(NearZeroError) as refusal:
        fs.reference(stated("y_t = cos(t)", "y(0) = 0", 4), 16).u("pi")
    assert refusal.value.bound < 1e-25


def test_work_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "BALL_WORK", 1e4)
    with pytest.raises(fs.FracsymError, match="too long"):
        fs.reference(stated("caputo(y,t,0.41) = -y^3", "y(0) = 1", 3), 20).u(3)


def test_the_command_says_that_digits_are_proven(fracsym):
    content = json.loads(fracsym("reference", "--example", "riccati", "--at", "1", "--digits", "20", "--json").out)
    assert content["proven"]
    assert content["u"] == ["0.73683667018920679374"]

"""A problem with a delay, read before its start."""

import numpy as np
import pytest

import fracsym as fs

pytestmark = pytest.mark.filterwarnings("ignore:. lacks")
GRID = np.linspace(-1.25, 3, 18)  # it begins a step before the delay reaches


def test_a_chosen_u_is_its_own_history_on_a_grid_that_covers_the_delay():
    assert fs.catalogue("delay-smooth").solution(GRID) == pytest.approx(np.cos(GRID), abs=1e-14)


def test_the_source_keeps_its_first_value_before_the_start():
    problem = fs.catalogue("delay-smooth")
    assert problem.source(GRID)[:6] == pytest.approx([np.cos(1)] * 6)
    assert problem.source(t=-0.5) == pytest.approx(np.cos(1))
    exported = {}
    exec(fs.export(problem, "numpy"), exported)
    assert exported["source"](GRID) == pytest.approx(problem.source(GRID))


def test_the_solution_for_given_data_has_the_given_history():
    problem = fs.Problem(equation=["x_t = x(t-1)", "y_t = x"], conditions="x(t) = 1 + t for t <= 0, y(0) = 2")
    assert problem.solution([-1.5, -0.25, 1]) == pytest.approx(np.array([[-0.5, 0.75, 1.5], [2, 2, 3 + 1 / 6]]))


def test_a_field_has_its_history_too():
    problem = fs.manufacture("exp(t)*x", equation="u_t + u(x,t-1/2) = f")
    assert problem.solution(0.5, [-0.75, 0.5]) == pytest.approx(np.exp([-0.75, 0.5]) / 2)
    assert problem.source(0.5, -0.25) == pytest.approx((1 + np.exp(-0.5)) / 2)


def test_without_a_delay_there_is_nothing_before_the_start():
    with pytest.raises(fs.FracsymError, match="lies outside"):
        fs.catalogue("ode-smooth").source(-0.5)

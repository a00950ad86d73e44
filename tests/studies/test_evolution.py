"""Studies of solvers for problems in space and time with given data."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from findings import codes
from scipy import special

import fracsym as fs
from verification.pages.fields_page import step_studies
from verification.solvers.diffusion import NEUMANN, DiffusionL1

ZERO = "u = 0 on the boundary"
HALF = DiffusionL1(lambda _: 0.5)


def heat(start, order="1/2", conditions=ZERO, **domain):
    conditions = [f"u(x,0) = {start}", conditions]
    return fs.Problem(equation="caputo(u,t,alpha) = u_xx", conditions=conditions, let={"alpha": order}, domain=domain)


@pytest.fixture(scope="module")
def tutorial_solver():
    names = {}
    exec(
        re.search(r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs/tutorial.md").read_text(), re.DOTALL)[1],
        names,
    )
    return names["solve"]


@pytest.mark.parametrize("order", ["0.3", "0.5", "0.9"])
def test_the_l1_scheme_is_of_first_order_on_a_step(order, tutorial_solver):
    study = fs.verify(heat("(x < 1/2)", order), tutorial_solver, order={"time": 1})
    assert study.verdict == "pass"
    assert study.rates["time"] == pytest.approx(1, abs=0.1)  # Jin, Lazarov and Zhou's rate at a fixed time
    assert study.errors["Linf"][-1] < 5e-3


@pytest.mark.long
def test_faults_in_the_equation_and_in_the_boundary_rows_fail():
    for name, due, study in step_studies(0.5):
        assert study.verdict == due, name
        assert due == "pass" or "wrong-limit" in codes(study)


def test_a_claim_that_the_step_does_not_allow_is_not_refuted():
    study = fs.verify(heat("(x < 1/2)"), HALF, order={"space": 2, "time": 1.5})
    assert (study.verdict, study.findings[-1].numbers["rate"]) == ("inconclusive", 1)


def test_a_smooth_problem_holds_a_solver_to_its_claim():
    problem, euler = heat("sin(pi*x)", 1), DiffusionL1(lambda _: 1)
    assert fs.verify(problem, euler, order={"space": 2, "time": 1}).verdict == "pass"
    assert "low-rate" in codes(fs.verify(problem, euler, order=2))


def test_without_a_layer_the_errors_are_those_of_all_times():
    problem, solver = heat("cos(pi*x)", conditions="u_n = 0 on the boundary"), replace(HALF, sides=(NEUMANN, NEUMANN))
    points, values = solver(problem, 64, 64)
    truth = np.outer(special.erfcx(np.pi**2 * np.sqrt(points["t"])), np.cos(np.pi * points["x"]))
    assert fs.verify(problem, solver, levels=[6]).errors["Linf"] == pytest.approx([np.abs(values - truth).max()])


@pytest.mark.long
def test_an_early_layer_is_not_held_against_exact_values():
    def exact(problem, nx, nt):
        x, t = np.geomspace(1e-12, 1, nx), np.geomspace(1e-24, 1e-3, nt)
        return {"t": t, "x": x}, special.erf(x / (2 * np.sqrt(t[:, None])))

    problem = heat(1, 1, "u(0,t) = 0, u_x(1,t) = 0", t=(0, 1e-3))
    assert fs.verify(problem, exact, tolerance=1e-6).verdict != "fail"


def test_a_solution_at_rest_tests_nothing():
    problem = heat("(x < 1/2)", 1, "u(0,t) = 0, u(1,t) = 1", t=(0, 200))
    assert fs.verify(problem, DiffusionL1(lambda _: 1, diffusion=3)).verdict != "pass"


@pytest.mark.long
def test_meshes_that_miss_a_pulse_do_not_fail():
    problem = fs.Problem(
        equation="caputo(u,t,1/2) = u_xx + f", f="10^4*exp(-10^8*(x - 0.3)^2)", conditions=["u(x,0) = 0", ZERO]
    )
    study = fs.verify(problem, HALF)
    assert (study.verdict, "too-coarse" in codes(study)) == ("inconclusive", True)


@pytest.mark.filterwarnings("ignore:u lacks")
def test_a_solver_gets_the_flux_that_a_chosen_u_implies():
    conditions = ["u_x(0,t) = g", "u_x(1,t) + 2*u(1,t) = g"]
    problem = fs.manufacture("(1 + t^2)*exp(x)", equation="caputo(u,t,1/2) = u_xx + f", conditions=conditions)
    solver = replace(HALF, sides=(NEUMANN, (2, 1)))
    assert fs.verify(problem, solver, order={"space": 2, "time": 1.5}).verdict == "pass"
    study = fs.verify(problem, replace(solver, flux_factor=2))
    assert (study.verdict, study.solves) == ("fail", None)


@pytest.mark.filterwarnings("ignore:u lacks")
def test_a_fault_is_named_under_neumann_conditions():
    equation, solver = "caputo(u,t,1/2) = u_xx + f", replace(HALF, sides=(NEUMANN, NEUMANN), diffusion=2)
    problem = fs.manufacture("(1 + t^2)*exp(x)", equation=equation, conditions="u_x(0,t) = g, u_x(1,t) = g")
    assert fs.verify(problem, solver).solves == "caputo(u, t, 1/2) = f + 2*diff(u, x, 2)"


def test_the_report_and_the_stored_study(folder):
    study = fs.verify(heat("(x < 1/2)"), HALF, levels=range(4, 8))
    assert "Reference solution" in fs.report(study, "report").read_text()
    assert fs.load_study("report/study.json").findings == study.findings


@pytest.mark.long
@pytest.mark.parametrize(
    ("start", "order", "claim"),
    [("(x < 0.501)", 0.5, 1), ("abs(x - 0.37)", 0.5, {"space": 2}), ("sin(pi*x)", 0.2, {"time": 0.2})],
)
def test_a_break_beside_a_node_or_a_steep_start_does_not_fail_a_sound_solver(start, order, claim):
    problem = heat(start, order, "u_n = 0 on the boundary" if "abs" in start else ZERO)
    solver = DiffusionL1(lambda _: order, sides=(NEUMANN, NEUMANN)) if "abs" in start else DiffusionL1(lambda _: order)
    assert fs.verify(problem, solver, order=claim).verdict != "fail"


def test_a_small_fault_shows_beneath_the_error_of_the_start():
    assert "wrong-limit" in codes(fs.verify(heat("sin(pi*x)"), replace(HALF, diffusion=1.01)))


@pytest.mark.long
def test_boundary_data_that_jump_in_time():
    problem = heat(0, conditions="u(0,t) = (t > 1/2), u(1,t) = 0")
    assert [fs.verify(problem, replace(HALF, diffusion=k)).verdict for k in (1, 1.2)] == ["pass", "fail"]

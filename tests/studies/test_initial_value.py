"""Studies of initial value problems, and of one run against a tolerance."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.integrate
import scipy.special
from findings import codes, first
from scipy import special
from scipy.integrate import solve_ivp

import fracsym as fs
from fracsym.strategies import assert_converges
from verification.solvers.libraries import STEPPERS
from verification.solvers.model_faults import FAULTS

RELAXATION = fs.catalogue("relaxation")
EULER = STEPPERS["forward Euler"]


def relaxed(times):
    return special.erfcx(np.sqrt(times))


def l1(grading=1, rate=1.0):
    """The L1 scheme for D^(1/2) y = −rate·y, y(0) = 1."""

    def solve(problem, n):
        t, y = np.linspace(0, 1, n + 1) ** grading, np.ones(n + 1)
        for k in range(1, n + 1):
            weights = 4 / np.sqrt(np.pi) / 2 / (np.sqrt(t[k] - t[:k]) + np.sqrt(t[k] - t[1 : k + 1]))
            y[k] = (weights[-1] * y[k - 1] - weights[:-1] @ np.diff(y[:k])) / (weights[-1] + rate)
        return t, y

    return solve


def with_bump(height, end=1.0):
    """A solver whose only error is at t = 1/2."""

    def solve(problem, n):
        t = np.linspace(0, end, 101)
        return t, relaxed(t) + height * np.isclose(t, 0.5)

    return solve


@pytest.mark.sweep(every=6)
@pytest.mark.parametrize("model", ["brusselator", "epidemic"])
@pytest.mark.parametrize("name", STEPPERS)
def test_pycaputo_passes_through_the_ode(name, model):
    assert_converges(fs.catalogue(model), STEPPERS[name])


@pytest.mark.sweep(every=5)
@pytest.mark.filterwarnings("ignore::RuntimeWarning:pycaputo")
@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: f"{fault.model}: {fault.name}")
def test_a_fault_in_the_model_fails(fault):
    assert fault.study("PECE").verdict == "fail"


def test_a_rough_start_neither_fails_nor_confirms_a_claim_for_smooth_solutions():
    study = fs.verify(RELAXATION, l1(), order=1.5)
    assert study.verdict == "inconclusive"
    assert first(study, "rough-start").numbers == {"power": 0.5, "grading": 3}
    assert first(study, "next-other-problem").numbers["rate"] == pytest.approx(0.5)
    assert fs.verify(RELAXATION, l1()).verdict == "pass"
    assert fs.verify(RELAXATION, l1(), order="alpha").verdict == "pass"
    assert fs.verify(RELAXATION, l1(grading=3), order=1.5).verdict == "pass"


def test_a_claim_that_the_mesh_allows_is_held_to():
    def first_order(problem, n):
        t, y = l1(grading=4)(problem, n)
        return t, y + t / n

    def fourth_order(problem, n):
        t = np.linspace(0, 1, n + 1)
        return t, np.exp(-t) + t / n**4

    assert codes(fs.verify(RELAXATION, first_order, order=1.5))[0] == "low-rate"
    assert codes(fs.verify(fs.catalogue("relaxation", 1), fourth_order, range(3, 7), order=5))[0] == "low-rate"


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_an_explicit_scheme_is_not_blamed_for_coarse_meshes():
    problem = fs.Problem(equation="caputo(y,t,0.9) = -60*y + 60*cos(t)", conditions="y(0) = 1", domain={"t": (0, 4)})
    study = fs.verify(problem, EULER, levels=range(5, 13))
    assert study.verdict == "pass"
    assert first(study, "coarse-unstable").numbers["meshes"] == (32, 64, 128)
    assert "too-coarse" in codes(fs.verify(fs.catalogue("stiff"), EULER, levels=range(5, 8)))


@pytest.mark.parametrize(
    ("forcing", "end"), [("10*(t > 24)*(t < 24.1)", 240), ("cos(2*pi*t)", 1000), ("exp(-1e4*(t - 3.3)^2)", 20)]
)
def test_meshes_that_miss_the_data_fail_no_solver(forcing, end):
    problem = fs.Problem(equation=f"caputo(y,t,0.8) = {forcing} - y/10", conditions="y(0) = 0", domain={"t": (0, end)})
    study = fs.verify(problem, EULER, levels=range(5, 11))
    assert (study.verdict, "too-coarse" in codes(study)) == ("inconclusive", True)


def test_rates_that_jump_about_refute_nothing():
    problem = fs.Problem(equation="caputo(y,t,0.6) = y*(1-y)", conditions="y(0) = 0.01", domain={"t": (0, 30)})
    assert fs.verify(problem, STEPPERS["L1"], levels=range(7, 11)).verdict != "fail"


def test_nan_on_meshes_that_resolve_the_problem_fails():
    study = fs.verify(RELAXATION, lambda problem, n: (np.linspace(0, 1, n), np.full(n, np.nan)))
    assert (study.verdict, codes(study)) == ("fail", ["not-finite"])


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::fracsym.UnprovenWarning", "ignore::RuntimeWarning")
def test_chaos_and_other_solutions_are_not_held_against_a_solver():
    chaotic = fs.Problem(**{**fs.catalogue("lorenz").arguments(), "domain": {"t": (0, 30)}})
    study = fs.verify(chaotic, STEPPERS["PECE"], levels=range(10, 13))
    assert (study.verdict, "unstable-problem" in codes(study)) == ("inconclusive", True)
    steep = fs.Problem(equation="y_t = t + sqrt(abs(y))", conditions="y(0) = 0")
    study = fs.verify(steep, lambda problem, n: (np.linspace(0, 1, n), np.zeros(n)), tolerance=1e-3)
    assert (study.verdict, "not-unique" in codes(study)) == ("inconclusive", True)


def test_the_error_of_the_reference_is_a_floor():
    assert fs.verify(RELAXATION, with_bump(0), tolerance=1e-12).verdict == "pass"
    study = fs.verify(RELAXATION, with_bump(0), tolerance=1e-16)
    assert (study.verdict, codes(study)[0]) == ("inconclusive", "few-digits")


@pytest.mark.parametrize(("tolerance", "verdict"), [(3e-4, "pass"), (1e-4, "fail"), (None, "inconclusive")])
def test_one_run_has_its_largest_error_its_place_and_its_digits(tolerance, verdict, folder):
    np.savetxt("run.csv", np.transpose(with_bump(2e-4)(None, 0)), delimiter=",", header="t,y", comments="")
    study = fs.verify_files(RELAXATION, "run.csv", tolerance=tolerance)
    assert study.verdict == verdict
    assert dict(first(study, "largest-error").numbers) == pytest.approx(
        {"error": 2e-4, "relative": 2e-4, "digits": 3, "t": 0.5}
    )
    fs.report(study, "report")
    loaded = fs.load_study("report/study.json")
    assert (loaded.findings, loaded.tolerance, loaded.solver_values) == (study.findings, tolerance, study.solver_values)
    assert 0.5 in study.solver_values.points


def test_a_tolerance_alone_runs_an_adaptive_solver_once():
    calls = []

    def adaptive(problem, n):
        calls.append(n)
        found = solve_ivp(problem.ode.rhs, problem.ode.t_span, problem.ode.y0, rtol=1e-8, atol=1e-12)
        return found.t, found.y

    problem = fs.catalogue("epidemic", 1)
    assert assert_converges(problem, adaptive, tolerance=1e-6).tolerance == 1e-6
    assert len(calls) == 1
    assert fs.verify(problem, adaptive, levels=range(3, 7), tolerance=1e-6).verdict == "pass"
    assert codes(fs.verify(problem, adaptive, tolerance=1e-11)) == ["over-tolerance", "largest-error"]


def test_the_columns_of_a_system_are_found_by_name(folder):
    (folder / "run.csv").write_text("Time,t_cells,v\n0,1,2\n1,1,3\n")
    problem = fs.Problem(equation=["V_t = T_cells", "diff(T_cells,t) = 0"], conditions="V(0) = 2, T_cells(0) = 1")
    assert fs.verify_files(problem, "run.csv", tolerance=1e-3).verdict == "pass"


@pytest.mark.parametrize(
    "text",
    [
        "Elapsed time is short\n0,2,1\n1,3,1\n",
        "t,x,y\n# time in days\n0,2,1\n1,3,1\n",
        "t,x,y,time\n0,2,1,0.01\n1,3,1,0.02\n",
    ],
)
def test_the_word_time_elsewhere_is_not_taken_for_the_variable(text, folder):
    (folder / "run.csv").write_text(text)
    problem = fs.Problem(equation=["x_t = y", "y_t = 0"], conditions="x(0) = 2, y(0) = 1")
    assert fs.verify_files(problem, "run.csv", tolerance=1e-3).verdict == "pass"


def test_a_small_unknown_is_held_to_its_own_size():
    problem = fs.Problem(equation=["x_t = 0", "y_t = 0"], conditions="x(0) = 1, y(0) = 1e-6")
    study = fs.verify(problem, lambda problem, n: ([0, 1], [[1, 1], [1e-6, 2e-6]]), tolerance=1e-3)
    assert (study.verdict, first(study, "largest-error").about) == ("fail", ("y",))


def test_a_run_that_stops_early_or_has_few_digits_does_not_pass(folder):
    assert codes(fs.verify(RELAXATION, with_bump(0, end=0.6), tolerance=1e-3))[0] == "partial-domain"
    np.savetxt("run.csv", np.transpose(with_bump(0)(None, 0)), fmt="%.3f")
    assert codes(fs.verify_files(RELAXATION, "run.csv", tolerance=1e-6))[0] == "few-digits"
    assert fs.verify_files(RELAXATION, "run.csv", tolerance=1e-2).verdict == "pass"


@pytest.mark.long
def test_a_tolerance_and_an_order_both_have_to_hold():
    assert codes(fs.verify(RELAXATION, l1(3), order=1.5, tolerance=1e-3))[:2] == ["rate-holds", "within-tolerance"]
    assert codes(fs.verify(RELAXATION, l1(3), order=1.5, tolerance=1e-8))[0] == "over-tolerance"
    assert codes(fs.verify(RELAXATION, l1(3, rate=1.001), order=1.5, tolerance=1e-2))[0] == "wrong-limit"


def test_a_tolerance_serves_other_problems_too():
    problem = fs.Problem("3/2", 1)
    solution = fs.solve(problem, 1024)
    x = solution.nodes
    error = np.abs(solution(x) - (np.sqrt(x) - x**1.5) / special.gamma(2.5)).max()
    assert first(fs.verify(problem, tolerance=1e-4), "largest-error").numbers["error"] == pytest.approx(error, rel=1e-5)

    def grid(problem, nx, nt):
        x, t = np.linspace(0, 1, nx + 1), np.linspace(0, 1, nt + 1)
        return {"x": x, "t": t}, np.outer(np.sin(np.pi * x), 1 + 1.01 * t**3)

    found = first(fs.verify(fs.catalogue("subdiffusion-smooth"), grid, tolerance=1e-3), "largest-error")
    assert [found.numbers[name] for name in ("x", "t", "relative")] == pytest.approx([0.5, 1, 0.005])


@pytest.mark.parametrize("tolerance", [0, -1, 5, "tight", float("nan")])
def test_a_tolerance_is_a_small_positive_number(tolerance):
    with pytest.raises(fs.FracsymError, match="tolerance"):
        fs.verify(RELAXATION, l1(), tolerance=tolerance)


def test_a_sweep_and_the_diagnosis_of_a_wrapper():
    studies = fs.sweep([fs.catalogue("logistic", a) for a in ("1/2", "9/10")], EULER, tolerance=1e-2)
    assert [study.verdict for study in studies] == ["pass", "pass"]

    class OtherOrder:
        def __init__(self, problem):
            self.ode = replace(problem.ode, _orders=np.array([0.4]))

    study = fs.verify(fs.catalogue("ode-smooth"), replace(STEPPERS["PECE"], model=OtherOrder))
    assert first(study, "other-equation").numbers["order"] == pytest.approx(0.4, abs=1e-3)


def test_a_solver_that_looks_for_a_written_source_in_the_problem_is_told_so():
    def trapezoid(problem, n):
        t = np.linspace(0, 1, n + 1)
        return t, scipy.integrate.cumulative_trapezoid(problem.source(t), t, initial=0)

    written = fs.verify(fs.Problem(equation="y' = cos(t)", conditions="y(0) = 0"), trapezoid, diagnose=False)
    assert [note for note in written.notes if "problem.source" in note and "cos(t)" in note]
    assert fs.verify(fs.Problem(equation="y' = f", f="cos(t)", conditions="y(0) = 0"), trapezoid).verdict == "pass"


@pytest.mark.parametrize(
    ("equation", "conditions"),
    [("D^0.5 u = -u", "u(0) = 1"), ("D^0.5 u = u_xx/10", "u(x,0) = sin(pi*x), u = 0 on the boundary")],
)
def test_an_initial_value_that_is_never_stored_does_not_pass(equation, conditions):
    def nearly_exact(problem, *sizes):
        axes = {name: np.linspace(0, 1, n + 1) for name, n in zip(problem.variables, sizes, strict=True)}
        values = problem.solution(*np.meshgrid(*axes.values(), indexing="ij")) * (
            1 + sum(n**-2.0 for n in sizes) * axes["t"]
        )
        values[..., 0] *= kept
        return axes, values

    problem = fs.Problem(equation=equation, conditions=conditions)
    kept = 1
    assert fs.verify(problem, nearly_exact, levels=range(3, 8), diagnose=False).verdict == "pass"
    kept = 0
    assert fs.verify(problem, nearly_exact, levels=range(3, 8), diagnose=False).verdict == "fail"


def test_a_solver_that_ignores_the_mesh_is_told_so():
    problem, t = fs.Problem(equation="y' = -y", conditions="y(0) = 1"), np.linspace(0, 1, 201)
    study = fs.verify(problem, lambda problem, n: (t, (1 - 1 / 200) ** (200 * t)), levels=range(4, 8), order=1)
    assert study.verdict == "fail"
    assert [note for note in study.notes if "same values" in note]


def test_a_fail_on_a_very_short_first_step_points_to_cancellation():
    def graded_l1(problem, n):
        t, u = np.linspace(0, 1, n + 1) ** 9, np.ones(n + 1)
        for k in range(1, n + 1):
            w = -np.diff((t[k] - t[: k + 1]) ** 0.8) / np.diff(t[: k + 1]) / scipy.special.gamma(1.8)
            u[k] = (w[-1] * u[k - 1] - w[:-1] @ np.diff(u[:k])) / (w[-1] + 1)
        return t, u

    problem = fs.Problem(equation="D^0.2 u = -u", conditions="u(0) = 1")
    study = fs.verify(problem, graded_l1, levels=range(5, 10), order=1.8, diagnose=False)
    assert study.verdict != "pass"
    assert [note for note in study.notes if "expm1" in note]


def test_a_system_may_have_a_column_for_each_unknown():
    def euler(problem, n):
        z = (1 - 1j / n) ** np.arange(n + 1)
        return np.linspace(0, 1, n + 1), np.column_stack([z.real, z.imag])

    problem = fs.Problem(equation="v' = w; w' = -v", conditions="v(0) = 1, w(0) = 0")
    assert fs.verify(problem, euler, order=1).verdict == "pass"


@pytest.mark.parametrize(("memory", "passes"), [(1, True), (0.99, False)])
def test_a_memory_that_is_cut_just_short_of_the_span_does_not_pass(memory, passes):
    def l1(problem, n):
        t, u = np.linspace(0, 1, n + 1), np.ones(n + 1)
        w = np.diff(np.sqrt(t)) * n / scipy.special.gamma(1.5) * (t[1:] <= memory)
        for k in range(1, n + 1):
            u[k] = (w[0] * u[k - 1] - w[1:k] @ np.diff(u[:k])[::-1]) / (w[0] + 1)
        return t, u

    problem = fs.Problem(equation="D^0.5 u = -u", conditions="u(0) = 1")
    assert (fs.verify(problem, l1, levels=range(5, 11), diagnose=False).verdict == "pass") == passes


@pytest.mark.parametrize("style", ["%g", "%f"])
def test_a_sound_solver_that_prints_six_digits_is_asked_for_more_and_accused_of_nothing(style, folder):
    problem = fs.manufacture("t^2", equation="D^0.3 y + y = f")
    for n in 2 ** np.arange(5, 11):
        t, y = np.linspace(0, 1, n + 1), np.zeros(n + 1)
        w, f = np.diff(t**0.7) * n / scipy.special.gamma(1.7), problem.source(t)
        for k in range(1, n + 1):
            y[k] = (f[k] + w[0] * y[k - 1] - w[1:k] @ np.diff(y[:k])[::-1]) / (w[0] + 1)
        np.savetxt(f"run{n}.txt", np.column_stack([t, y]), fmt=style)
    study = fs.verify_files(problem, "run*.txt", order=1.7)
    codes = [found.code for found in study.findings]
    assert (study.verdict, codes[-1]) == ("inconclusive", "next-other-output")
    assert "first-step" not in codes

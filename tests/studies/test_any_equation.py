"""Studies in time, in the plane and of systems, mostly of solvers whose errors are known."""

import json
import shlex
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from findings import codes, first
from hypothesis import given, settings
from hypothesis import strategies as st

import fracsym as fs
from fracsym.strategies import assert_converges, manufactured_problems, orders
from fracsym.studies.measuring.meshes import weights
from fracsym.studies.solvers.fields import Block
from fracsym.studies.solvers.formats.results import read_result
from verification.solvers.stepper_faults import SOUND
from verification.solvers.steppers import L1, PredictorCorrector

pytestmark = pytest.mark.filterwarnings("ignore:. lacks")
EQUATION, CLAIM = "caputo(u,t,alpha) - u_xx = f", {"space": 2, "time": 1.5}


def heat(u="(1 + t^3)*sin(pi*x)"):
    return fs.manufacture(u, "1/2", equation=EQUATION)


def plane(**domain):
    return fs.manufacture("exp(x)*(2 + sin(y))", equation="laplacian(u)", domain=domain)


def erring(problem, nx, nt, x, t):
    return problem.solution(x, t) + np.sin(np.pi * x) * (np.cos(t) / nx**2 - 0.3 * t / nt**1.5)


def test_l1_has_its_two_orders():
    study = fs.verify(heat(), L1(), order=CLAIM)
    assert (study.verdict, study.rates["space"], study.rates["time"]) == (
        "pass",
        pytest.approx(2, abs=0.02),
        pytest.approx(1.5, abs=0.05),
    )
    assert fs.verify(heat(), L1(), order=2).verdict == "fail"


@pytest.mark.long
def test_a_rough_start_is_named_with_its_grading():
    problem = heat("(1 + sqrt(t))*sin(pi*x)")
    study = fs.verify(problem, L1(), order=CLAIM)
    assert study.verdict == "fail"
    assert "error-at-start" in codes(study)
    assert first(study, "rough-start").numbers == {"power": 0.5, "grading": 3}
    assert fs.verify(problem, L1(grading=3, only_last=True), order=CLAIM).verdict == "pass"
    assert fs.verify(problem, L1()).verdict == "pass"
    assert "rate-at-final-time" in codes(fs.verify(problem, L1(), order={"time": 1}))


def test_a_product_rule_stumbles_on_the_second_power():
    study = fs.verify(fs.catalogue("ode-rough"), PredictorCorrector(np.negative), order="1 + alpha")
    assert first(study, "rough-start").numbers["power"] == 1.2


def test_no_cause_is_named_without_evidence():
    study = fs.verify(heat(), L1(source_time=lambda t, k: t[k - 1]), order=CLAIM)
    assert set(codes(study)) == {"low-rate"}
    assert not any("space" in finding.about for finding in study.findings)


def test_an_order_that_the_problem_does_not_test_is_said():
    study = fs.verify(heat("(1 + t)*sin(pi*x)"), L1(), order=CLAIM)
    assert study.verdict == "pass"
    assert any("refining in time changes nothing" in note for note in study.notes)


def grid(problem, nx, nt):
    x, t = np.linspace(0, 1, nx + 1), np.linspace(0, 1, nt + 1)
    return {"x": x, "t": t}, erring(problem, nx, nt, x[:, None], t)


def final(problem, nx, nt):
    x = (np.arange(nx) + 0.5) / nx
    return {"t": 1.0, "x": x}, erring(problem, nx, nt, x, 1.0)


def shuffled_rows(problem, nx, nt):
    x, t = (column.ravel() for column in np.meshgrid(np.linspace(1, 0, nx + 1), np.linspace(0, 1, nt + 1) ** 2))
    order = np.random.default_rng(0).permutation(x.size)
    return {"x": x[order], "t": t[order]}, erring(problem, nx, nt, x, t)[order]


def not_nested(problem, nx, nt):
    x, t = np.linspace(0, 1, nx), np.linspace(0, 1, nt + 3)
    return {"t": t[:, None], "x": x[None, :]}, erring(problem, nx, nt, x, t[:, None])


@pytest.mark.parametrize("solver", [grid, final, shuffled_rows, not_nested])
def test_any_form_of_points(solver):
    study = fs.verify(heat(), solver, range(3, 8), CLAIM)
    assert (study.verdict, study.rates["space"], study.rates["time"]) == (
        "pass",
        pytest.approx(2, abs=0.05),
        pytest.approx(1.5, abs=0.05),
    )


def test_a_wrong_limit_that_differences_cannot_see():
    def solver(problem, nx, nt):
        points, values = grid(problem, nx, nt)
        return points, values * (1 + 2e-5)

    assert "wrong-limit" in codes(fs.verify(heat(), solver, order=CLAIM))


def scattered(order, boundary_order=None):
    def solver(problem, n):
        x, y = np.random.default_rng(n).uniform(-1, 1, (2, 2 * n * n))
        x, y = x[x**2 + y**2 < 1], y[x**2 + y**2 < 1]
        layer = 0 if boundary_order is None else (x**2 + y**2) ** 20 / n**boundary_order
        return {"x": x, "y": y}, problem.solution(x, y) + (2 + np.cos(x + y)) / n**order + layer

    return solver


def test_scattered_points_on_a_disc():
    assert [fs.verify(plane(ball=1), scattered(order), order=2).verdict for order in (2, 1.7)] == ["pass", "fail"]
    assert "error-at-boundary" in codes(fs.verify(plane(ball=1), scattered(2, 1), order=2))


def test_scattered_points_in_space_with_an_axis_of_time():
    def solver(problem, nx, nt):
        (x, y), t = np.random.default_rng(nx).random((2, nx * nx, 1)), np.linspace(0, 1, nt + 1)
        return {"x": x[:, 0], "y": y[:, 0], "t": t}, problem.solution(x, y, t) + (2 + np.sin(x - y)) * (
            1 / nx**2 + t / nt
        )

    study = fs.verify(heat("t*x*y"), solver, {"space": range(3, 7), "time": range(2, 6)}, {"space": 2, "time": 1})
    assert (study.verdict, study.rates["space"]) == ("pass", pytest.approx(2, abs=0.1))


def test_weights_follow_a_graded_cloud():
    points = np.random.default_rng(0).random((4000, 2)) ** 3
    assert weights(Block(("x", "y"), points), {}, fills_box=True) @ (points[:, 0] * points[:, 1] ** 2) == pytest.approx(
        1 / 6, rel=0.1
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda points, values: (points, values.T), "are transposed"),
        (lambda points, values: (points, values[1:]), "are misshapen"),
        (lambda points, values: ({"x": points["x"]}, values), "points maps each of x, t"),
        (lambda points, values: values, r"returns \(points, values\)"),
        (lambda points, values: (points | {"t": 2 * points["t"]}, values), "outside the interval"),
    ],
)
def test_a_misshapen_answer_is_named(change, cause):
    with pytest.raises(fs.FracsymError, match=cause):
        fs.verify(heat(), lambda *given: change(*grid(*given)))


def test_answers_that_show_nothing_do_not_pass():
    def initial(problem, nx, nt):
        return {"x": (x := np.linspace(0, 1, nx)), "t": 0}, problem.solution(x, 0)

    assert "partial-domain" in codes(fs.verify(heat(), initial))
    assert fs.verify(heat(), lambda problem, nx, nt: grid(problem, 64, 64)).verdict == "fail"
    assert "tests-nothing" in codes(fs.verify(heat("0"), grid))
    assert codes(fs.verify(heat(), grid, [4, 5, 6]))[-1] == "next-finer-meshes"


def test_the_wrong_unknown_is_named():
    def solver(problem, n):
        t = np.linspace(0, 1, n + 1)
        return t, problem.solution(t) + np.outer([n**-2.0, 1 / n], t)

    study = fs.verify(fs.catalogue("system-smooth"), solver, order=2)
    assert (study.verdict, round(study.rates["L2 u"], 1), round(study.rates["L2 v"], 1)) == ("fail", 2, 1)
    assert first(study, "low-rate").about[:2] == ("v", "L2")
    assert first(study, "unknowns-pass").about == ("u",)


def test_a_routine_that_applies_the_operator():
    def grunwald(problem, n):
        x, series = np.linspace(0, 1, n + 1), np.cumprod([1, *(1 - 2.5 / np.arange(1, n + 1))])
        return x, -np.convolve(series, problem.solution(x))[: n + 1] * n**1.5

    problem = fs.manufacture("x^4", "3/2")
    assert [fs.verify(problem, grunwald, order=order, of="f").verdict for order in (1, 2)] == ["pass", "fail"]


PROGRAM = """
import sys, numpy as np
nx, nt = map(int, sys.argv[1:3])
t, x = (column.ravel() for column in np.meshgrid(np.linspace(0, 1, nt + 1), np.linspace(0, 1, nx + 1)))
u = (1 + t**3 + float(sys.argv[3]) * (1 / nx**2 + t / nt**1.5)) * np.sin(np.pi * x)
np.savetxt(sys.stdout, np.transpose([t, x, u]), "%.9g", delimiter=",", header="t,x,u")
"""
STATED = ["verify", "--u", "(1+t^3)*sin(pi*x)", "--equation", EQUATION, "--let", "alpha=1/2"]


@pytest.mark.long
def test_a_program_and_the_command_that_repeats_it(fracsym):
    Path("run.py").write_text(PROGRAM)
    words = ["--command", f"{sys.executable} run.py {{nx}} {{nt}} {{alpha}}", "--levels", "space=3:6,time=2:5"]
    outcome = fracsym(*STATED, *words, "--order", "space=2,time=2-alpha", "--json", "--report", "out")
    stored = json.loads(outcome.out)
    assert (outcome.status, stored["format_version"], stored["order"]) == (0, 3, CLAIM)
    assert shlex.split(stored["command"])[-6:] == ["--levels", words[3], "--order", "space=2.0,time=1.5", *words[:2]]
    assert {path.name for path in Path("out").glob("*.pdf")} == {
        f"{name}.pdf" for name in ("space", "time", "convergence", "error", "solution")
    }
    assert str(fs.load_study("out/study.json")) in fracsym("report", "out/study.json", "again").out
    assert "needs {nx} and {nt}" in fracsym(*STATED, "--command", "./run {n}").err


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize(
    ("layout", "verdicts"),
    [
        (lambda k: [(k, k), (k, 6), (6, k)], ["pass", "fail"]),
        (lambda k: [(k, k)], ["inconclusive", "inconclusive"]),  # the two errors cancel
        (lambda k: [(k - 1, k + 4)], ["pass", "fail"]),
    ],
)
def test_saved_files(layout, verdicts, folder):
    for nx, nt in {(2**a, 2**b) for k in range(3, 7) for a, b in layout(k)}:
        points, values = shuffled_rows(heat(), nx, nt)
        lines = [
            f"{t!r};{u!r};{x!r}".replace(".", ",") for x, t, u in np.transpose([*points.values(), values]).tolist()
        ]
        Path(f"run-{nx}-{nt}.csv").write_text("\n".join(["my solver", "T;u;X", *lines]))
    assert [fs.verify_files(heat(), "run-*", order).verdict for order in (CLAIM, 2.5)] == verdicts


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 0 1\n1 1 1", "needs a header"),
        ("x t u\n0 0 1\n1 1", "line 3: 2 column"),
        ("x t u\nabout 0 1\n1 1 1", "line 2: 'about'"),
        ("x t u remark\n0 0 none fine\n1 1 1 fine", "line 2: 'none'"),
        ("x t w error\n0 0 none 1\n1 1 none 1", "line 2: 'none'"),
    ],
)
def test_a_damaged_file(text, cause, folder):
    Path("run.txt").write_text(text)
    with pytest.raises(fs.FracsymError, match=cause):
        fs.verify_files(heat(), "run.txt")


def test_a_column_of_text_beside_the_named_ones():
    (points, values), _ = read_result(heat(), b"run,x,t,u\nfirst,0.25,1,2.5\nsecond,0.5,1,3.5", "run.csv")
    assert [points["x"].tolist(), points["t"].tolist(), *values.tolist()] == [[0.25, 0.5], [1, 1], [2.5, 3.5]]


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("name", ["predictor-corrector, system", "L1, graded", "plane"])
def test_reports_read_back(name, folder):
    study = SOUND[name].study()
    page = fs.report(study, "out").read_text()
    assert "<th>rate</th>" in page
    assert repr(fs.load_study("out/study.json")) == repr(study)


@pytest.mark.long
def test_a_sweep_over_a_name(fracsym):
    Path("mine.py").write_text("from verification.solvers.steppers import L1\nsolve = L1()")
    outcome = fracsym(
        *STATED[:-1],
        "alpha=0.5:0.7:0.2",
        "--solver",
        "mine.py:solve",
        "--order",
        "space=2,time=2-alpha",
        "--report",
        "out",
    )
    assert (outcome.status, outcome.out.splitlines()[-1]) == (0, "alpha = 7/10: pass")
    assert Path("out/alpha-0.7/index.html").exists()


@pytest.mark.long
@settings(max_examples=5)
@given(
    manufactured_problems(
        equation=EQUATION, let={"alpha": orders("1.4", "1.8").map(lambda order: order - 1)}, smooth=True
    )
)
def test_drawn_solutions_for_an_equation(problem):
    assert_converges(problem, L1(), {"space": 2, "time": "2 - alpha"})
    with pytest.raises(AssertionError, match="wrong limit"):
        assert_converges(problem, replace(L1(), weights=lambda w, _: 1.01 * w))


@settings(max_examples=2)
@given(data=st.data())
@pytest.mark.parametrize("name", ["system", "riesz", "disc", "delay", "subdiffusion"])
def test_drawn_rough_solutions_do_not_flatter(name, data):
    known = fs.catalogue(f"{name}-smooth")
    stated = {
        "equation": known.equation.lines(),
        "domain": known.domain,
        "unknowns": list(map(str, known.equation.unknowns)),
    }
    assert not data.draw(manufactured_problems(**stated)).notes
    assert data.draw(manufactured_problems(**stated, smooth=True)).notes

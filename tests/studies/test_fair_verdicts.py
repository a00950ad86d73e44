"""A study accuses no solver without cause, and passes none without evidence."""

from dataclasses import replace

import numpy as np
import pytest
from findings import codes, first
from small_solvers import grunwald, l1, own_source, rectangles, shifted

import fracsym as fs
from verification.solvers.hidden_faults import SOUND, readme_problem
from verification.solvers.product_rules import PRODUCT_RULES
from verification.solvers.steppers import L1

pytestmark = pytest.mark.filterwarnings("ignore:. lacks", "ignore::RuntimeWarning:small_solvers")
RELAXATION = "caputo(u,t,a) = -u + f"
LOGISTIC = "caputo(u,t,a) = u*(1-u) + f"


def posed(u, equation, a, end=1):
    return fs.manufacture(u, equation=equation, let={"a": a}, domain={"t": (0, end)})


@pytest.mark.filterwarnings("ignore:overflow")
def test_a_scheme_that_is_unstable_on_coarse_meshes_only_passes():
    study = fs.verify(posed("2+sin(t)", "caputo(u,t,a) = -u^3 + f", 0.7, 8), rectangles(lambda u: -(u**3)), order=1)
    assert study.verdict == "pass"
    assert first(study, "coarse-unstable").numbers["meshes"] == (32, 64, 128)


def test_an_unstable_u_fails_no_solver_and_the_one_that_is_offered_passes():
    solver = rectangles(lambda u: u * (1 - u))
    study = fs.verify(posed("1/100-t^2/180000", LOGISTIC, 0.9, 30), solver, order=1)
    assert (study.verdict, codes(study)[-2:]) == ("inconclusive", ["unstable-problem", "next-other-problem"])
    (offered,) = study.findings[-1].about
    assert fs.verify(posed(offered, LOGISTIC, 0.9, 30), solver, order=1).verdict == "pass"


def test_a_fault_still_fails_where_errors_grow_a_little():
    study = fs.verify(posed("exp(t)", "caputo(u,t,a) = u + f", 0.9, 4), rectangles(lambda u: 1.01 * u), diagnose=False)
    assert codes(study)[0] == "wrong-limit"


@pytest.mark.sweep(every=6)
@pytest.mark.parametrize("order", [None, {"space": 2, "time": "2 - a"}])
@pytest.mark.parametrize("exponent", [5, 6, 8])
def test_a_scheme_that_is_exact_in_space_passes(exponent, order):
    problem = posed("x^2*t^2", f"caputo(u,t,a) = u_xx/10^{exponent} + f", 0.9)
    assert fs.verify(problem, l1(10.0**-exponent), order=order).verdict == "pass"


def test_a_false_claim_beneath_the_other_direction_does_not_pass():
    def first_order_in_space(problem, nx, nt):
        x, t = np.linspace(0, 1, nx + 1), np.linspace(0, 1, nt + 1)[:, None]
        return {"t": t[:, 0], "x": x}, problem.solution(x, t) + np.sin(np.pi * x) * (1e-4 / nx + t / nt)

    levels = {"space": range(4, 9), "time": range(5, 10)}
    study = fs.verify(fs.catalogue("subdiffusion-smooth"), first_order_in_space, levels, {"space": 2, "time": 1})
    assert (study.verdict, codes(study)[-2:]) == ("inconclusive", ["other-direction", "next-other-meshes"])


@pytest.mark.parametrize("a", [0.3, 0.9, 0.99])
def test_a_known_slow_term_is_no_wrong_limit(a):
    problem = posed("1+t^2", "rl(u,t,a) = -u + f", a)
    assert [fs.verify(problem, grunwald, range(5, 11), order).verdict != "fail" for order in (None, 1)] == [True, True]


def test_a_wrong_limit_fails_beside_a_slow_term():
    assert codes(fs.verify(posed("1+t^2", "rl(u,t,a) = -2*u + f", 0.99), grunwald, diagnose=False))[0] == "wrong-limit"


def test_a_u_that_hides_reversed_weights_is_probed():
    problem = posed("1+t^a", RELAXATION, 0.6)
    study = fs.verify(problem, rectangles(np.negative, "reversed"), order=5)
    assert (study.verdict, codes(study)[:2]) == ("fail", ["probed", "wrong-limit"])
    verdicts = [fs.verify(problem, rectangles(np.negative), order=order).verdict for order in (1, 5)]
    assert verdicts == ["pass", "inconclusive"]


def test_exact_values_are_no_evidence_without_a_probe(folder):
    problem = posed("1+t^a", RELAXATION, 0.6)
    for n in (16, 32, 64, 128):
        np.savetxt(f"run{n}.txt", np.transpose(rectangles(np.negative)(problem, n)), fmt="%.17g")
    studies = [
        fs.verify(problem, rectangles(np.negative), diagnose=False),
        fs.verify(problem, lambda problem, n: (t := np.linspace(0, 1, n + 1), problem.solution(t))),
        fs.verify_files(problem, "run*.txt"),
    ]
    assert [(study.verdict, codes(study)[0]) for study in studies] == [("inconclusive", "tests-nothing")] * 3


@pytest.mark.long
def test_a_claim_that_the_u_cannot_test_is_tested_on_the_probe():
    linear_in_time = posed("(1+t)*sin(pi*x)", "caputo(u,t,a) = u_xx + f", 0.5)
    assert [fs.verify(linear_in_time, l1(), order={"time": rate}).verdict for rate in (1.5, 3)] == [
        "pass",
        "inconclusive",
    ]
    near_round_off = posed("10^8 + t^3", "caputo(u,t,a) + u = f", 0.4)
    assert fs.verify(near_round_off, SOUND, order=5).verdict == "inconclusive"


def test_a_small_fault_beneath_a_large_error_is_found_on_the_probe():
    problem = posed("1 + t^a + sin(40*t)", "caputo(u,t,a) + u = f", 0.2)
    faulty = replace(SOUND, scale=lambda a, step: 1.001 * SOUND.scale(a, step))
    assert fs.verify(problem, SOUND).verdict == "pass"
    assert fs.verify(problem, faulty, diagnose=False).verdict == "pass"
    study = fs.verify(problem, faulty)
    assert (study.verdict, codes(study)[:2]) == ("fail", ["probed", "wrong-limit"])
    assert first(study, "other-equation").numbers["factor"] == pytest.approx(1.001, abs=1e-4)


def test_a_run_on_a_part_of_the_domain_does_not_pass():
    study = fs.verify(posed("1+t^2", RELAXATION, 0.6, 5), rectangles(np.negative, "stops early"), order=1)
    assert (study.verdict, first(study, "partial-domain").numbers) == ("inconclusive", {"gap": pytest.approx(0.8)})

    def without_the_last_tenth(problem, nx, nt):
        points, values = L1()(problem, nx, nt)
        return points | {"x": points["x"][points["x"] < 0.9]}, values[:, points["x"] < 0.9]

    assert codes(fs.verify(fs.catalogue("subdiffusion-smooth"), without_the_last_tenth))[0] == "partial-domain"


@pytest.mark.parametrize("diagnose", [True, False])
def test_a_solver_with_a_source_of_its_own_is_told_so(diagnose):
    study = fs.verify(posed("t^2*sin(pi*x)", "caputo(u,t,a) - riesz(u,x,3/2) = f", 0.1), own_source, diagnose=diagnose)
    assert (study.verdict, codes(study)[-1]) == ("pass", "ignores-source")


def test_a_source_that_is_read_in_another_form_is_not_ignored():
    def from_the_export(problem, n):
        exported = {}
        exec(fs.export(problem, "numpy"), exported)
        return SOUND(problem.trial([problem.u], [problem.f], source=exported["source"]), n)

    studies = [
        fs.verify(readme_problem(), from_the_export, diagnose=False),
        fs.verify(readme_problem(), PRODUCT_RULES["predictor-corrector"], diagnose=False),
        fs.verify(fs.family("smooth", "3/2"), lambda problem, n: fs.solve(problem, n), diagnose=False),
    ]
    assert [(study.verdict, "ignores-source" in codes(study)) for study in studies] == [("pass", False)] * 3


def test_an_infinite_source_is_not_the_solvers_fault():
    problem = posed("x*(1-x)*exp(-t)", "u_t = rl(u,x,a) + f", 1.8)
    study = fs.verify(problem, shifted(np.multiply))
    assert (study.verdict, first(study, "infinite-data").numbers) == ("inconclusive", {"x": 0})
    assert fs.verify(problem, shifted(lambda inner, load: np.where(inner, load, 0))).verdict == "pass"


def test_nan_that_the_infinite_source_did_not_cause_fails():
    def solver(problem, n):
        t = np.linspace(0, 1, n + 1)
        return t, np.append(1, problem.source(t[1:]) * np.nan)

    assert codes(fs.verify(posed("1+t^2", "rl(u,t,a) = -u + f", 0.5), solver)) == ["not-finite"]


def test_nan_long_after_the_infinite_source_fails():
    def solver(problem, n):
        t = np.linspace(0, 1, n + 1)
        return t, np.where(np.isinf(problem.source(t)) | (t < 0.5), 1, np.nan)

    assert codes(fs.verify(posed("1+t^2", "rl(u,t,a) = -u + f", 0.5), solver)) == ["not-finite"]


def test_a_solver_that_raises_on_an_infinite_source_is_told_the_cause():
    with pytest.raises(fs.FracsymError, match="f is infinite at t = 0"):
        fs.verify(posed("1+t^2", "rl(u,t,a) = f", 0.5), lambda problem, n: np.asarray_chkfinite(problem.source([0, 1])))


def test_no_grading_is_advised_for_a_first_step_that_is_skipped():
    study = fs.verify(posed("1+t^a+t^(2*a)+t^2", RELAXATION, 0.5), rectangles(np.negative, "first step"), order=1)
    assert (study.verdict, "rough-start" in codes(study)) == ("fail", False)


def test_no_grading_is_advised_for_a_scheme_that_lacks_its_order_on_a_smooth_u_too():
    problem = posed("1 + t^a + t", "caputo(u,t,a) + u = f", 0.5)
    assert "rough-start" in codes(fs.verify(problem, SOUND, order=1.5))
    study = fs.verify(problem, SOUND, order=2)
    assert (study.verdict, "rough-start" in codes(study), "probed" in codes(study)) == ("fail", False, True)


def test_no_rate_at_the_final_time_is_claimed_beside_an_error_that_stays():
    def wrong_at_the_end(problem, nx, nt):
        x, t = np.linspace(0, 1, nx + 1), np.linspace(0, 1, nt + 1)[:, None]
        at_start = 40 * (t * nt == 1) / nt**0.5
        return {"t": t[:, 0], "x": x}, problem.solution(x, t) + (2 * (t == 1) + at_start + t / nt) * (x > 0.99)

    study = fs.verify(fs.catalogue("subdiffusion-smooth"), wrong_at_the_end, range(4, 9), 1, diagnose=False)
    assert (study.verdict, "rate-at-final-time" in codes(study)) == ("fail", False)

"""Audits of sound and faulty solvers."""

import json
import math
import pickle
import shlex
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
from findings import codes
from small_solvers import grunwald, l1, own_source, running_time

import fracsym as fs
from verification.solvers.diffusion import NEUMANN, DiffusionL1
from verification.solvers.hidden_faults import FAULTS, ORDER, SOUND, readme_problem
from verification.solvers.libraries import STEPPERS
from verification.solvers.product_rules import PRODUCT_RULES
from verification.solvers.schemes import weighted_shifted
from verification.solvers.steppers import L1, mesh

pytestmark = pytest.mark.filterwarnings("ignore:. lacks")
EQUATION = ["--equation", "caputo(u,t,a) + u = f", "--let", "a=2/5"]


def failed(audit):
    return [name for name, study in audit.studies.items() if study.verdict == "fail"]


def test_a_sound_solver_passes_every_check():
    audit = fs.audit(readme_problem(), SOUND, ORDER)
    assert (audit.verdict, dict(audit.untested)) == ("pass", {})
    rates = [audit.studies[name].rates["time"] for name in ("smooth", "low-order", "high-order")]
    assert rates == pytest.approx([1.6, 1.85, 1.05], abs=0.1)
    assert repr(pickle.loads(pickle.dumps(audit))) == repr(audit)


@pytest.mark.sweep(every=10)
@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_that_the_readmes_problem_hides_is_found(name):
    audit = fs.audit(readme_problem(), FAULTS[name], ORDER, diagnose=False)
    assert (audit.verdict, audit.studies["own"].verdict, audit.studies["smooth"].verdict) == ("fail", "pass", "pass")


@pytest.mark.long
def test_an_index_that_is_exact_for_powers_of_two_is_found():
    problem = fs.manufacture("1+t^2", equation="caputo(u,t,a) = -u + f", let={"a": 0.5})
    assert fs.verify(problem, running_time, order=1).verdict == "pass"
    assert "sizes" in failed(fs.audit(problem, running_time, 1))


def test_a_fault_at_one_size_alone_is_found():
    audit = fs.audit(readme_problem(), replace(SOUND, result=lambda u, t: u + 0.01 * (len(u) == 101)), ORDER)
    assert (failed(audit), audit.studies["sizes"].n[-1]) == (["sizes"], 100)


def test_the_first_wrong_limit_is_diagnosed():
    study = fs.audit(readme_problem(), FAULTS["a step of 1/n"], ORDER).studies["length"]
    assert study.findings[-1].numbers["factor"] == pytest.approx(1.3**0.4, rel=1e-3)


@pytest.mark.long
@pytest.mark.parametrize(("name", "order"), [("forward Euler", 1), ("PECE", "1 + a")])
def test_pycaputo_passes(name, order):
    audit = fs.audit(fs.Problem(equation="caputo(y,t,a) = y*(1-y)", let={"a": 0.6}), STEPPERS[name], order)
    assert (audit.verdict, list(audit.untested)) == ("pass", ["own"])


@pytest.mark.long
@pytest.mark.parametrize("model", ["epidemic", "duffing"])
def test_a_model_gets_a_u_that_is_stable(model):
    audit = fs.audit(fs.catalogue(model), PRODUCT_RULES["predictor-corrector"], "min(2, 1 + alpha)")
    assert (audit.verdict, dict(audit.untested)) == ("pass", {})


@pytest.mark.long
def test_orders_that_are_written_into_the_equation_are_varied():
    problem = fs.Problem(equation=["caputo(x,t,0.6) = -y", "caputo(y,t,0.8) = x - y"])
    audit = fs.audit(problem, PRODUCT_RULES["explicit rectangles"], 1)
    assert audit.verdict == "pass"
    assert audit.studies["high-order"].problem.ode.orders == pytest.approx([0.875, 0.95])


def test_a_number_is_claimed_at_the_own_order_only():
    audit = fs.audit(readme_problem(), SOUND, 1.6)
    assert (audit.verdict, audit.studies["high-order"].order) == ("pass", None)
    assert "smooth" in failed(fs.audit(readme_problem(), SOUND, 2))


def test_what_the_solver_has_built_in_is_untested():
    def built_in(problem, n):
        fixed = readme_problem()
        return SOUND(fixed.trial([fixed.u], [problem.f], source=problem.source), n)

    audit = fs.audit(readme_problem(), built_in, ORDER)
    assert audit.verdict == "pass"
    assert list(audit.untested) == ["initial-values", "length", "start", "low-order", "high-order"]
    without_conditions = fs.Problem(equation="caputo(u,t,a) + u = f", let={"a": "2/5"})
    with pytest.raises(fs.FracsymError, match="state them as conditions"):
        fs.audit(without_conditions, built_in)


def test_what_the_solver_refuses_is_untested():
    def picky(problem, n):
        assert n % 2 == 0 and problem.let["a"] < 0.7
        return SOUND(problem, n)

    audit = fs.audit(readme_problem(), picky, ORDER)
    assert (audit.verdict, list(audit.untested)) == ("pass", ["high-order", "odd-sizes"])


def test_a_solver_with_a_source_of_its_own_is_not_passed():
    problem = fs.manufacture("t^2*sin(pi*x)", equation="caputo(u,t,a) - riesz(u,x,3/2) = f", let={"a": 0.1})
    audit = fs.audit(problem, own_source)
    assert (audit.verdict, "smooth" in audit.untested) == ("inconclusive", True)


def logistic(step=lambda times: times[1] - times[0], lag=0):
    """Explicit rectangles for D^α y = y (1 − y(t − lag)). Without a lag it takes no source."""

    def solve(problem, n):
        a, t = float(problem.let["alpha"]), mesh(problem, "t", n)
        weights = np.diff(np.arange(n + 1) ** a) * step(t) ** a / math.gamma(a + 1)
        y, slopes = np.full(n + 1, float(problem.solution(t[0]))), np.zeros(n)
        for k in range(n):
            past = problem.solution(t[k] - lag) if t[k] - lag < t[0] else np.interp(t[k] - lag, t, y)
            slopes[k] = y[k] * (1 - past) + (problem.source(t[k]) if lag else 0)
            y[k + 1] = y[0] + weights[k::-1] @ slopes[: k + 1]
        return t, y

    return solve


def test_a_model_that_is_written_in_is_audited_against_its_reference():
    audit = fs.audit(fs.catalogue("logistic"), logistic())
    assert (audit.verdict, list(audit.untested)) == ("pass", ["smooth", "rough"])
    assert failed(fs.audit(fs.catalogue("logistic"), logistic(step=lambda t: t[-1] / (len(t) - 1)))) == ["start"]
    assert fs.audit(fs.catalogue("logistic"), logistic(), order=1).verdict == "inconclusive"


@pytest.mark.long
def test_a_delay_gets_another_history():
    audit = fs.audit(fs.catalogue("hutchinson"), logistic(lag=1), 1)
    assert audit.verdict == "pass"
    assert np.ptp(audit.studies["initial-values"].problem.solution([-1, 0])) > 0


def test_a_riemann_liouville_derivative_gets_a_start_at_zero():
    audit = fs.audit(fs.manufacture("1+t^2", equation="rl(u,t,a) = -u + f", let={"a": 0.5}), grunwald, 1)
    assert (audit.verdict, audit.studies["smooth"].problem.solution(0)) == ("pass", 0)


@pytest.mark.long
@pytest.mark.parametrize(
    ("fault", "check"), [("frozen boundary", "boundary-values"), ("source in the boundary rows", "smooth")]
)
def test_faults_on_the_boundary_that_a_sine_hides(fault, check):
    problem = fs.manufacture("(1+t^2)*sin(pi*x)", equation="caputo(u,t,a) = u_xx + f", let={"a": 0.5})
    audit = fs.audit(problem, l1(fault=fault), diagnose=False)
    assert (audit.studies["own"].verdict, check in failed(audit)) == ("pass", True)


@pytest.mark.long
def test_a_first_order_boundary_row_is_found_although_its_zeros_are_built_in():
    one_cell_outside = L1(width=lambda length, n: length / (n + 1))
    problem = fs.Problem(equation="caputo(u,t,alpha) = u_xx + f", let={"alpha": 0.5})
    assert "smooth" in failed(fs.audit(problem, one_cell_outside, {"space": 2}, diagnose=False))


def test_a_term_that_is_lost_at_the_start_of_the_memory_is_found():
    without_oldest = replace(SOUND, memory=lambda weights, rises, n: weights[:-1] @ rises[:0:-1])
    assert failed(fs.audit(readme_problem(), without_oldest, ORDER)) == ["slope"]


@pytest.mark.long
def test_a_span_goes_past_the_delay_and_stays_where_an_order_varies():
    delayed = fs.Problem(equation="caputo(y,t,alpha) = y*(1 - y(t-1))", let={"alpha": 0.8})
    assert fs.audit(delayed, logistic(lag=1)).studies["length"].problem.domain["t"] == (0, 2)

    def erring(problem, n):
        t = mesh(problem, "t", n)
        return t, problem.solution(t) + (1 + problem.source(t) ** 2) / n

    studies = fs.audit(fs.Problem(equation="caputo(u,t,1/2 + 0.45*t) = f"), erring).studies
    assert max(study.problem.domain["t"][1] for study in studies.values()) == 1


def test_single_precision_is_not_failed_for_its_round_off():
    assert fs.audit(readme_problem(), replace(SOUND, result=lambda u, t: u.astype(np.float32)), ORDER).verdict == "pass"


@pytest.mark.long
def test_stated_conditions_keep_their_kind():
    conditions = "u(x,0) = cos(pi*x), u_x(0,t) = 0, u_x(1,t) = 0"
    problem = fs.Problem(equation="caputo(u,t,1/2) = u_xx", conditions=conditions)
    audit = fs.audit(problem, DiffusionL1(lambda t: 0.5, (NEUMANN, NEUMANN), flux_factor=2), diagnose=False)
    assert failed(audit) == ["boundary-values"]


def test_the_boundary_value_problem():
    audit = fs.audit(fs.Problem("3/2", "x", "x*(1-x)"), weighted_shifted, 2)
    assert (audit.verdict, list(audit.untested)) == ("pass", ["length", "start"])
    assert audit.studies["rough"].rates["Linf"] == pytest.approx(0.5, abs=0.05)


def test_a_check_that_breaks_off_keeps_the_audit_from_passing():
    class LosesItsThirdTask(ThreadPoolExecutor):
        count = 0

        def submit(self, task):
            self.count += 1
            return super().submit(task if self.count != 3 else partial(divmod, 1, 0))

    with LosesItsThirdTask(1) as executor:
        audit = fs.audit(readme_problem(), PRODUCT_RULES["explicit rectangles"], 1, executor=executor)
    assert {study.verdict for study in audit.studies.values()} == {"pass"}
    assert audit.verdict == "inconclusive"


@pytest.mark.long
@pytest.mark.parametrize("pool", [ThreadPoolExecutor, partial(ProcessPoolExecutor, mp_context=get_context("spawn"))])
def test_an_executor_shares_the_checks(pool):
    solver = PRODUCT_RULES["explicit rectangles"]
    with pool(2) as executor:
        assert repr(fs.audit(readme_problem(), solver, 1, executor=executor)) == repr(
            fs.audit(readme_problem(), solver, 1)
        )


@pytest.mark.parametrize(
    ("solver", "cause"), [(lambda problem, n: 1 / 0, "ZeroDivisionError"), ("solver.py", "a solver is a function")]
)
def test_a_solver_that_cannot_be_run_is_refused(solver, cause):
    with pytest.raises(fs.FracsymError, match=cause):
        fs.audit(readme_problem(), solver)


@pytest.mark.parametrize("name", ["a step of end/n", "the source is taken at k h", "an index from a sum of steps"])
def test_the_command_of_a_failed_check_repeats_it(name, fracsym):
    file = f"fault{list(FAULTS).index(name)}.py"
    Path(file).write_text(f"from verification.solvers.hidden_faults import FAULTS\nsolve = FAULTS[{name!r}]")
    done = fracsym("audit", *EQUATION, "--solver", f"{file}:solve", "--order", "2-a", "--json", "--no-diagnose")
    stored = json.loads(done.out)
    assert (done.status, stored["kind"], stored["format_version"]) == (1, "audit", 3)
    study = next(study for study in stored["studies"].values() if study["verdict"] == "fail")
    again = fracsym(*shlex.split(study["command"])[1:], "--no-diagnose")
    assert (again.status, study["reason"] in again.out) == (1, True)


@pytest.mark.long
def test_the_report_reads_back(fracsym):
    audit = fs.audit(readme_problem(), FAULTS["a step of 1/n"], ORDER)
    page = fs.report(audit, "report").read_text()
    assert 'href="length/index.html"' in page
    assert codes(fs.load_study("report/length/study.json")) == codes(audit.studies["length"])
    assert str(audit) in fracsym("report", "report/audit.json", "again").out
    assert Path("again/index.html").read_text() == page
    with pytest.raises(fs.FracsymError, match="is an audit"):
        fs.load_study("report/audit.json")


def test_a_stored_audit_cannot_name_a_folder(fracsym):
    fs.report(fs.audit(readme_problem(), SOUND), "report")
    Path("bad.json").write_text(Path("report/audit.json").read_text().replace('"rough"', '"../rough"'))
    done = fracsym("report", "bad.json", "again")
    assert (done.status, "there is no check" in done.err) == (2, True)


@pytest.mark.long
def test_the_command_needs_no_source_and_names_what_is_missing(fracsym):
    assert "--solver" in fracsym("audit", *EQUATION).err
    assert "chooses other orders" in fracsym("audit", "--alpha", "1.1:1.9:0.1").err
    assert fracsym("audit", "--alpha", "3/2").status == 0

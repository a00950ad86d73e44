"""Slips in conditions, in the memory and inside terms: named from callables, from built-in models and from files."""

import numpy as np
import pytest

import fracsym as fs
from fracsym.arithmetic.work import listener
from fracsym.studies.diagnosis.mistakes.edits import Reorder
from fracsym.studies.diagnosis.runner import Runner
from fracsym.studies.diagnosis.values.nearby import NearbyProblems
from fracsym.studies.solvers.callables import as_solver
from tests.findings import codes, first
from tests.small_solvers import l1, rectangles
from verification.solvers import common_slips
from verification.solvers.memory_schemes import Scheme
from verification.solvers.naming import NAMED, SILENT
from verification.solvers.slips import FAULT_CODES
from verification.solvers.written_models import chain_of_thirty

pytestmark = pytest.mark.filterwarnings("ignore:.* lacks a singularity")
RELAX, HEAT = "caputo(u,t,a) = -u + f", "caputo(u,t,a) = u_xx + f"
SLIPS = {slip.name: slip for slip in common_slips.SLIPS}
# The numbers that were seeded, by the code of the finding that has them.
NUMBERS = {
    "Adams forgets after a time": ("short-memory", "length", 1.25),
    "L1 forgets after 20 steps": ("short-memory", "steps", 20),
    "u(0) scaled in each step": ("initial-value", "factor", 1.1),
    "u(0) dropped": ("initial-value", "factor", 0),
    "a first infection 10 % too large": ("initial-value", "value", 0.011),
    "a doubled flux": ("boundary-value", "factor", 2),
    "another delay": ("other-equation", "value", 1.5),
    "a rate 1 % too large": ("other-equation", "value", 0.404),
}


@pytest.mark.sweep(every=55)
@pytest.mark.parametrize("name", SLIPS)
def test_a_slip_is_named_if_it_is_of_a_known_kind(name):
    slip = SLIPS[name]
    study = slip.study()
    assert (study.verdict, slip.outcome(study)) == ("fail", NAMED if slip.codes else SILENT)
    if name in NUMBERS:
        code, key, number = NUMBERS[name]
        assert first(study, code).numbers[key] == pytest.approx(number, rel=0.03)


@pytest.mark.parametrize(
    ("u", "equation", "a", "solver", "order", "code"),
    [
        ("1+t^2", RELAX, 0.6, rectangles(np.negative, "reversed"), 1, "reversed-memory"),
        ("1+t^2", RELAX, 0.8, rectangles(np.negative, "no memory"), 1, "no-memory"),
        ("1+t^a+t^(2*a)+t^2", RELAX, 0.5, rectangles(np.negative, "first step"), 1, "first-step"),
        ("(1+t^2)*x*(1-x)", HEAT, 0.5, l1(fault="source in the boundary rows"), None, "boundary-value"),
        ("(1+t^2)*cos(x)", HEAT, 0.5, l1(fault="frozen boundary"), None, "boundary-value"),
    ],
    ids=["reversed", "no memory", "first step", "source in the boundary rows", "frozen boundary"],
)
def test_the_faults_of_public_codes(u, equation, a, solver, order, code):
    study = fs.verify(fs.manufacture(u, equation=equation, let={"a": a}), solver, order=order)
    assert (study.verdict, study.solves, set(codes(study)) & FAULT_CODES) == ("fail", None, {code})
    assert "rough-start" not in codes(study)


@pytest.mark.long
@pytest.mark.parametrize("is_chosen", [True, False])
def test_a_wrong_order_in_one_of_thirty_equations(is_chosen):
    study = fs.verify(*chain_of_thirty(is_chosen), levels=range(5, 10))
    found = first(study, "other-equation")
    assert (found.about, found.numbers["order"]) == (("caputo(y17, t, 7/10)",), 0.6)


@pytest.mark.parametrize("levels", [range(4, 8), range(5, 11)])
def test_a_sound_scheme_on_the_lorenz_system_is_told_of_no_factor(levels):
    rows = ["caputo(x,t,a) = 10*(y-x) + f", "caputo(y,t,a) = x*(28-z) - y + f", "caputo(z,t,a) = x*y - 8*z/3 + f"]
    problem = fs.manufacture({"x": "1+t^2", "y": "cos(t)", "z": "2+t"}, equation=rows, let={"a": "0.99"})
    assert not set(codes(fs.verify(problem, Scheme("grunwald"), levels, order=2))) & FAULT_CODES


def test_progress_is_told_and_an_interrupt_keeps_the_study():
    slip, told = SLIPS["S for I"], []

    def listen(progress):
        told.append(progress)
        if "nearby equation" in progress:
            raise KeyboardInterrupt

    token = listener.set(listen)
    study = slip.study()
    listener.reset(token)
    plain = fs.verify(slip.problem(), slip.solver, diagnose=False)
    assert "nearby equation" in told[-1]
    assert (study.verdict, study.findings, study.errors) == ("fail", plain.findings, plain.errors)
    assert "interrupted" in study.notes[-1]


def test_a_diagnosis_of_given_data_is_reported_and_read_back(folder):
    study = SLIPS["another delay"].study()
    assert "<mark>" in fs.report(study, "out").read_text()
    loaded = fs.load_study("out/study.json")
    assert (loaded.solves, loaded.findings) == (study.solves, study.findings)


def test_two_constants_that_are_swapped_are_named_as_such():
    study = SLIPS["two rates swapped"].study()
    assert sorted(one.numbers["value"] for one in study.findings if one.code == "other-equation") == [0.3, 1.2]


def test_a_step_for_another_interval_changes_each_term_by_its_order():
    def on_the_unit_interval(problem, n):
        t, values = common_slips.linear_chain()(fs.Problem(**{**problem.arguments(), "domain": {"t": (0, 1)}}), n)
        return 6 * t, values

    study = fs.verify(common_slips.compartments(), on_the_unit_interval)
    assert first(study, "other-equation").numbers["factor"] == pytest.approx(1 / 6)


def test_swapped_columns_are_no_fault_of_the_initial_values():
    def swapped(problem, n):
        t, values = common_slips.sir_solver()(problem, n)
        return t, values[[0, 2, 1]]

    study = fs.verify(common_slips.epidemic(), swapped)
    assert first(study, "transposed").about == ("I", "R")
    assert not set(codes(study)) & FAULT_CODES


def test_a_study_that_cannot_decide_keeps_its_verdict_and_names_the_fault():
    """The rough start could explain this rate."""
    study = fs.verify(common_slips.logistic(), Scheme("adams", "shifted"), order=1.5)
    assert (study.verdict, codes(study)[-2:]) == ("inconclusive", ["shifted-memory", "next-other-problem"])


@pytest.mark.long
def test_a_few_snapshots_are_enough_for_the_reference():
    def five_times(problem, n):
        t, values = Scheme("adams")(fs.catalogue("logistic", "0.7"), n)
        return t[:: n // 4], values[:: n // 4]

    assert first(fs.verify(common_slips.logistic(), five_times), "other-equation").numbers["order"] == 0.7


def test_an_order_of_one_half_is_tried_at_another_value():
    problem = fs.catalogue("relaxation")
    runs = as_solver(Scheme("adams")).runs(fs.catalogue("relaxation", "0.63"), [(32,), (64,), (128,)])
    shortlist = NearbyProblems(Runner(problem, "u", runs, reruns=False)).shortlist_by_slopes()
    best = min(shortlist, key=lambda contender: contender.misfit)
    assert [type(edit) for edit in best.guess] == [Reorder]

"""What reports/ shows: the paper's cells and the seeded faults in full, and a sample of the random cases."""

import pytest

import fracsym as fs
from verification.experiments import crosschecks, diagnoses, differences, paper, planted, residuals, users_problems
from verification.experiments.random_problems import random_problem
from verification.solvers import faults, outside_code, stepper_faults
from verification.solvers.naming import MISSED, NAMED, SILENT


def test_each_cell_of_the_paper_agrees_or_has_its_listed_cause():
    assert len(paper.cells()) == 432
    assert differences.faults() == []


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize("fault", faults.FAULTS, ids=lambda fault: fault.name)
def test_no_seeded_fault_passes(fault):
    sound, faulty = faults.studies(fault)
    assert sound.verdict == "pass"
    assert faulty.verdict != "pass"


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("seed", range(15))
def test_the_engine_is_never_failed(seed):
    assert fs.verify(random_problem(seed)).verdict != "fail"


@pytest.mark.sweep(every=8)
@pytest.mark.parametrize("fault", stepper_faults.FAULTS, ids=lambda fault: fault.name)
def test_no_seeded_fault_of_a_stepper_passes(fault):
    assert fault.study(refines=False).verdict != "pass"


@pytest.mark.sweep(every=12)
@pytest.mark.parametrize("case", diagnoses.CASES, ids=lambda case: case.name)
def test_a_fault_is_named_as_its_equation_or_not_at_all(case):
    is_too_mixed = case.name == "predictor-corrector: h for h^α"  # the predictor keeps the right power
    due = MISSED if is_too_mixed else NAMED if case.solves else SILENT
    assert diagnoses.result(diagnoses.CASES.index(case)).outcome == due


@pytest.mark.parametrize("name", stepper_faults.SOUND)
def test_each_sound_stepper_passes(name):
    assert stepper_faults.SOUND[name].study().verdict == "pass"


@pytest.mark.sweep(every=10)
@pytest.mark.parametrize("seed", range(18))
def test_a_sound_stepper_is_never_failed(seed):
    assert stepper_faults.random_setup(seed).study(refines=False).verdict != "fail"


@pytest.mark.parametrize("case", outside_code.CASES, ids=lambda case: case.name)
def test_pycaputo_passes_under_its_orders(case):
    study = case.study()
    assert (study.verdict, study.rates["time"]) == ("pass", pytest.approx(case.order, abs=0.1))


@pytest.mark.parametrize("index", range(len(crosschecks.KINDS)))
def test_digits_against_independent_code(index):
    assert max(found.difference for found in crosschecks.comparisons(index, 10)) <= crosschecks.KINDS[index].tolerance


@pytest.mark.parametrize("case", [residuals.CASES[k] for k in (0, 4, 7)], ids=str)
def test_references_leave_no_residual(case):
    assert residuals.residual(case) < residuals.TOLERANCE


@pytest.mark.sweep(every=3)
@pytest.mark.parametrize("seed", range(24))
def test_a_planted_feature_is_found(seed):
    found = planted.outcome(seed)
    assert found.proven
    assert found.difference <= planted.TOLERANCE


@pytest.mark.sweep(every=5)
@pytest.mark.parametrize("seed", [*range(11), 27, 92, 112, 140])
def test_a_sound_solver_passes_on_a_problem_as_users_pose_it_unless_that_is_unstable(seed):
    found = users_problems.outcome(seed)
    assert found.verdict == ("inconclusive" if "unstable-problem" in found.codes else "pass")

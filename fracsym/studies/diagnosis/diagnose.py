"""Adds to a failed study the equation that its solver does solve."""

import contextlib
from dataclasses import replace

import numpy as np

from fracsym.arithmetic.doubts import collecting
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.diagnosis.asking import asked
from fracsym.studies.diagnosis.candidates import Candidate, candidates, confirmed
from fracsym.studies.diagnosis.confirmation import verdict_on
from fracsym.studies.diagnosis.experiment import Experiment
from fracsym.studies.diagnosis.multiples import equation_for, multiples
from fracsym.studies.diagnosis.probes import families, own_probe
from fracsym.studies.diagnosis.runner import Runner
from fracsym.studies.judging.findings import FAIL, STALLS
from fracsym.studies.judging.rates import LEAST_LEVELS
from fracsym.studies.solvers.solver import SolverRuns
from fracsym.studies.study import Study

_STALLING = 0.25  # a rate so low that the limit is in doubt
_TELLS_MORE = "would tell more about the fault: it can be run on other {}"


def has_wrong_limit(study: Study) -> bool:
    """Whether a study has failed because its error does not vanish, or vanishes very slowly."""
    is_stalled = any(found.code in STALLS for found in study.findings)
    return study.verdict == FAIL and (is_stalled or study.rates["L2"] < _STALLING)


@np.errstate(all="ignore")  # a faulty solver's values may be anything
def diagnosed(study: Study, problem: Problem, runs: SolverRuns) -> Study:
    """The study with the equation that its solver does solve, if these runs on the ``problem`` lead to one."""
    if problem.u is None and problem.standard_form is None:
        note = "with an f in each equation and a u from manufacture, fracsym can look for the equation that is solved"
        return replace(study, notes=(*study.notes, note))
    runner = Runner(problem, study.of, runs, reruns=runs.solver.takes_other_problems)
    if len(runner.ladder) < LEAST_LEVELS:
        return study
    with collecting(), contextlib.suppress(FracsymError):
        hindrance = _hindrance(runner, runs.solver.takes_other_problems)
        if hindrance is None:
            return _answered(study, runner, asked(runner, families(runner.problem, runner.u_sizes.tolist())))
        study = replace(study, notes=(*study.notes, hindrance))
        given = Runner(problem, study.of, runs, reruns=False)
        return _by_multiples(study, given) if study.of == "u" else _answered(study, given, _by_given_values(given))
    return study


def _hindrance(runner: Runner, takes_other_problems: bool) -> str | None:
    """The note on why the solver cannot be run on other problems; None if it can."""
    given, others = ("source", "sources") if runner.of == "u" else ("solution", "functions")
    advice = f"a callable that takes problem.{given} {_TELLS_MORE.format(others)}"
    if runner.problem.equation.rows_without_source and runner.of == "u":
        return f"with an f in each equation, {advice}"
    if not takes_other_problems:
        return advice
    if Experiment(runner, families(runner.problem, runner.u_sizes.tolist())[0].searched).is_ignored():
        return f"the solver does not heed problem.{given}: it leaves that out, or has a copy of its own; {advice}"
    return runner.failure and f"on other {others} {runner.failure}; {advice}"


def _by_multiples(study: Study, runner: Runner) -> Study:
    """The study with what its own values show: that they tend to the solution for a multiple of the source."""
    for multiple in multiples(runner):
        if not runner.problem.equation.rows_without_source and (candidate := equation_for(runner, multiple)):
            return _answered(study, runner, candidate)
        if not any(multiple.free):
            limit = f"{multiple.estimate.text(multiple.factor)} times u" if multiple.factor else "0"
            return replace(study, notes=(*study.notes, f"the values converge to {limit}"))
    return study


def _by_given_values(runner: Runner) -> Candidate | None:
    """The equation whose operator, applied to the problem's own u, gives the values of the study."""
    if (probe := own_probe(runner.problem)) is not None:
        for forms in candidates(Experiment(runner, probe)):
            if found := confirmed(forms, lambda candidate: verdict_on(runner, probe, candidate.texts)):
                return found
    return None


def _answered(study: Study, runner: Runner, candidate: Candidate | None) -> Study:
    if candidate is None:
        return study
    rows = candidate.texts(runner.finest)
    solves = tuple(rows) if study.problem.equation.is_system else rows[0]
    first, *others = candidate.mistakes
    named = [replace(first, text=f"your solver {first.text}")]
    named += [replace(mistake, text=f"and it {mistake.text}") for mistake in others]
    return replace(study, solves=solves, findings=(*study.findings, *named))

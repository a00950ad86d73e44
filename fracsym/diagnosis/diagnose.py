"""Adds to a failed study the equation that its solver does solve."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fracsym.arithmetic.doubts import collecting
from fracsym.convergence.claims import Run
from fracsym.convergence.study import Study
from fracsym.diagnosis.asking import asked
from fracsym.diagnosis.candidates import Candidate, candidates, confirmed
from fracsym.diagnosis.confirmation import verdict_on
from fracsym.diagnosis.experiment import Experiment
from fracsym.diagnosis.multiples import equation_for, multiples
from fracsym.diagnosis.probes import families, own_probe
from fracsym.diagnosis.runner import Runner, Timed
from fracsym.errors import FracsymError
from fracsym.judging.rates import FAIL, LEAST_LEVELS
from fracsym.outside.fields import Field

_STALLING = 0.25  # a rate so low that the limit is in doubt
_TELLS_MORE = "would tell more about the fault: it can be run on other {}"


def has_wrong_limit(study: Study) -> bool:
    return study.verdict == FAIL and (study._is_stalled or study.rates["L2"] < _STALLING)


@np.errstate(all="ignore")  # a faulty solver's values may be anything
def diagnosed(study: Study, fields: Mapping[Run, Field], solver: Timed | None) -> Study:
    """``fields`` are the answers that it was made from. A ``solver`` can be asked about other problems."""
    runner = Runner(study.problem, study.of, fields, solver)
    if len(runner.ladder) < LEAST_LEVELS:
        return study
    with collecting(), contextlib.suppress(FracsymError):
        hindrance = _hindrance(runner, is_callable=solver is not None)
        if hindrance is None:
            return _answered(study, runner, asked(runner, families(runner.problem, runner.u_sizes.tolist())))
        study = replace(study, notes=(*study.notes, hindrance))
        given = Runner(study.problem, study.of, fields)
        return _by_multiples(study, given) if study.of == "u" else _answered(study, given, _by_given_values(given))
    return study


def _hindrance(runner: Runner, is_callable: bool) -> str | None:
    """Why the solver cannot be asked."""
    given, others = ("source", "sources") if runner.of == "u" else ("solution", "functions")
    advice = f"a callable that takes problem.{given} {_TELLS_MORE.format(others)}"
    if runner.problem.equation.questions and runner.of == "u":
        return f"with an f in each equation, {advice}"
    if not is_callable:
        return advice
    if Experiment(runner, families(runner.problem, runner.u_sizes.tolist())[0].searched).is_ignored():
        return f"the solver does not heed problem.{given}: it leaves that out, or has a copy of its own; {advice}"
    return runner.failure and f"on other {others} {runner.failure}; {advice}"


def _by_multiples(study: Study, runner: Runner) -> Study:
    for multiple in multiples(runner):
        if not runner.problem.equation.questions and (candidate := equation_for(runner, multiple)):
            return _answered(study, runner, candidate)
        if not any(multiple.free):
            limit = f"{multiple.estimate.text(multiple.factor)} times u" if multiple.factor else "0"
            return replace(study, notes=(*study.notes, f"the values converge to {limit}"))
    return study


def _by_given_values(runner: Runner) -> Candidate | None:
    """The values of an operator can be compared with those of any other, on the same u."""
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
    return replace(study, solves=solves, reason=f"{study.reason}; your solver {'; and it '.join(candidate.clauses)}")

"""Keeps the runs that had finished when a crash, a time-out or Ctrl-C ended a study.

The exception is still raised. It carries what the call would have returned, as far as that had got.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from fracsym.arithmetic.work import one_stage
from fracsym.errors import FracsymError
from fracsym.studies import repeat
from fracsym.studies.claims import Claim
from fracsym.studies.judging.findings import INCONCLUSIVE, Code, Finding, finding, unconfirmed
from fracsym.studies.recording import JudgedRuns
from fracsym.studies.solvers.levels import Run
from fracsym.studies.solvers.solver import SolverRuns
from fracsym.studies.study import Study

BY_USER = "it was interrupted"


def study_in(outcome: Study | BaseException) -> Study | None:
    """A study itself, or the one that an exception carries."""
    study = outcome if isinstance(outcome, Study) else getattr(outcome, "study", None)
    return study if isinstance(study, Study) else None


def carry(stop: BaseException, name: str, finished: object) -> None:
    """Gives the exception what had finished, as its attribute ``name``, and has its traceback say so."""
    setattr(stop, name, finished)
    notes = [note for note in getattr(stop, "__notes__", []) if not note.startswith("What had finished")]
    stop.__notes__ = [
        *notes,
        f"What had finished is kept as this exception's .{name}; at a prompt, sys.last_value.{name}",
    ]


def ended_early(runs: SolverRuns, cause: str) -> Finding:
    count = len(runs.fields)
    text = f"the study ended early, after {count} run{'s' if count > 1 else ''}: {cause}"
    return finding(Code.ENDED_EARLY, text, finished=count)


def keep_finished(
    stop: BaseException,
    judge: Callable[[SolverRuns], JudgedRuns],
    runs: SolverRuns,
    planned: Sequence[Run],
    claim: Claim,
) -> None:
    """Has the exception carry the study of the finished ``runs``, unless they cannot be measured."""
    try:
        with one_stage("measuring the runs that had finished"):
            study = judge(runs).study
    except FracsymError:
        return
    cause, _, details = (str(stop) if isinstance(stop, FracsymError) else BY_USER).partition("; its error output:\n")
    shown = [unconfirmed(found) for found in study.findings if not found.code.startswith("next-")]
    if shown:
        shown[0] = replace(shown[0], text=f"so far, {shown[0].text}")
    missing = [run for run in planned if run not in runs.fields]
    advice = repeat.without_meshes(planned, missing) if missing else None
    study = replace(
        study,
        verdict=INCONCLUSIVE,
        findings=(ended_early(runs, cause), *shown, *filter(None, [advice])),
        notes=(*study.notes, f"the program's error output: {details}") if details else study.notes,
        command=repeat.repeating_command(study.problem, runs.solver, planned, claim),
    )
    carry(stop, "study", study)

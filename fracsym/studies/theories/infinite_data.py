"""The doubt about NaN that a problem's own functions may have handed to the solver."""

import numpy as np

from fracsym.problems.problem import Problem
from fracsym.problems.requests import MissingValue, Requests, first_missing
from fracsym.studies.judging.findings import Code, Judgement, finding, next_step, undecided
from fracsym.studies.solvers.fields import Field


def asked_for(requests: Requests, field: Field) -> Judgement | None:
    """The doubt about a callable that asked for a value which is not finite, if its own values follow suit."""
    if requests.missing is None or not _may_stem_from(requests.missing, field):
        return None
    return _doubt(requests.missing, "where the solver asked for it")


def on_the_mesh(problem: Problem, field: Field) -> Judgement | None:
    """The doubt about a solver whose requests cannot be seen, if f is not finite at one of its points."""
    places = list(map(field.spread, problem.variables))
    missing = first_missing("f", problem.variables, places, problem.source(*places))
    return None if missing is None else _doubt(missing, "which is a point of its mesh")


def _doubt(missing: MissingValue, where: str) -> Judgement:
    advice = f"let the solver do without {missing.function} there, or choose a problem in which it is finite"
    return undecided(
        finding(Code.INFINITE_DATA, f"{missing}, {where}", missing.function, **missing.place),
        next_step(Code.NEXT_OTHER_PROBLEM, advice),
    )


def _may_stem_from(missing: MissingValue, field: Field) -> bool:
    """Whether the values stop being finite within a few steps of the time at which one of the problem's is not."""
    if "t" not in missing.place:
        return True
    times = field.column("t")
    later = np.unique(times[times >= missing.place["t"]])
    is_soon = times <= (later[2] if len(later) > 2 else np.inf)
    return not np.isfinite(np.compress(is_soon, field.values, field.axis("t") + 1)).all()

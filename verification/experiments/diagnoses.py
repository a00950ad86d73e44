"""The part of reports/diagnoses.md on factors, orders and kinds of operator: which are named, and at what cost."""

import statistics
import time
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from fracsym import Problem
from fracsym.studies.verification import verify
from verification.markdown import table
from verification.solvers import equation_faults, faults, late_faults, stepper_faults
from verification.solvers.naming import (
    MISSED,
    NAMED,
    SILENT,
    TOLERANCE,
    WRONG,
    Case,
    deviation,
    first_levels,
    outcome,
    posed,
)

_LEAST_SHARE = 0.9


def _of_stepper(fault: stepper_faults.Fault) -> Case:
    setup = stepper_faults.SOUND[fault.sound].changed(**fault.changes)
    problem = posed(setup.u, setup.equation, setup.domain, **setup.let)
    return Case(f"{fault.sound}: {fault.name}", problem, setup.solver, fault.solves, setup.order)


EARLY = [
    *(Case(one.name, faults.PROBLEMS[one.problem], one.faulty, one.solves, one.order) for one in faults.FAULTS),
    *map(_of_stepper, stepper_faults.FAULTS),
    *equation_faults.CASES,
]
CASES = [*EARLY, *late_faults.CASES]


class Result(NamedTuple):
    """The diagnosis of one fault.

    ``cost`` is the solver's time in the diagnosis over its time in the study. ``own`` is the seconds spent outside the
    solver.
    """

    name: str
    verdict: str
    outcome: str
    solves: str
    deviation: float
    cost: float
    own: float


def result(index: int) -> Result:
    case, seconds = CASES[index], {"study": 0.0, "diagnosis": 0.0}
    problem = case.problem()

    def timed(given: Problem, *sizes: int) -> object:
        start = time.perf_counter()
        try:
            return case.solver(given, *sizes)
        finally:
            seconds["study" if given is problem else "diagnosis"] += time.perf_counter() - start

    start = time.perf_counter()
    study = verify(problem, timed, first_levels(problem), order=case.order, of=case.of)
    own = time.perf_counter() - start - sum(seconds.values())
    found = outcome(study, case.solves)
    off = deviation(study, case.solves) if case.solves and found == NAMED else 0
    solves = "; ".join(f"`{row}`" for row in study.solved_rows)
    return Result(case.name, study.verdict, found, solves, off, seconds["diagnosis"] / seconds["study"], own)


def section(results: Sequence[Result]) -> tuple[list[str], list[str]]:
    """The paragraphs of the section on diagnoses, and a message for each check that fails."""
    early, late = results[: len(EARLY)], results[len(EARLY) :]
    costs, own = zip(*((one.cost, one.own) for one in results if one.cost), strict=True)
    parts = [
        "## Factors, orders and kinds of operator",
        "These solvers are Python functions, and run on the default levels. A fault counts as *named* if "
        "`study.solves` has the terms of the equation that the faulty solver solves, with coefficients and orders "
        f"right to {TOLERANCE:.1%}. Any other equation counts as wrong, and so does any equation for a fault that "
        "corresponds to none. A wrong power of the step is compared by its value on the finest mesh.",
        "The method was developed on [the seeded faults](tester.md#seeded-faults), those of "
        "[the steppers](steppers.md), and those in "
        f"`verification/solvers/equation_faults.py`. {_summary(early)}",
        _table(early),
        "### Such faults written afterwards",
        "These faults were written after the search that runs the solver on other problems was finished "
        f"(`verification/solvers/late_faults.py`). {_summary(late)}",
        _table(late),
        "### Cost",
        f"In the {len(costs)} diagnoses, the solver ran for {statistics.median(costs):.0f} times its time in the "
        f"study at the median, and {max(costs):.0f} times at most. The work of fracsym itself, including the study, "
        f"took {statistics.median(own):.1f} s at the median, and {max(own):.1f} s at most.",
    ]
    counts = Counter(one.outcome for one in results)
    broken = [f"{one.name} is named wrongly" for one in results if one.outcome == WRONG]
    if counts[NAMED] < _LEAST_SHARE * _due(counts):
        broken.append("too few faults are named")
    return parts, broken


def _due(counts: Counter[str]) -> int:
    return counts[NAMED] + counts[MISSED]


def _summary(results: Sequence[Result]) -> str:
    counts = Counter(one.outcome for one in results)
    others = f" The other {counts[SILENT]} get no answer." if counts[SILENT] else ""
    return (
        f"Of {_due(counts)} faults that correspond to an equation, **{counts[NAMED]} are named**, and their numbers "
        f"are off by at most {max(one.deviation for one in results):.1e}.{others} **{counts[WRONG]} are named "
        "wrongly**."
    )


def _table(results: Sequence[Result]) -> str:
    rows = [(one.name, one.outcome, one.solves) for one in results if one.outcome != SILENT]
    return table(["Fault", "Outcome", "It solves"], rows)

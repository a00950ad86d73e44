"""A check of an audit, and how it is run."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.claims import Orders
from fracsym.studies.early_end import study_in
from fracsym.studies.judging.findings import INCONCLUSIVE, Code
from fracsym.studies.solvers.levels import Sizes
from fracsym.studies.solvers.solver import Solver
from fracsym.studies.study import Study
from fracsym.studies.verification import verify
from fracsym.studies.wrapping.advice import MisfitError

OWN, SMOOTH, ROUGH, SLOPE = "own", "smooth", "rough", "slope"
INITIAL, BOUNDARY, LENGTH, START = "initial-values", "boundary-values", "length", "start"
LOW_ORDER, HIGH_ORDER, SIZES, ODD_SIZES = "low-order", "high-order", "sizes", "odd-sizes"
NAMES = (OWN, SMOOTH, SLOPE, ROUGH, INITIAL, BOUNDARY, LENGTH, START, LOW_ORDER, HIGH_ORDER, SIZES, ODD_SIZES)

# A study that these leave undecided has met a limit of the problem or of all explicit schemes.
_BLAMELESS = {Code.UNSTABLE_PROBLEM, Code.TOO_COARSE, Code.COARSE_UNSTABLE, Code.INFINITE_DATA, Code.NO_REFERENCE}


class CheckAttempt(NamedTuple):
    """One study that a check may run. ``subject`` says what it tests, in a few words."""

    subject: str
    problem: Problem
    solver: Solver
    order: Orders = None
    sizes: Sizes | None = None
    norm: str | None = None

    def study(self, timeout: float | None, diagnose: bool = False) -> Study:
        """The study. The audit's other checks are its probes, unless its errors are all at round-off level."""
        study = verify(
            self.problem,
            self.solver,
            None,
            self.order,
            norm=self.norm,
            sizes=self.sizes,
            timeout=timeout,
            diagnose=diagnose,
        )
        is_exact = study.findings[0].code == Code.TESTS_NOTHING
        return self.study(timeout, diagnose=True) if is_exact and not diagnose else study


class CheckResult(NamedTuple):
    attempt: CheckAttempt
    study: Study


Plan: TypeAlias = dict[str, Sequence[CheckAttempt] | str]  # the attempts of each check, or why it is untested


def checked(name: str, attempts: Sequence[CheckAttempt], timeout: float | None) -> CheckResult | str:
    """The first attempt that the solver accepts and that can be held against it; or why the check is untested.

    Only the smooth u has to decide whatever the cause. No solver has to on a rougher one, or on the user's own problem.
    """
    reason = "there is no problem to test it on"
    for attempt in attempts:
        try:
            study = attempt.study(timeout)
        except FracsymError as error:
            if isinstance(error, MisfitError) and name in (OWN, SMOOTH):
                raise
            if finished := study_in(error):  # it took this problem, and then crashed or ran out of time
                return CheckResult(attempt, finished)
            reason = str(error)
            continue
        codes = {found.code for found in study.findings}
        if name != SMOOTH and Code.SINGLE_PRECISION in codes and Code.WRONG_LIMIT not in codes:
            return "its errors reach the round-off of single precision"
        if study.verdict != INCONCLUSIVE:
            return CheckResult(attempt, study)
        is_blameless = name in (OWN, SLOPE, ROUGH) or codes & _BLAMELESS
        if name == SMOOTH or not is_blameless:
            return CheckResult(attempt, study)
        causes = [found for found in study.findings if found.code in _BLAMELESS] or study.findings[:1]
        reason = f"its study cannot decide: {causes[0].text.removeprefix('but ')}"
    return reason

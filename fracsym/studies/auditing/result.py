"""``Audit``: the studies of an audit, and what it could not test."""

from collections.abc import Mapping
from dataclasses import dataclass

from fracsym import hooks
from fracsym.problems.problem import Problem
from fracsym.studies.study import Study


@dataclass(frozen=True, repr=False, kw_only=True)
class Audit:
    """The result of ``audit``: one verdict on a solver, from its studies on several problems.

    Attributes
    ----------
    verdict : str
        "fail" if a check fails, "inconclusive" if one cannot decide or too little could be tested, and else "pass".
    reason : str
        The verdict in words.
    studies : mapping
        The ``Study`` of each check that was run, by the name of the check. Its ``command`` repeats it.
    untested : mapping
        For each check that could not be run or decided through no fault of the solver, why not.
    problem, solver
        The problem that was given, and the solver's name.
    """

    problem: Problem
    solver: str
    verdict: str
    reason: str
    studies: Mapping[str, Study]
    untested: Mapping[str, str]
    subjects: Mapping[str, str]  # what each study tests
    command: str  # that repeats the audit
    versions: Mapping[str, str]

    def __repr__(self) -> str:
        return hooks.audit_text(self)

    def _repr_latex_(self) -> str:
        return hooks.audit_latex(self)

"""Judges a table of mesh sizes and errors that the user has measured."""

from fracsym.problems.problem import Problem
from fracsym.studies.claims import Claim
from fracsym.studies.solvers.solver import Solver
from fracsym.studies.study import Study


def study_of_error_table(problem: Problem, solver: Solver, claim: Claim) -> Study | None:
    """The study of the solver's saved table of errors, or None if it has saved no such table."""
    return None

"""Finds out by experiment whether a solver takes something from its problem."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.problems.problem import Problem
from fracsym.studies.solvers.fields import Field
from fracsym.studies.solvers.levels import Run, default_sizes
from fracsym.studies.solvers.solver import Solver

_CLEARANCE = 100  # times the difference between two runs on one problem


@dataclass(frozen=True, eq=False)
class Baseline:
    """A solver's answer for one problem on a cheap mesh, to compare with its answers for problems that differ."""

    solver: Solver
    problem: Problem

    @cached_property
    def _first(self) -> tuple[Run, Field]:
        """The coarsest default mesh; or that with the most steps, if an explicit scheme needs them."""
        rows = list(default_sizes(self.problem).values())
        run = tuple(row[0] for row in rows)
        field = self.solver.field(self.problem, run)
        if "t" in self.problem.variables and not np.abs(field.values).max() < 1e6 * _start_size(field):
            run = (*run[:-1], rows[-1][-1])
            field = self.solver.field(self.problem, run)
        return run, field

    @property
    def run(self) -> Run:
        return self._first[0]

    @property
    def field(self) -> Field:
        return self._first[1]

    @cached_property
    def _noise(self) -> float:
        """How much the values differ from one run to the next, as those of a random method do."""
        return _distance(self.field, self.solver.field(self.problem, self.run))

    def is_changed_by(self, problem: Problem) -> bool:
        """Whether the solver has another answer for this problem."""
        distance = _distance(self.field, self.solver.field(problem, self.run))
        return distance > 1e-12 and distance > _CLEARANCE * self._noise

    def heeds_source(self) -> bool:
        """Whether the answer changes when the problem, which has a chosen u, gets another f and keeps that u."""
        return self.is_changed_by(with_other_source(self.problem, self.problem.solution_formulas))


def with_other_source(problem: Problem, solutions: Sequence[sp.Expr]) -> Problem:
    """A problem that has another f, and keeps its solution. It has these ``solutions`` for the formulas of that."""

    def source(*given: ArrayLike, **named: ArrayLike) -> Floats:
        return problem.source(*given, **named) / 2 + 1

    other = [f / 2 + 1 for f in problem.source_formulas]
    return problem.trial(solutions, other, source=source, solution=problem.solution)


def _start_size(field: Field) -> float:
    """The size of the first values in time, or 1 if that is more. Values at one time alone have only that."""
    first = np.take(field.values, 0, field.axis("t") + 1)
    return max(1.0, float(np.abs(first).max())) if np.ptp(field.column("t")) else 1.0


@np.errstate(all="ignore")
def _distance(first: Field, second: Field) -> float:
    """The largest difference of two answers, each over the size of the values there."""
    if first.values.shape != second.values.shape:
        return np.inf
    both = np.array([first.values, second.values])
    is_finite = np.isfinite(both)
    if (is_finite[0] != is_finite[1]).any():
        return np.inf
    sizes = np.abs(both[:, is_finite[0]]).max(axis=0)
    differences = np.abs(np.subtract(*both[:, is_finite[0]]))
    return float(np.nan_to_num(differences / np.maximum(sizes, np.median(sizes) if sizes.size else 0)).max(initial=0))

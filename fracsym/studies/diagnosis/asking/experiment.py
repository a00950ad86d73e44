"""Asks the solver about one probe: with the source of the equation that it does solve, it has to return the probe."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.doubles.array_functions import ArrayFunction
from fracsym.doubles.steps import is_finite
from fracsym.doubles.target import OF_A_TRIAL
from fracsym.errors import FracsymError
from fracsym.problems.equation_terms import without_source
from fracsym.problems.problem import NumPyFunction, Problem
from fracsym.problems.variations.lifts import scope_of
from fracsym.studies.diagnosis.asking.probes import Probe
from fracsym.studies.diagnosis.limit import Limit, limit_of
from fracsym.studies.diagnosis.mistakes.atoms import Atom, Source, source_of
from fracsym.studies.diagnosis.mistakes.edits import exact
from fracsym.studies.diagnosis.runner import NoAnswerError, Runner
from fracsym.studies.solvers.fields import Field
from fracsym.studies.solvers.levels import Run

_ROUND_OFF = 1e-13


class Experiment:
    """The solver's answers for one probe, with the sources that changed equations give it."""

    def __init__(self, runner: Runner, probe: Probe) -> None:
        self.runner = runner
        self.probe = probe
        self.terms = without_source(runner.problem.equation)
        self._residuals: dict[tuple[object, ...], Floats] = {}
        self._answers: dict[Run, Field] = {}

    def residual(self, source: Source, run: Run, is_optional: bool = False) -> Floats:
        """The solver's values less those that are due if it solves the equation that has this source."""
        if (key := (*source.items(), run)) not in self._residuals:
            is_intended = source == source_of(self.terms, {}) or self.runner.of == "f"
            trial = self._posed(source)
            field = self.intended_answer(run) if is_intended else self.runner(trial, run, is_optional)
            due = (trial.solution if self.runner.of == "u" else trial.source)(*map(field.spread, trial.variables))
            residual = self.runner.sampled(field.values - due, field)
            if not np.abs(residual).max() < 1e100:
                raise NoAnswerError("its values are not finite")
            self._residuals[key] = residual
        return self._residuals[key]

    @cached_property
    def intended(self) -> Problem:
        """The problem that the probe solves for the intended equation."""
        return self._posed(source_of(self.terms, {}))

    def intended_answer(self, run: Run) -> Field:
        """The solver's values for that. A routine that applies the operator sees only u, so they are all it has."""
        if run not in self._answers:
            self._answers[run] = self.runner(self.intended, run)
        return self._answers[run]

    def limit(self, source: Source) -> Limit:
        """The residual that is left as the mesh is refined."""
        return limit_of(np.array([self.residual(source, run) for run in self.runner.ladder]), _ROUND_OFF)

    def values(self, source: Source) -> Floats:
        """The source itself at the runner's points."""
        return self.runner.at_points(_Sum(self._summands(source), True))

    @cached_property
    def _solution(self) -> NumPyFunction:
        return warmed(self.runner.problem.trial(self.probe, self.probe).chosen_solution, self.runner.problem)

    def _posed(self, source: Source) -> Problem:
        problem, formulas = self.runner.problem, [sp.S.Zero] * len(self.probe)
        for atom, weight in source.items():
            formulas[atom.row] += exact(weight) * self._worked_out(atom)[0]
        function = _Sum(self._summands(source), problem.equation.is_system, problem.variables)
        return problem.trial(self.probe, formulas, source=function, solution=self._solution)

    def _summands(self, source: Source) -> list[list[tuple[float, NumPyFunction]]]:
        return [
            [(weight, self._worked_out(atom)[1]) for atom, weight in source.items() if atom.row == row]
            for row in range(len(self.probe))
        ]

    @cached_property
    def _worked_out(self) -> Callable[[Atom], tuple[sp.Expr, NumPyFunction]]:
        """The function that applies an atom to the probe, and gives the result as a formula and in doubles."""
        problem, scope = self.runner.problem, scope_of(self.runner.problem, self.probe)

        @cache
        @guarded_quietly
        def worked_out(row: int, core: sp.Expr) -> tuple[sp.Expr, NumPyFunction]:
            try:
                formula = scope.published(scope.worked_out(core / (problem.equation.split(row)[1] or 1)))
            except FracsymError as error:
                raise NoAnswerError(str(error)) from error
            return formula, warmed(ArrayFunction("source", formula, problem.domain, target=OF_A_TRIAL), problem)

        return lambda atom: worked_out(atom.row, atom.formula)


def warmed(function: NumPyFunction, problem: Problem) -> NumPyFunction:
    """The function after a first call, which sets it up. That time must not count as the solver's."""
    function(*problem.domain.points(np.full((1, len(problem.variables)), 0.43))[0])
    return function


@dataclass(frozen=True)
class _Sum:
    """A source in doubles. At an edge where it is infinite it is 0, which spoils no limit."""

    rows: list[list[tuple[float, NumPyFunction]]]
    is_system: bool
    variables: tuple[str, ...] = ()

    def __call__(self, *given: ArrayLike, **named: ArrayLike) -> Floats:
        places = [np.asarray(place, float) for place in (*given, *map(named.get, self.variables[len(given) :]))]
        values = np.zeros((len(self.rows), *np.broadcast(*places).shape))
        for k, summands in enumerate(self.rows):
            for weight, function in summands:
                values[k] += weight * function(*places)
        if not is_finite(values):
            values[~np.isfinite(values)] = 0
        return values if self.is_system else values[0]

"""Looks for a factor that is a power of the step, by the factor that brings the solver back to a probe on each mesh."""

import contextlib
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fracsym.problems.equation_terms import EquationTerm
from fracsym.studies.diagnosis.asking.experiment import Experiment
from fracsym.studies.diagnosis.asking.response import Response
from fracsym.studies.diagnosis.mistakes.atoms import source_of
from fracsym.studies.diagnosis.mistakes.edits import Edit, Scale
from fracsym.studies.diagnosis.mistakes.step_laws import (
    LEAST_NOISE,
    LEAST_POWER,
    Law,
    MeshStep,
    law_of_factors,
    mesh_step,
)
from fracsym.studies.diagnosis.runner import NoAnswerError
from fracsym.studies.solvers.levels import SPACE, TIME, Run, directions_of

_EXPLAINED = 0.25  # what may be left of the residual, of what the factor takes away


class _Factor(NamedTuple):
    value: float
    unexplained: float


def step_law(response: Response, terms: Sequence[EquationTerm], edits: Sequence[Edit]) -> Law | None:
    """The law of the factor that explains most on the coarse mesh, if it follows one."""
    experiment = response.experiment
    with contextlib.suppress(NoAnswerError):
        factors = {edit: _first_factor(response, terms, edit) for edit in edits if isinstance(edit, Scale)}
        edit, start = min(factors.items(), key=lambda item: item[1].unexplained)
        if start.unexplained < 2 * _EXPLAINED:
            return _law(
                experiment, terms, edit, _factor(experiment, terms, edit, experiment.runner.coarse, start.value)
            )
    return None


def _first_factor(response: Response, terms: Sequence[EquationTerm], edit: Edit) -> _Factor:
    """The factor that fits the coarse mesh, to first order."""
    slope = response(source_of(terms, {edit: 2})) - response(source_of(terms, {}))
    share = float(np.linalg.lstsq(slope[:, None], response.at_centre, rcond=None)[0][0])
    return _Factor(
        1 - share, float(np.linalg.norm(response.at_centre - share * slope) / np.linalg.norm(response.at_centre))
    )


def _factor(experiment: Experiment, terms: Sequence[EquationTerm], edit: Edit, run: Run, start: float) -> _Factor:
    """The factor that fits one mesh, by the secant method. A linear solver takes two or three runs."""
    values = [start, 1.02 * start] if start else [0, 0.02]
    before, left = (experiment.residual(source_of(terms, {edit: value}), run) for value in values)
    for _ in range(8):
        slope = (left - before) / (values[-1] - values[-2])
        if not slope.any():
            break
        value = values[-1] - float(slope @ left / (slope @ slope))
        if value and abs(value - values[-1]) <= 0.05 * abs(value):
            effect = np.linalg.norm(slope) * abs(value) * min(1, abs(1 - 1 / value))
            return _Factor(value, float(np.linalg.norm(left + (value - values[-1]) * slope) / effect))
        values.append(value)
        before, left = left, experiment.residual(source_of(terms, {edit: value}), run)
    raise NoAnswerError("no factor fits")


def _law(experiment: Experiment, terms: Sequence[EquationTerm], edit: Edit, coarse: _Factor) -> Law | None:
    runner = experiment.runner
    runs = [runner.coarse, *(run for run in runner.ladder if run > runner.coarse)]
    values = [coarse.value]
    rates = [0.0]
    unexplained = [coarse.unexplained]
    for before, run in pairwise(runs):
        growth = run[-1] / before[-1]
        found = _factor(experiment, terms, edit, run, values[-1] * growth ** rates[-1])
        if not found.value / values[-1] > 0 or found.unexplained > max(_EXPLAINED, coarse.unexplained):
            return None
        rates.append(np.log(found.value / values[-1]) / np.log(growth))
        values.append(found.value)
        unexplained.append(found.unexplained)
        if abs(rates[-1]) < max(LEAST_POWER, abs(rates[-2]) * 0.75):
            return None
    if len(values) < 3 or found.unexplained > _EXPLAINED:
        return None
    # Beside other terms, the error of the scheme leaks into a factor that vanishes, and no study would show that.
    may_leak = unexplained[-1] > max(0.9 * unexplained[-2], 100 * LEAST_NOISE)
    return law_of_factors(terms, edit, _step(experiment, terms, edit, runs, values), runs, values, may_leak)


def _step(
    experiment: Experiment, terms: Sequence[EquationTerm], edit: Edit, runs: list[Run], values: list[float]
) -> MeshStep:
    """The step that the factor depends on. In space and time, one more mesh tells which it is."""
    problem, directions = experiment.runner.problem, directions_of(experiment.runner.problem)
    direction = directions[0]
    if len(directions) > 1:
        finer_in_time = _factor(experiment, terms, edit, (runs[0][0], runs[1][1]), values[0]).value
        direction = SPACE if abs(finer_in_time - values[0]) < abs(finer_in_time - values[1]) else TIME
    return mesh_step(problem, edit, direction)

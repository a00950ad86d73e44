"""A factor that is a power of the step, from the factor that removes the defect on each mesh."""

from collections.abc import Sequence

import numpy as np

from fracsym.formulas.symbols import t
from fracsym.studies.diagnosis.mistakes.candidates import Candidate, by_law
from fracsym.studies.diagnosis.mistakes.edits import Edit, Scale, SourceScale
from fracsym.studies.diagnosis.mistakes.sameness import is_same_equation
from fracsym.studies.diagnosis.mistakes.step_laws import LEAST_POWER, law_of_factors, mesh_step
from fracsym.studies.diagnosis.values.defects import Defects
from fracsym.studies.diagnosis.values.visible_edits import edits_for_values
from fracsym.studies.solvers.levels import SPACE, TIME, Run

_MESHES = 3  # the finest ones, on each of which the factor has to fit
_UNEXPLAINED = 0.02  # of the changed terms, and of the change
_STEADY = 0.05  # by which the powers from one mesh to the next may differ


def power_of_the_step(defects: Defects, runs: Sequence[Run]) -> Candidate | None:
    """The equation with such a factor on some terms, if no other terms fit. The ``runs`` are those of the defects."""
    edits = edits_for_values(defects.problem, defects.terms, set())
    scales = [edit for edit in edits if isinstance(edit, Scale) and not isinstance(edit, SourceScale)]
    fitting = {edit: factors for edit in scales if (factors := _factors(defects, edit))}
    if not fitting:
        return None
    edit, factors = next(iter(fitting.items()))
    if not all(is_same_equation(defects.terms, {edit: factors[-1]}, {own: row[-1]}) for own, row in fitting.items()):
        return None
    variables = {argument for term in edit.terms for node in term.operators for argument in node.args[1:]}
    is_in_time = "t" in defects.problem.variables and (t in variables or not variables)
    step = mesh_step(defects.problem, edit, TIME if is_in_time else SPACE)
    powers = np.diff(np.log(np.abs(factors))) / np.diff(np.log([step.on(run) for run in runs[-_MESHES:]]))
    if not (np.ptp(powers) < _STEADY * np.abs(powers).min() and abs(powers[-1]) > LEAST_POWER):
        return None
    law = law_of_factors(defects.terms, edit, step, runs[-_MESHES:], factors, may_leak=False)
    return None if law is None else next(by_law(defects.problem, law), None)


def _factors(defects: Defects, edit: Edit) -> list[float]:
    """The factor that fits each of the finest meshes; none unless it explains them all."""
    without, whole = (defects.by_level({edit: value})[-_MESHES:] for value in (0.0, 1.0))
    factors = []
    for rest, term in zip(without, whole - without, strict=True):
        factor = -float(rest @ term / (term @ term))
        if not np.linalg.norm(rest + factor * term) < _UNEXPLAINED * np.linalg.norm(term) * min(
            abs(factor), abs(factor - 1)
        ):
            return []
        factors.append(factor)
    return factors

"""Chooses the theory that knows most about a problem and its solver."""

from collections.abc import Mapping

from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.claims import Claim
from fracsym.studies.measuring.unit_solution import UnitSolution
from fracsym.studies.solvers.fields import Field
from fracsym.studies.solvers.levels import Run
from fracsym.studies.theories.evolution import EvolutionTheory
from fracsym.studies.theories.finite_elements import FiniteElementTheory
from fracsym.studies.theories.nodal_values import BoundaryValueTheory
from fracsym.studies.theories.theory import Theory
from fracsym.studies.theories.time_stepping import InitialValueTheory


def theory_for(problem: Problem, claim: Claim, fields: Mapping[Run, Field]) -> Theory:
    if problem.is_initial_value_problem:
        return InitialValueTheory(problem, claim, fields)
    if problem.is_evolution_problem:
        return EvolutionTheory(problem, claim, fields)
    form = problem.steady_form
    if form is None or claim.of != "u":
        return Theory(problem, claim, fields)
    kinds = {field.elements and (field.elements.mu is None, field.elements.smooth) for field in fields.values()}
    if len(kinds) > 1:
        raise FracsymError("the solver returns different kinds of result on different meshes")
    elements = fields[max(fields)].elements
    if elements is None:
        return BoundaryValueTheory(problem, claim, fields, UnitSolution(form))
    solution = UnitSolution(form, split=elements.mu is not None, smooth=elements.smooth)
    return FiniteElementTheory(problem, claim, fields, solution)

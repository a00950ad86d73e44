"""A factor that is a power of the step: the law that the factors on several meshes follow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.problems.equation_terms import EquationTerm
from fracsym.problems.problem import Problem
from fracsym.studies.diagnosis.limit import limit_of
from fracsym.studies.diagnosis.mistakes.edits import Edit
from fracsym.studies.diagnosis.numbers import Estimate
from fracsym.studies.solvers.levels import TIME, Run, directions_of

LEAST_POWER = 0.02
LEAST_NOISE = 1e-6  # of a factor, whose last secant step is not tried


class MeshStep(NamedTuple):
    """The interval of a variable, divided by one of the sizes of a run."""

    variable: sp.Symbol
    length: sp.Expr
    axis: int

    def on(self, run: Run) -> float:
        return to_float(self.length) / run[self.axis]


class Law(NamedTuple):
    """A factor ``constant`` · step^``power`` on the terms of an edit."""

    edit: Edit
    step: MeshStep
    power: sp.Expr
    constant: Estimate


def law_of_factors(
    terms: Sequence[EquationTerm], edit: Edit, step: MeshStep, runs: Sequence[Run], values: list[float], may_leak: bool
) -> Law | None:
    """The law that the ``values`` of an edit follow on these runs. The scheme's own error ``may_leak`` into them."""
    factors = np.array(values) ** (-1 if edit.is_inverse else 1)
    steps = np.array([step.on(run) for run in runs])
    rate = limit_of((np.diff(np.log(np.abs(factors))) / np.diff(np.log(steps)))[:, None], LEAST_NOISE)
    estimate = rate.estimate(rate.value[0], 1)
    usual = _usual_power(estimate, terms)
    power = estimate.simplest() if usual is None else usual
    if power is None or power == 0:
        return None
    constants = factors / steps ** to_float(power)
    leaks = power > 0 and len(edit.terms) < len(terms) and (may_leak or usual is None)
    constant = limit_of(constants[:, None], (1 if leaks else LEAST_NOISE) * abs(constants[-1]))
    return Law(edit, step, power, constant.estimate(constant.value[0], 1))


def mesh_step(problem: Problem, edit: Edit, direction: str) -> MeshStep:
    """The step in a direction: of the variable that the terms are differentiated in, if there is a choice."""
    variables = problem.domain.variables[-1:] if direction == TIME else problem.domain.space
    named = {argument for term in edit.terms for node in term.operators for argument in node.args[1:]}
    variable = next((variable for variable in variables if variable in named), variables[0])
    lo, hi = problem.domain.box[variable]
    return MeshStep(variable, hi - lo, directions_of(problem).index(direction))


def _usual_power(estimate: Estimate, terms: Sequence[EquationTerm]) -> sp.Expr | None:
    """The power as a whole number plus a simple multiple of an order, if the estimate allows one."""
    orders = [order for term in terms for node in term.operators if (order := node.stated_order) is not None]
    multiples = [0, *(k * order for k in (1, -1, 2, -2, sp.S.Half, -sp.S.Half) for order in orders if order.is_number)]
    usual = [round(estimate.value - float(multiple)) + multiple for multiple in multiples]
    nearest = min(usual, key=lambda power: abs(float(power) - estimate.value))
    return sp.S(nearest) if estimate.allows(nearest) and estimate.doubt < LEAST_POWER else None

"""Plans the checks for a solver that has its model written in. They vary the user's own problem."""

from dataclasses import replace

import sympy as sp

from fracsym.errors import FracsymError
from fracsym.formulas.symbols import t
from fracsym.problems.conditions import Condition, is_on_boundary
from fracsym.problems.problem import Problem
from fracsym.problems.variations.restating import with_conditions
from fracsym.studies.auditing.attempts import INITIAL, LENGTH, START, CheckAttempt, Plan
from fracsym.studies.auditing.domains import domain_check
from fracsym.studies.auditing.other_orders import order_checks
from fracsym.studies.solvers.heeding import Baseline
from fracsym.studies.solvers.solver import Solver


def can_be_varied(problem: Problem) -> bool:
    """Whether a problem is a model in time. A source that is written into a solver may fit only one order."""
    return problem.u is None and "t" in problem.variables and not problem.equation.has_source


def given_data_checks(problem: Problem, solver: Solver) -> Plan:
    """The checks against the reference. Its solutions are rough, so no order is claimed."""
    baseline = Baseline(solver, problem)
    data = sp.Tuple(*(one.value for one in problem.given_conditions if one.value is not None))

    in_space = problem.domain.space
    return {
        INITIAL: _other_start(baseline),
        **domain_check(LENGTH, baseline, None, in_space),
        **domain_check(START, baseline, None, [*in_space, t] if data.has(t) else in_space),
        **order_checks(baseline, None),
    }


def _other_start(baseline: Baseline) -> list[CheckAttempt] | str:
    problem = baseline.problem

    def changed(condition: Condition) -> Condition:
        if is_on_boundary(condition) or condition.value is None:
            return condition
        is_zero_number = condition.value == 0 and not problem.domain.space
        return replace(condition, value=sp.Rational(1, 10) if is_zero_number else condition.value * sp.Rational(4, 5))

    # A solver may take one initial value and have another built in, so each is tried alone.
    conditions = list(problem.given_conditions)
    try:
        for k, condition in enumerate(problem.given_conditions):
            alone = [changed(one) if one is condition else one for one in problem.given_conditions]
            if changed(condition) != condition and baseline.is_changed_by(with_conditions(problem, alone)):
                conditions[k] = changed(condition)
    except FracsymError as error:
        return f"with a change in the initial values, {error}"
    if conditions == list(problem.given_conditions):
        return "the solver does not take the initial values from the problem"
    return [CheckAttempt("other initial values", with_conditions(problem, conditions), baseline.solver)]

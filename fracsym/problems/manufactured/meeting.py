"""Decides whether a chosen u meets the conditions that are stated with it."""

from dataclasses import replace

import sympy as sp

from fracsym.calculus.operators.operator import Scope
from fracsym.calculus.operators.ordinary import Diff
from fracsym.calculus.operators.riesz import Riesz
from fracsym.errors import FracsymError
from fracsym.formulas.symbols import t
from fracsym.problems.conditions import Condition, EdgeCondition, History, Periodic, at_end
from fracsym.problems.implied import with_derived_value
from fracsym.problems.manufactured.residuals import largest_value
from fracsym.problems.statement import Statement
from fracsym.problems.typed.condition_text import ASKED


def check_meets(problem: Statement) -> None:
    """Refuses a u that breaks one of the given conditions."""
    scope = problem.scope()
    for condition in problem.given_conditions:
        if isinstance(condition, Periodic):
            _check_periodic(condition, problem, scope)
        elif isinstance(condition, History):
            _check_history(condition, problem, scope)
        elif isinstance(condition, EdgeCondition):
            _check_edge(condition, scope)


def _check_edge(condition: EdgeCondition, scope: Scope) -> None:
    derived = _finite(condition, scope)
    if condition.value != ASKED and _differs(derived.value, condition.value, scope):
        raise _broken(
            condition, f"it gives {derived}; choose another u, or write g as the right side to get these data"
        )


def _check_periodic(condition: Periodic, problem: Statement, scope: Scope) -> None:
    """An unknown has to join at the two ends, with its derivatives below the order of the equation."""
    unknown, variable = condition.quantity, condition.variable
    for node in problem.equation.operators:
        if node.has(unknown) and (node.extends_by_zero or (isinstance(node, Riesz) and node.args[1] == variable)):
            raise FracsymError(
                f"{node} takes {unknown} to be 0 outside the domain, and not periodic; "
                "on a periodic box, write spectral_laplacian"
            )
    quantity = unknown
    for _ in range(max(int(sp.ceiling(problem.equation.order(unknown, variable, scope))), 1)):
        first, last = (
            _finite(at_end(quantity, None, problem.domain.variables, variable, end), scope) for end in condition.ends
        )
        if _differs(first.value, last.value, scope):
            raise _broken(condition, f"it gives {first}, but {last}; choose another u")
        quantity = Diff(quantity, variable)


def _check_history(condition: History, problem: Statement, scope: Scope) -> None:
    first, start = problem.equation.reach(scope)[t][0], condition.interval[1]
    past = problem.domain.box | {t: (first if first != start else start - 1, start)}
    formula = scope.solutions[condition.quantity]
    in_the_past = Scope.on(replace(problem.domain, intervals=tuple(past.values())), {}, {}, by_definition=False)
    if _differs(formula, condition.value, in_the_past):
        raise _broken(condition, f"its formula is {formula} before the start too; give u in pieces")


def _finite(condition: EdgeCondition, scope: Scope) -> EdgeCondition:
    derived = with_derived_value(condition, scope)
    if derived.value is None:
        raise FracsymError(f"the chosen u cannot take this condition: {derived}")
    return derived


def _differs(first: sp.Expr, second: sp.Expr, scope: Scope) -> bool:
    return largest_value(first - second, scope, "u meets its conditions") is not None


def _broken(condition: Condition, cause: str) -> FracsymError:
    return FracsymError(f'the chosen u does not meet the condition "{condition}": {cause}')

"""The data of a problem's conditions, by the names under which solvers and exported code get them."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from fracsym.calculus.domain import Domain
from fracsym.calculus.operators.ordinary import Diff
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.problems.conditions import EdgeCondition, EndCondition, InitialValue
from fracsym.problems.statement import Statement

_SIDES = {"x": ("left", "right"), "y": ("bottom", "top"), "z": ("back", "front")}


class ConditionData(NamedTuple):
    """A condition, and the ``domain`` of its data: that of the variables which the condition does not fix."""

    condition: EdgeCondition
    domain: Domain


def condition_data(problem: Statement) -> dict[str, ConditionData]:
    """The initial values and the boundary conditions that have a value, by name.

    In a system the name ends in the number of the unknown. A further condition of the same name adds _2, _3 and so on.
    """
    found, counts = {}, Counter[str]()
    for condition in dict.fromkeys(problem.conditions):
        if isinstance(condition, EdgeCondition) and condition.value is not None:
            name = _name(condition, problem.domain)
            if problem.equation.is_system:
                name += str(problem.equation.unknowns.index(unknown_of(condition, problem)) + 1)
            counts[name] += 1
            data = ConditionData(condition, _free_part(condition, problem.domain))
            found[name if counts[name] == 1 else f"{name}_{counts[name]}"] = data
    return found


def unknown_of(condition: EdgeCondition, problem: Statement) -> Unknown:
    """The unknown that a condition is about: the first whose derivative it holds, or else the first that it holds."""
    differentiated = {unknown for node in condition.quantity.atoms(Diff) for unknown in node.atoms(Unknown)}
    held = differentiated or condition.quantity.atoms(Unknown)
    return next(unknown for unknown in problem.equation.unknowns if unknown in held)


def _name(condition: EdgeCondition, domain: Domain) -> str:
    if isinstance(condition, InitialValue):
        return "initial" if isinstance(condition.quantity, Unknown) else "initial_rate"
    if not isinstance(condition, EndCondition):
        return "boundary"
    return f"boundary_{_SIDES[condition.variable.name][domain.interval(condition.variable).index(condition.end)]}"


def _free_part(condition: EdgeCondition, domain: Domain) -> Domain:
    if not isinstance(condition, EndCondition):
        return domain
    box = {variable: interval for variable, interval in domain.box.items() if variable != condition.variable}
    return replace(domain, variables=tuple(box), intervals=tuple(box.values()))

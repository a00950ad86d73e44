"""Gives each boundary condition to an unknown. Conditions that are missing or surplus are refused."""

from collections.abc import Sequence

import numpy as np
import sympy as sp
from scipy.optimize import linear_sum_assignment

from fracsym.calculus.operators.operator import Operator
from fracsym.calculus.operators.ordinary import Diff
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.errors import FracsymError, UnsupportedFormError
from fracsym.problems.condition_data import unknown_of
from fracsym.problems.conditions import EndCondition, Periodic, at_end
from fracsym.problems.evolution.evolution_system import BoundaryRow
from fracsym.problems.evolution.space_terms import SpaceAndTimeTerms
from fracsym.problems.statement import Statement


def periodic_axes(problem: Statement, orders: Sequence[Sequence[sp.Expr]]) -> list[bool]:
    """Whether each space variable is periodic. ``orders`` are the highest derivatives, by unknown and axis."""
    found = []
    for axis, variable in enumerate(problem.domain.space):
        joined = {one.quantity for one in problem.conditions if isinstance(one, Periodic) and one.variable == variable}
        moving = {unknown for unknown, own in zip(problem.equation.unknowns, orders, strict=True) if own[axis]}
        if joined and not moving <= joined:
            raise UnsupportedFormError(f"only some of the unknowns are periodic in {variable}")
        found.append(bool(joined))
    return found


def boundary_rows(
    problem: Statement, terms: SpaceAndTimeTerms, orders: Sequence[Sequence[sp.Expr]], is_periodic: Sequence[bool]
) -> list[BoundaryRow]:
    """The rows of all sides. An unknown of first order may lack one, since it needs it only where it flows in."""
    rows, missing = [], []
    unknowns, domain = problem.equation.unknowns, problem.domain
    fractional = {term.operand for term in terms.in_space if term.kind is not Diff}
    for axis, variable in enumerate(domain.space):
        for end in () if is_periodic[axis] else (0, -1):
            place = domain.interval(variable)[end]
            here = [one for one in dict.fromkeys(problem.conditions) if one.where == sp.Eq(variable, place)]
            taken = _assigned(
                problem, [one for one in here if isinstance(one, EndCondition)], [own[axis] for own in orders]
            )
            for row, unknown in enumerate(unknowns):
                if row in taken:
                    _check_form(taken[row], unknown in fractional)
                    rows.append(
                        BoundaryRow(taken[row], terms.named(taken[row].quantity) - taken[row].value, row, axis, end)
                    )
                elif orders[row][axis] > 1 or unknown in fractional:
                    missing.append(f'"{at_end(unknown, None, domain.variables, variable, place).label} = …"')
    if missing:
        lack = "a boundary condition is missing" if len(missing) == 1 else "boundary conditions are missing"
        raise FracsymError(f"{lack}: add {', '.join(missing)}, or another kind of condition there")
    return rows


def _assigned(
    problem: Statement, conditions: Sequence[EndCondition], orders: Sequence[sp.Expr]
) -> dict[int, EndCondition]:
    """The condition that each unknown takes on one side. A condition on several unknowns goes to one that is free."""
    unknowns = problem.equation.unknowns
    fits = np.zeros((len(conditions), len(unknowns)))
    for k, condition in enumerate(conditions):
        for row, unknown in enumerate(unknowns):
            if orders[row] and condition.quantity.has(unknown):
                fits[k, row] = 1.01 if unknown == unknown_of(condition, problem) else 1
    pairs = zip(*linear_sum_assignment(fits, maximize=True), strict=True)
    taken = {int(row): conditions[k] for k, row in pairs if fits[k, row]}
    for condition in conditions:
        if condition not in taken.values():
            unknown = unknown_of(condition, problem)
            other = taken.get(unknowns.index(unknown))
            cause = f"{unknown} has {other} there" if other else f"{unknown} has no derivative in {condition.variable}"
            raise FracsymError(f"the condition {condition} is surplus, since {cause}; leave it out")
    return taken


def _check_form(condition: EndCondition, is_of_fractional: bool) -> None:
    if is_of_fractional and not (isinstance(condition.quantity, Unknown) and condition.value == 0):
        raise UnsupportedFormError(f"a fractional derivative in space needs zero boundary values, and not {condition}")
    for node in condition.quantity.atoms(Operator):
        if node != Diff(node.args[0], condition.variable) or node.args[0].has(Operator):
            raise UnsupportedFormError(
                f"{condition} holds {node}, and not only values and derivatives across the boundary"
            )

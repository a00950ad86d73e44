"""The conditions that a chosen u implies."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from fracsym.calculus.domain import with_gap
from fracsym.calculus.edges import Edge, edge_of
from fracsym.calculus.operators.operator import Scope
from fracsym.calculus.operators.ordinary import Diff, derivative
from fracsym.formulas.symbols import t
from fracsym.problems.conditions import (
    Condition,
    EdgeCondition,
    EndCondition,
    History,
    Periodic,
    SphereCondition,
    at_end,
)
from fracsym.problems.equation import Equation


def initial_values(equation: Equation, scope: Scope) -> list[EndCondition]:
    """Each unknown at the start, with as many derivatives as its order in time calls for."""
    if t not in scope.domain.variables:
        return []
    found = []
    for unknown in equation.unknowns:
        expr = scope.worked_out(unknown)
        found.append(_limit_at_end(unknown, expr, t, 1, scope))
        for count in range(1, int(sp.ceiling(equation.order(unknown, t, scope)))):
            expr = derivative(expr, scope.symbols[t], 1)
            found.append(_limit_at_end(Diff.read(unknown, t, sp.Integer(count)), expr, t, 1, scope))
    return found


def boundary_values(equation: Equation, scope: Scope) -> list[EdgeCondition]:
    """Each unknown at both ends of each space variable, or on the sphere."""
    domain = scope.domain
    found: list[EdgeCondition] = []
    for unknown in equation.unknowns:
        expr = scope.worked_out(unknown)
        if domain.gap is None:
            found += [_limit_at_end(unknown, expr, name, inward, scope) for name in domain.space for inward in (1, -1)]
        else:
            found.append(SphereCondition(unknown, _on_sphere(expr, scope), domain.variables, domain.conditions()[0]))
    return found


def histories(equation: Equation, scope: Scope) -> list[History]:
    """Each unknown's formula, for each variable in which the equation looks beyond the domain."""
    return [
        History(unknown, scope.solutions[unknown], variable, reach)
        for variable, reach in equation.reach(scope).items()
        if reach != scope.domain.box[variable]
        for unknown in equation.unknowns
    ]


def with_derived_value(condition: EdgeCondition, scope: Scope) -> EdgeCondition:
    """The condition with the value that the chosen u gives its quantity."""
    expr = scope.worked_out(condition.quantity)
    if not isinstance(condition, EndCondition):
        return replace(condition, value=_on_sphere(expr, scope))
    inward = 1 if condition.end == scope.domain.interval(condition.variable)[0] else -1
    return _limit_at_end(condition.quantity, expr, condition.variable, inward, scope)


def beside_stated(implied: Sequence[EdgeCondition], stated: Sequence[Condition], scope: Scope) -> list[Condition]:
    """The ``stated`` boundary conditions with their values, and the ``implied`` ones of the sides that have none."""

    def covers(own: Condition, other: EdgeCondition) -> bool:
        is_there = other.where.has(own.variable) if isinstance(own, Periodic) else own.where == other.where
        return bool(is_there and own.quantity.has(other.quantity))

    derived = [with_derived_value(one, scope) if isinstance(one, EdgeCondition) else one for one in stated]
    return [*derived, *(other for other in implied if not any(covers(own, other) for own in stated))]


def _on_sphere(expr: sp.Expr, scope: Scope) -> sp.Expr | None:
    return _finite(edge_of(*in_gap(expr, scope), sp.S.Zero, 1), scope)


def in_gap(expr: sp.Expr, scope: Scope) -> tuple[sp.Expr, sp.Symbol]:
    """The formula with a new symbol for the gap to the curved boundary, and that symbol."""
    gap = sp.Dummy(positive=True)
    return with_gap(expr, scope.worked_out(scope.domain.gap), gap), gap


def _limit_at_end(quantity: sp.Expr, expr: sp.Expr, variable: sp.Symbol, inward: int, scope: Scope) -> EndCondition:
    lo, hi = scope.domain.interval(variable)
    end = lo if inward > 0 else hi
    value = _finite(edge_of(expr, scope.symbols[variable], end, inward), scope)
    return at_end(quantity, value, scope.domain.variables, variable, end)


def _finite(edge: Edge | None, scope: Scope) -> sp.Expr | None:
    return None if edge is None or edge.unbounded else scope.published(edge.value)

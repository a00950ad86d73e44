"""The conditions that a chosen u implies."""

import sympy as sp

from fracsym.calculus.domain import with_gap
from fracsym.calculus.edges import Edge, edge_of
from fracsym.calculus.operators.operator import Scope
from fracsym.calculus.operators.ordinary import Diff, derivative
from fracsym.formulas.symbols import t
from fracsym.problems.conditions import EdgeCondition, EndCondition, History, SphereCondition, at_end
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
            value = _finite(edge_of(*in_gap(expr, scope), sp.S.Zero, 1), scope)
            found.append(SphereCondition(unknown, value, domain.variables, domain.conditions()[0]))
    return found


def histories(equation: Equation, scope: Scope) -> list[History]:
    """Each unknown's formula, for each variable in which the equation looks beyond the domain."""
    return [
        History(unknown, scope.solutions[unknown], variable, reach)
        for variable, reach in equation.reach(scope).items()
        if reach != scope.domain.box[variable]
        for unknown in equation.unknowns
    ]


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

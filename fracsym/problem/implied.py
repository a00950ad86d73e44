"""The initial values and the boundary values that a known u implies."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from fracsym.calculus.domain import with_gap
from fracsym.calculus.edges import Edge, edge_of
from fracsym.calculus.operators.operator import Scope
from fracsym.calculus.operators.ordinary import derivative
from fracsym.formulas import typeset
from fracsym.formulas.symbols import t
from fracsym.problem.equation import Equation


class Datum(NamedTuple):
    """The limit of ``name`` at ``place``; None where it has none that is finite, or none could be found."""

    name: str
    place: tuple[sp.Expr, ...]
    value: sp.Expr | None
    sphere: tuple[sp.Expr, ...] = ()  # the two sides of its equation

    @property
    def label(self) -> str:
        return f"{self.name}({', '.join(map(str, self.place))})"

    @property
    def shown(self) -> str:
        return "no finite limit that could be found" if self.value is None else str(self.value)

    def __str__(self) -> str:
        return f"{self.label} {'has' if self.value is None else '='} {self.shown}" + (
            " where {} = {}".format(*self.sphere) if self.sphere else ""
        )

    def latex(self) -> str:
        label = rf"{typeset.latex(sp.Symbol(self.name))}({', '.join(map(typeset.latex, self.place))})"
        value = (
            r"\mbox{ has no finite limit that could be found}"
            if self.value is None
            else f" = {typeset.latex(self.value)}"
        )
        return label + value + (r", \quad {} = {}".format(*map(typeset.latex, self.sphere)) if self.sphere else "")


def initial_values(equation: Equation, scope: Scope) -> Iterator[Datum]:
    """With as many derivatives as the order in time calls for."""
    for unknown in equation.unknowns if t in scope.domain.variables else ():
        expr = scope.worked_out(unknown)
        for count in range(max(int(sp.ceiling(equation.order(unknown, t, scope))), 1)):
            expr = derivative(expr, scope.symbols[t], min(count, 1))
            yield _at_end(f"{unknown}_{'t' * count}" if count else unknown.name, expr, t, 1, scope)


def boundary_values(equation: Equation, scope: Scope) -> Iterator[Datum]:
    domain = scope.domain
    for unknown in equation.unknowns:
        expr = scope.worked_out(unknown)
        if domain.gap is None:
            yield from (_at_end(unknown.name, expr, v, direction, scope) for v in domain.space for direction in (1, -1))
        else:
            yield Datum(unknown.name, domain.variables, _finite(on_sphere(expr, scope), scope), domain.conditions()[0])


def on_sphere(expr: sp.Expr, scope: Scope) -> Edge | None:
    local, gap = in_gap(expr, scope)
    return edge_of(local, gap, sp.S.Zero, 1)


def in_gap(expr: sp.Expr, scope: Scope) -> tuple[sp.Expr, sp.Symbol]:
    """With a name for the gap to the curved boundary."""
    gap = sp.Dummy(positive=True)
    return with_gap(expr, scope.worked_out(scope.domain.gap), gap), gap


def _at_end(name: str, expr: sp.Expr, variable: sp.Symbol, direction: int, scope: Scope) -> Datum:
    end = scope.domain.interval(variable)[direction < 0]
    place = tuple(end if other == variable else other for other in scope.domain.variables)
    return Datum(name, place, _finite(edge_of(expr, scope.symbols[variable], end, direction), scope))


def _finite(edge: Edge | None, scope: Scope) -> sp.Expr | None:
    return None if edge is None or edge.unbounded else scope.published(edge.value)

"""An equation, or a system, as a value made of operators."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from fracsym.calculus.operators.integrate import Integrate
from fracsym.calculus.operators.operator import Operator, Scope
from fracsym.calculus.operators.unknowns import Elsewhere, Unknown
from fracsym.formulas import typeset

SOURCE = sp.Symbol("f", real=True)
U = Unknown("u")


@dataclass(frozen=True, repr=False)
class Equation:
    """A left and a right side for each row of a system. A row is linear in its own f, or has none."""

    rows: tuple[tuple[sp.Expr, sp.Expr], ...]
    unknowns: tuple[Unknown, ...] = (U,)
    is_system: bool = False

    @property
    def tree(self) -> sp.Tuple:
        return sp.Tuple(*(side for row in self.rows for side in row))

    @property
    def operators(self) -> set[Operator]:
        return set(self.tree.atoms(Operator))

    @property
    def has_distributed_order(self) -> bool:
        """Whether the equation integrates over the order of an operator."""
        names = {node.args[1] for node in self.operators if isinstance(node, Integrate)}
        return any(node.stated_order is not None and node.stated_order.has(*names) for node in self.operators)

    def split(self, row: int) -> tuple[sp.Expr, sp.Expr]:
        """(A, B) for the equation A = B f."""
        left, right = self.rows[row]
        without = left.xreplace({SOURCE: sp.S.Zero}) - right.xreplace({SOURCE: sp.S.Zero})
        return without, _slope(right) - _slope(left)

    @property
    def rows_without_source(self) -> list[int]:
        """The rows that have no f. With a chosen u, they ask whether it solves them."""
        return [row for row, sides in enumerate(self.rows) if not sp.Tuple(*sides).has(SOURCE)]

    @property
    def has_source(self) -> bool:
        """Whether any row has an f."""
        return len(self.rows_without_source) < len(self.rows)

    @property
    def written_sources(self) -> list[sp.Expr]:
        """The terms without an unknown in the rows that have no f."""
        terms = [term for row in self.rows_without_source for side in self.rows[row] for term in sp.Add.make_args(side)]
        return [term for term in terms if term != 0 and not term.has(Unknown)]

    def source(self, row: int, scope: Scope) -> sp.Expr:
        """The f for the solutions of the scope. Without an f in the equation it is the left side less the right."""
        without, factor = self.split(row)
        return scope.on_closed_domain(without / (factor or 1))

    def legend(self, scope: Scope) -> list[str]:
        return list(dict.fromkeys(f"{node} is {node.meaning(own)}" for node, own in scope.operators(self.tree)))

    def order(self, unknown: Unknown, variable: sp.Symbol, scope: Scope) -> sp.Expr:
        """The highest order to which the equation differentiates the unknown in this variable."""
        return max(sp.S.Zero, _order(self.tree, unknown, variable, scope))

    def reach(self, scope: Scope) -> Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]:
        """The box of the domain, widened to where the unknowns are looked up: a delay needs a history."""
        box = scope.domain.box
        for node, own in scope.operators(self.tree):
            if not isinstance(node, Elsewhere):
                continue
            for name, argument in node.moved(scope.domain.variables).items():
                span = own.span(own.worked_out(argument))
                lo, hi = box[name]
                if span and name in scope.domain.sides and span.low.is_finite and span.high.is_finite:
                    box[name] = span.low if span.least < lo else lo, span.high if span.most > hi else hi
        return box

    def lines(self) -> list[str]:
        return [f"{left} = {right}" for left, right in self.rows]

    def latex_lines(self) -> list[str]:
        return [f"{typeset.latex(left)} = {typeset.latex(right)}" for left, right in self.rows]

    def __repr__(self) -> str:
        return "\n".join(self.lines())


def _slope(side: sp.Expr) -> sp.Expr:
    """The derivative in f. Operators stand in by names, since SymPy cannot differentiate them."""
    names = {node: sp.Dummy(real=True) for node in side.atoms(Operator)}
    return side.xreplace(names).diff(SOURCE).xreplace({name: node for node, name in names.items()})


def _order(expr: sp.Basic, unknown: Unknown, variable: sp.Symbol, scope: Scope) -> sp.Expr:
    if not expr.has(unknown) or expr == unknown:
        return sp.S.Zero if expr == unknown else -sp.oo
    if isinstance(expr, Operator):
        return expr.order_in(variable, scope) + _order(expr.args[0], unknown, variable, expr.inner(scope))
    return max(_order(part, unknown, variable, scope) for part in expr.args)

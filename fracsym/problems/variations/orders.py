"""The fractional orders of a problem, and the same problem with others."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import sympy as sp

from fracsym.calculus.operators.operator import Operator
from fracsym.errors import FracsymError
from fracsym.problems.arguments import problem_from
from fracsym.problems.equation import Equation
from fracsym.problems.problem import Problem
from fracsym.problems.typed.equation_text import read_equation
from fracsym.problems.typed.names import read_names

_NUDGE = sp.Rational(1, 1009)


class OrderSetting(NamedTuple):
    """What sets some orders of a problem: a ``name``, or None for the numbers that are written into the equation.

    The name makes this ``order``, which changes ``slope`` times as fast.
    """

    name: str | None
    order: sp.Expr = sp.S.Zero
    slope: sp.Expr = sp.S.One

    def __str__(self) -> str:
        return "the orders in the equation" if self.name is None else f"the order {self.name}"

    def moved(self, problem: Problem, share: sp.Expr) -> Problem:
        """The problem with the order at this share of the way between the whole numbers that it lies between."""
        stated: dict[str, object] = dict(problem.arguments())
        if self.name is None:
            stated["equation"] = _with_written_orders_moved(problem, share)
        else:
            value = problem.names[self.name] + (math.floor(self.order) + share - self.order) / self.slope
            stated |= {self.name: value} if problem.typed is None else {"let": _let(problem) | {self.name: value}}
        changed = problem_from(stated)
        if {math.floor(order) for order in orders_of(changed.equation)} != set(
            map(math.floor, orders_of(problem.equation))
        ):
            raise FracsymError("another order of the equation would pass a whole number")
        return changed


def orders_of(equation: Equation) -> set[sp.Expr]:
    """The constant orders of an equation that are not whole."""
    stated = {node.stated_order for node in equation.operators}
    return {order for order in stated if order is not None and order.is_number and not order.is_Integer}


def order_settings(problem: Problem) -> list[OrderSetting]:
    """A setting for each name that makes an order, and last one for the orders that no name makes."""
    if problem.typed is None:
        names = {name: problem.names.get(name, sp.S.One) for name in ("alpha", "time_order")}
        return [OrderSetting(name, order) for name, order in names.items() if not order.is_Integer]
    orders, settings = orders_of(problem.equation), []
    for name in _numbers(problem):
        if nudged := _orders_if_nudged(problem, [name]) - orders:
            order, new = min(((old, new) for old in orders for new in nudged), key=lambda pair: abs(pair[1] - pair[0]))
            settings.append(OrderSetting(name, order, (new - order) / _NUDGE))
    return [*settings, OrderSetting(None)] if _written_orders(problem) else settings


def _let(problem: Problem) -> dict[str, object]:
    stated = problem.arguments().get("let", {})
    return dict(stated) if isinstance(stated, Mapping) else {}


def _numbers(problem: Problem) -> list[str]:
    """The names whose value is a number, and not a formula in other names."""
    return [name for name, text in _let(problem).items() if not any(map(str.isalpha, str(text)))]


def _orders_if_nudged(problem: Problem, names: list[str]) -> set[sp.Expr]:
    let = _let(problem) | {name: problem.let[name] + _NUDGE for name in names}
    text = problem.arguments()["equation"]
    return orders_of(read_equation(text, problem.equation.unknowns, read_names(let, problem.unknowns)))


def _written_orders(problem: Problem) -> set[sp.Expr]:
    return orders_of(problem.equation) & _orders_if_nudged(
        problem, list(filter(lambda name: problem.let[name].is_number, problem.let))
    )


def _with_written_orders_moved(problem: Problem, share: sp.Expr) -> str | list[str]:
    """The text of the equation with other numbers for its orders. They stay apart, and in their order."""
    written = sorted(_written_orders(problem), reverse=bool(share > sp.S.Half))
    inward = (sp.S.Half - share) / (2 * len(written) + 2)
    new = {order: math.floor(order) + share + k * inward for k, order in enumerate(written)}

    def is_moved(node: sp.Basic) -> bool:
        return isinstance(node, Operator) and node.stated_order in new

    def moved(node: Operator) -> sp.Expr:
        return node.func(*node.args[:-1], new[node.args[-1]])

    lines = [" = ".join(str(side.replace(is_moved, moved)) for side in row) for row in problem.equation.rows]
    return lines if problem.equation.is_system else lines[0]

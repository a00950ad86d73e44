"""States a problem again with another u, interval or equation. The result has a command that rebuilds it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import sympy as sp

from fracsym.calculus.domain import Domain, Interval
from fracsym.calculus.operators.ordinary import Diff
from fracsym.errors import FracsymError
from fracsym.formulas.ranges import plain
from fracsym.formulas.symbols import t, x
from fracsym.problems.arguments import problem_from
from fracsym.problems.conditions import (
    Condition,
    EndCondition,
    GivenHistory,
    History,
    InitialValue,
    Periodic,
    SphereCondition,
    at_end,
    is_on_boundary,
)
from fracsym.problems.problem import Problem
from fracsym.problems.typed.condition_text import ASKED
from fracsym.problems.typed.equation_text import read_equation
from fracsym.problems.typed.names import EQUALS, read_names

Solutions: TypeAlias = tuple[sp.Expr, ...]  # a formula for each unknown
Posing: TypeAlias = Callable[[Solutions], Problem]


def posings(problem: Problem) -> list[Posing]:
    """The ways to pose the problem's equation for a chosen u.

    The boundary value problem may have two, since its solver reads either ``problem.alpha`` or ``problem.let``.
    """
    found: list[Posing] = []
    if problem.standard_form is not None and problem.f == problem.standard_form.f:
        found.append(partial(_in_standard_form, problem))
    if problem.typed is not None:
        found.append(partial(_as_typed, problem))
    return found


def with_solution(problem: Problem, u: Solutions) -> Problem:
    """A problem that ``posings`` has made, with another u."""
    return posings(problem)[0](u)


def _in_standard_form(problem: Problem, u: Solutions) -> Problem:
    stated = problem.require_standard_form("another u").arguments()
    kept = {name: value for name, value in stated.items() if name not in ("f", "right")}
    return problem_from({**kept, "u": u[0]})


def _as_typed(problem: Problem, u: Solutions) -> Problem:
    """The problem for the typed equation, with an f in each row, and with the data that u implies at the boundary."""
    stated = {name: value for name, value in problem.arguments().items() if name in ("let", "domain")}
    conditions = [_text(one, ASKED) for one in problem.given_conditions if is_on_boundary(one)]
    rows = _rows_with_source(problem)
    return problem_from(
        {
            **stated,
            "u": dict(zip(problem.unknowns, u, strict=True)),
            "equation": rows if problem.equation.is_system else rows[0],
            "conditions": conditions,
        }
    )


def _rows_with_source(problem: Problem) -> list[str]:
    """The text of each equation, with the f that ``problem.source`` stands for."""
    typed = problem.arguments()["equation"]
    rows = [typed] if isinstance(typed, str) else list(typed)
    if problem.standard_form is not None and problem.f == problem.standard_form.f:
        return problem.equation.lines()
    for row in problem.equation.rows_without_source:
        left, right = EQUALS.split(rows[row])
        rows[row] = f"{left.strip()} = ({right.strip()}) + f"
    return rows


def _text(condition: Condition, value: sp.Expr | None) -> str:
    """A condition as it is typed, with this value. A periodic one has none."""
    if isinstance(condition, Periodic):
        return str(condition)
    if isinstance(condition, SphereCondition):
        return f"{condition.quantity} = {value} on the boundary"
    return str(replace(condition, value=value))


def on_interval(problem: Problem, variable: sp.Symbol, interval: Interval) -> Problem:
    """The problem with another interval for one variable. A chosen u is stretched to it, and given data stay."""
    (lo, hi), (new_lo, new_hi) = problem.domain.interval(variable), interval
    stated: dict[str, object] = dict(problem.arguments())
    domain = replace(problem.domain, intervals=tuple((problem.domain.box | {variable: interval}).values()))
    if problem.u is not None:
        place = {variable: lo + (hi - lo) / (new_hi - new_lo) * (variable - new_lo)}
        u = [formula.xreplace(place) for formula in problem.solution_formulas]
        stated["u"] = u[0] if problem.typed is None else dict(zip(problem.unknowns, u, strict=True))
    if problem.typed is None:
        return problem_from(stated | _shorthand_for(variable, interval))
    moved = [_moved(one, {lo: new_lo, hi: new_hi}, variable, domain) for one in problem.given_conditions]
    return problem_from({**stated, "domain": domain, "conditions": [_text(one, one.value) for one in moved]})


def _shorthand_for(variable: sp.Symbol, interval: Interval) -> dict[str, object]:
    if variable == x:
        return {"interval": interval}
    if interval[0] != 0:
        raise FracsymError("with time_order, time starts at 0")
    return {"duration": interval[1]}


def _moved(condition: Condition, ends: Mapping[sp.Expr, sp.Expr], variable: sp.Symbol, domain: Domain) -> Condition:
    """The condition at the new ``ends`` of a variable."""
    if isinstance(condition, EndCondition) and condition.variable == variable:
        return at_end(condition.quantity, condition.value, domain.variables, variable, ends[condition.end])
    if isinstance(condition, GivenHistory) and variable == t:
        first, start = condition.interval
        return replace(condition, interval=(first + ends[start] - start, ends[start]))
    return condition


def with_equation(problem: Problem, rows: Sequence[str]) -> Problem:
    """The problem with given data that has these equations, and the source and the conditions of this one.

    An unknown of a lower order in time loses its initial derivative, and one of a higher order starts at rest.
    """
    equation = read_equation(list(rows), problem.equation.unknowns, read_names({}, problem.unknowns))
    conditions = [_given_text(one, problem.domain) for one in problem.conditions if not _is_initial_rate(one)]
    rates = {one.quantity: one for one in problem.conditions if _is_initial_rate(one)}
    for unknown in equation.unknowns if t in problem.domain.variables else ():
        for count in range(1, int(sp.ceiling(equation.order(unknown, t, problem.scope())))):
            quantity = Diff.read(unknown, t, sp.Integer(count))
            at_rest = at_end(quantity, sp.S.Zero, problem.domain.variables, t, problem.domain.interval(t)[0])
            conditions.append(_given_text(rates.get(quantity, at_rest), problem.domain))
    stated: dict[str, object] = {"conditions": conditions, "domain": problem.domain}
    if equation.has_source:
        sources = [
            sp.S.Zero if k in equation.rows_without_source else plain(f) for k, f in enumerate(problem.source_formulas)
        ]
        stated["f"] = sources if problem.equation.is_system else sources[0]
    return problem_from({**stated, "equation": list(rows) if problem.equation.is_system else rows[0]})


def _is_initial_rate(condition: Condition) -> bool:
    return isinstance(condition, InitialValue) and isinstance(condition.quantity, Diff)


def _given_text(condition: Condition, domain: Domain) -> str:
    """A condition as it is typed, also if a chosen u implies it."""
    if condition.value is None:
        raise FracsymError(f"{condition}, so it cannot be given")
    if type(condition) is History:
        return f"{condition.quantity}(t) = {plain(condition.value)} for t < {domain.interval(t)[0]}"
    return _text(condition, plain(condition.value))


def with_conditions(problem: Problem, conditions: Sequence[Condition]) -> Problem:
    """A typed problem with given data, under other conditions."""
    return problem_from({**problem.arguments(), "conditions": [_text(one, one.value) for one in conditions]})

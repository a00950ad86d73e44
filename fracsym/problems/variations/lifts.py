"""A function with the initial and boundary data of a problem, which its solver may have built in."""

import math
from dataclasses import replace

import sympy as sp

from fracsym.arithmetic.identities import is_identity
from fracsym.calculus.operators.operator import Scope
from fracsym.calculus.operators.ordinary import Diff
from fracsym.errors import FracsymError
from fracsym.formulas.ranges import plain
from fracsym.formulas.symbols import t
from fracsym.problems.conditions import EdgeCondition, GivenHistory, InitialValue, is_on_boundary, walls_of
from fracsym.problems.implied import with_derived_value
from fracsym.problems.problem import Problem
from fracsym.problems.variations.restating import Solutions


def lift_of(problem: Problem) -> Solutions | None:
    """The simplest function that meets the problem's conditions; None if none is found. Missing conditions are 0."""
    if (form := problem.steady_form) is not None:
        return (form.right * form.share**4,)
    chosen = tuple(map(plain, problem.solution_formulas))
    if chosen and problem.equation.reach(problem.scope()) != problem.domain.box:
        return chosen  # it is the history, too
    start = start_of(problem)
    return start if start and _meets_boundary_conditions(problem, start) else chosen or None


def start_of(problem: Problem) -> Solutions | None:
    """For each unknown, its given history or the Taylor polynomial of its initial values, if those are finite."""
    age = t - problem.domain.box.get(t, (0,))[0]
    starts = dict.fromkeys(problem.equation.unknowns, sp.S.Zero)
    for condition in dict.fromkeys(problem.conditions):
        if isinstance(condition, InitialValue):
            head, count = condition.quantity, 0
            while isinstance(head, Diff):
                head, count = head.args[0], count + head.times
            if condition.value is None or head not in starts:
                return None
            starts[head] += condition.value * age**count / math.factorial(count)
    for condition in problem.given_conditions:
        if isinstance(condition, GivenHistory) and problem.u is None:
            if not condition.includes_end:  # the solution may jump at the start
                return None
            starts[condition.quantity] = condition.value
    return tuple(starts.values())


def scope_of(problem: Problem, u: Solutions) -> Scope:
    """The scope in which the problem's operators act on another u."""
    scope = Scope.on(problem.domain, dict(zip(problem.equation.unknowns, u, strict=True)), {}, by_definition=False)
    return replace(scope, walls=walls_of(problem.given_conditions, problem.domain))


def _meets_boundary_conditions(problem: Problem, u: Solutions) -> bool:
    scope = scope_of(problem, u)
    for condition in filter(is_on_boundary, problem.conditions):
        if isinstance(condition, EdgeCondition):
            try:
                value = with_derived_value(condition, scope).value
            except FracsymError:
                return False
            if value is None or condition.value is None or not is_identity(value - condition.value):
                return False
    return True

"""The checks on another domain: one of another length, and one that starts elsewhere."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.arithmetic.precision import Floats
from fracsym.calculus.operators.operator import Operator
from fracsym.errors import FracsymError
from fracsym.formulas.symbols import t
from fracsym.problems.past import has_delay
from fracsym.problems.problem import NumPyFunction, Problem
from fracsym.problems.variations.restating import on_interval
from fracsym.studies.auditing.attempts import LENGTH, START, CheckAttempt, Plan
from fracsym.studies.claims import Orders
from fracsym.studies.judging.findings import Judgement
from fracsym.studies.solvers.callables import FunctionSolver
from fracsym.studies.solvers.fields import Field, bounds_of
from fracsym.studies.solvers.heeding import Baseline
from fracsym.studies.solvers.levels import Run
from fracsym.studies.solvers.solver import Solver
from fracsym.studies.theories.obstacles import partial_domain

_Shares: TypeAlias = tuple[str, str]  # the ends of a new interval, as shares of the old one

# In space, and where the equation holds t, the new interval lies within the old one: there its coefficients are sound.
_IN_TIME = {LENGTH: [("0", "13/10"), ("0", "7/10")], START: [("3/10", "13/10"), ("3/10", "1")]}
_IN_SPACE = {LENGTH: [("0", "7/10"), ("0", "3/5"), ("0", "9/10")], START: [("3/10", "1"), ("1/5", "1"), ("2/5", "1")]}


def domain_check(name: str, baseline: Baseline, order: Orders, fixed: Collection[sp.Symbol]) -> Plan:
    """One of the two checks, in all variables whose interval the solver follows. The ``fixed`` ones are left alone."""
    plan: Plan = {}
    followed = []
    for variable in baseline.problem.domain.sides:
        reason: str | None = f"the data that the solver has built in depend on {variable}"
        if variable not in fixed:
            reason = _why_not_followed(baseline, name, variable)
        if reason is None:
            followed.append(variable)
        else:
            plan[f"{name} in {variable}" if len(baseline.problem.variables) > 1 else name] = reason
    if followed:
        plan[name] = _attempts(baseline, name, followed, order)
    return plan or {name: "the radius of a ball is not varied"}


def _choices(problem: Problem, name: str, variable: sp.Symbol) -> list[_Shares]:
    if variable != t:
        return [_IN_SPACE[name][problem.domain.space.index(variable)]]
    if name == LENGTH and has_delay(problem):
        # Powers of two keep the delay a whole number of steps. The longer span goes well past it.
        start, end = problem.domain.interval(t)
        delay = start - problem.equation.reach(problem.scope())[t][0]
        return [("0", str(2 ** max(1, math.ceil(math.log2(2 * delay / (end - start)))))), ("0", "1/2")]
    acting_in_time = [node for node in sp.preorder_traversal(problem.equation.tree) if _acts_in_time(node)]
    holds_t = problem.equation.tree.count(t) > len(acting_in_time)
    return _IN_TIME[name][1:] if holds_t else _IN_TIME[name]


def _acts_in_time(node: sp.Basic) -> bool:
    return isinstance(node, Operator) and any(part.has(t) for part in node.args[1:2])


def _moved(problem: Problem, variable: sp.Symbol, shares: _Shares) -> Problem:
    lo, hi = problem.domain.interval(variable)
    first, last = (lo + (hi - lo) * sp.Rational(share) for share in shares)
    return on_interval(problem, variable, (first, last))


def _why_not_followed(baseline: Baseline, name: str, variable: sp.Symbol) -> str | None:
    """Why another interval cannot be tested; None if the solver's points cover it."""
    reason = None
    for shares in _choices(baseline.problem, name, variable):
        try:
            moved = _moved(baseline.problem, variable, shares)
        except FracsymError as error:
            reason = f"the problem cannot be posed on another interval: {error}"
            continue
        ignored = "the solver does not follow {} < {} < {}".format(*_inequality(moved, variable))
        try:
            solver, field = _answer(baseline.solver, moved, baseline.run)
        except FracsymError as error:
            return f"{ignored}: {str(error).partition('; ')[0]}"  # without the advice to change the domain
        partial, own = (_gap(variable, *pair) for pair in ((field, moved), (baseline.field, baseline.problem)))
        if partial and not own:
            return f"{ignored}: {partial.findings[0]}"
        shows_no_start = variable == t and name == START and field.shares("t", bounds_of(moved)).min() > 0.5
        if shows_no_start and (solver is not baseline.solver or moved.u is None):
            return "the solver returns no early times, which would show whether it follows another start"
        return None
    return reason


def _gap(variable: sp.Symbol, field: Field, problem: Problem) -> Judgement | None:
    return partial_domain(field, {variable.name: bounds_of(problem)[variable.name]})


def _inequality(problem: Problem, variable: sp.Symbol) -> tuple[sp.Expr, ...]:
    lo, hi = problem.domain.interval(variable)
    return lo, variable, hi


def _attempts(baseline: Baseline, name: str, variables: list[sp.Symbol], order: Orders) -> list[CheckAttempt] | str:
    """An attempt for each choice in time. A later one serves if the first cannot be posed, or is unstable."""
    attempts, reason = [], ""
    for choice in range(max(len(_choices(baseline.problem, name, variable)) for variable in variables)):
        moved = baseline.problem
        try:
            for variable in variables:
                moved = _moved(moved, variable, _choices(moved, name, variable)[: choice + 1][-1])
            solver, _ = _answer(baseline.solver, moved, baseline.run)
        except FracsymError as error:
            reason = str(error)
            continue
        subject = ", ".join("{} < {} < {}".format(*_inequality(moved, variable)) for variable in variables)
        attempts.append(CheckAttempt(subject, moved, solver, order))
    return attempts or reason


def _answer(solver: Solver, problem: Problem, run: Run) -> tuple[Solver, Field]:
    """The solver's answer, and the solver; or its lenient stand-in, if it asks for values outside the domain."""
    try:
        return solver, solver.field(problem, run)
    except FracsymError as refusal:
        if problem.u is None or not isinstance(solver, FunctionSolver):
            raise
        lenient = LenientSolver(solver.function, solver.time_limit)
        try:
            return lenient, lenient.field(problem, run)
        except FracsymError:
            raise refusal from None


class LenientSolver(FunctionSolver):
    """A callable whose questions about points outside the domain are answered for the nearest point inside.

    A solver that returns points all over the new domain, but takes its source on the old one, has a fault. A refusal
    would hide that.
    """

    def answer(self, problem: Problem, run: Run) -> object:
        source, solution = (_Clipped(function, problem) for function in (problem.source, problem.solution))
        lenient = problem.trial(problem.solution_formulas, problem.source_formulas, source=source, solution=solution)
        return super().answer(lenient, run)


@dataclass(frozen=True)
class _Clipped:
    function: NumPyFunction
    problem: Problem

    def __call__(self, *given: ArrayLike, **named: ArrayLike) -> Floats:
        bounds = bounds_of(self.problem)
        places = dict(zip(bounds, given, strict=False)) | named
        return self.function(*(np.clip(places[name], *ends) for name, ends in bounds.items()))

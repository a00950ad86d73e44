"""The functions of a problem with a delay before its start, where solvers fill their grids too."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.doubles.array_functions import ArrayFunction, Stacked
from fracsym.doubles.overshoot import IN_DOUBLES
from fracsym.formulas.ranges import plain
from fracsym.formulas.symbols import t
from fracsym.problems.conditions import GivenHistory, InitialValue
from fracsym.problems.statement import Statement


@dataclass(frozen=True)
class WithPast:
    """A ``function`` whose last variable is t, and another for the times before ``first``.

    Without a ``past``, the function keeps the value that it has at that time.
    """

    function: Callable[..., Floats]
    first: float
    slack: float  # by which a time that is meant to be the first may fall short of it
    past: Callable[..., Floats] | None = None

    def __call__(self, *given: ArrayLike, **named: ArrayLike) -> Floats:
        if "t" in named:
            times = named.pop("t")
        elif given and not named:
            given, times = given[:-1], given[-1]
        else:
            return self.function(*given, **named)
        is_past = np.asarray(times).dtype.kind in "fiu" and np.less(times, self.first - self.slack)
        if not np.any(is_past):
            return self.function(*given, **named, t=times)
        values = self.function(*given, **named, t=np.maximum(times, self.first))
        if self.past is None:
            return values
        return np.where(is_past, self.past(*given, **named, t=np.minimum(times, self.first)), values)[()]


def has_delay(problem: Statement) -> bool:
    """Whether the equation looks up its unknowns before the start."""
    return t in problem.domain.variables and _looks_back_to(problem) != problem.domain.interval(t)[0]


def earliest_time(problem: Statement) -> sp.Expr:
    """The first time that a solver may ask about. A grid that covers the delay can begin a whole step before it."""
    start, end = problem.domain.interval(t)
    return _looks_back_to(problem) - (end - start)


def _looks_back_to(problem: Statement) -> sp.Expr:
    return problem.equation.reach(problem.scope())[t][0]


def source_with_past(problem: Statement, source: Callable[..., Floats]) -> Callable[..., Floats]:
    """The source, which before the start has no meaning and keeps its first value."""
    return WithPast(source, to_float(problem.domain.interval(t)[0]), 0) if has_delay(problem) else source


@guarded_quietly
def solution_with_past(problem: Statement, solution: Callable[..., Floats]) -> Callable[..., Floats]:
    """The solution, which before the start is the history."""
    if not has_delay(problem):
        return solution
    start, end = problem.domain.interval(t)
    first = start if problem.u is None else _looks_back_to(problem)  # as far as the function itself goes
    pasts = histories_until(problem, first)
    slack = IN_DOUBLES * to_float(end - start)
    return WithPast(solution, to_float(first), slack, Stacked(pasts) if problem.equation.is_system else pasts[0])


def histories_until(problem: Statement, last: sp.Expr) -> list[ArrayFunction]:
    """The history of each unknown, from the earliest time that a solver may ask about until the ``last``."""
    box = problem.domain.box | {t: (earliest_time(problem), last)}
    domain = replace(problem.domain, intervals=tuple(box.values()))
    return [
        ArrayFunction(f"history{number}" if problem.equation.is_system else "history", plain(formula), domain)
        for number, formula in enumerate(_histories(problem), 1)
    ]


def _histories(problem: Statement) -> list[sp.Expr]:
    """The formula of each unknown before the start. One that has no history keeps its initial value."""
    if problem.u is not None:
        return list(problem.solution_formulas)
    stated: dict[sp.Expr, sp.Expr] = {}
    for kind in (InitialValue, GivenHistory):
        stated |= {one.quantity: one.value for one in problem.given_conditions if isinstance(one, kind)}
    return [stated[unknown] for unknown in problem.equation.unknowns]

"""Whether a diagnosis is the equation that a seeded fault amounts to."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import sympy as sp

from fracsym.calculus.operators.operator import Operator
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.problems.equation_terms import terms_of
from fracsym.problems.manufactured.from_equation import from_equation
from fracsym.problems.problem import DomainArgument, Problem
from fracsym.problems.typed.equation_text import read_equation
from fracsym.problems.typed.names import read_names
from fracsym.studies.claims import Orders
from fracsym.studies.diagnosis.mistakes.edits import is_time_derivative
from fracsym.studies.solvers.callables import SolverFunction
from fracsym.studies.solvers.levels import Levels, default_sizes, level_of
from fracsym.studies.study import Study

Rows = str | Sequence[str]
ChosenSolution = str | Mapping[str, str]  # a system has a formula for each unknown
TOLERANCE = 0.005
NAMED, MISSED, WRONG, SILENT = "named", "not named", "named wrongly", "rightly not named"


class Case(NamedTuple):
    """A faulty solver, and the equation that it ``solves`` if the fault amounts to one."""

    name: str
    problem: Callable[[], Problem]
    solver: SolverFunction
    solves: Rows | None
    order: Orders = None
    of: str = "u"


def posed(u: ChosenSolution, equation: Rows, domain: DomainArgument | None = None, **let: str) -> Callable[[], Problem]:
    return partial(from_equation, u, equation, domain, let)


def first_levels(problem: Problem) -> Levels:
    """The default levels as stated ones, for a study that is not to be refined."""
    return {direction: list(map(level_of, sizes)) for direction, sizes in default_sizes(problem).items()}


def outcome(study: Study, due: Rows | None) -> str:
    """Whether the study names the equation ``due``, which may use the problem's names and the finest n and nt."""
    if study.solves is None:
        return SILENT if due is None else MISSED
    return NAMED if due is not None and deviation(study, due) <= TOLERANCE else WRONG


def deviation(study: Study, due: Rows) -> float:
    """The largest relative error of a coefficient or an order; infinite if the terms differ."""
    found = _numbers(study, study.solved_rows)
    wanted = _numbers(study, [due] if isinstance(due, str) else due)
    if {key: len(own) for key, own in found.items()} != {key: len(own) for key, own in wanted.items()}:
        return math.inf
    return max(abs(a / b - 1) for key in wanted for a, b in zip(found[key], wanted[key], strict=True))


def _numbers(study: Study, rows: Sequence[str]) -> dict[tuple[int, sp.Expr], list[float]]:
    """The orders and coefficients by row and shape of the term, with each row divided by its coefficient of f.

    A row without f is divided by that of its derivative in time. Known terms count as one, by two values.
    """
    unknowns = study.problem.equation.unknowns
    let = {**study.problem.names, "n": study.n[-1], "nt": (study.nt or study.n)[-1]}
    terms = terms_of(read_equation(list(rows), unknowns, read_names(let, [unknown.name for unknown in unknowns])))
    of_source = {term.row: term.weight for term in terms if is_time_derivative(term)}
    of_source |= {term.row: term.weight for term in terms if term.is_source}
    known, terms = sp.sift(terms, lambda term: not (term.is_source or term.expr.has(Unknown)), binary=True)
    numbers: dict[tuple[int, sp.Expr], list[float]] = defaultdict(list)
    for term in sorted(terms, key=lambda term: str(term.core)):
        ordered = [node for node in term.operators if _has_order(node)]
        shape = term.core.replace(_has_order, lambda node: node.func(*node.args[:-1], sp.pi))
        numbers[term.row, shape] += [
            term.weight / of_source.get(term.row, 1),
            *(float(node.args[-1]) for node in ordered),
        ]
    for row in {term.row for term in known}:
        total = sp.Add(*(term.side * term.expr for term in known if term.row == row)) / of_source.get(row, 1)
        numbers[row, sp.S.One] = [float(total.subs(dict.fromkeys(total.free_symbols, place))) for place in (0.3, 0.7)]
    return numbers


def _has_order(node: sp.Basic) -> bool:
    return isinstance(node, Operator) and node.stated_order is not None and node.stated_order.is_number

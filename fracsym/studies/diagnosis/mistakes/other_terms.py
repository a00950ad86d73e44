"""Finds the terms that a solver may have in the place of those of an equation, and makes an edit for each."""

from collections.abc import Iterator, Sequence

import sympy as sp

from fracsym.calculus.operators.unknowns import Elsewhere, Unknown
from fracsym.formulas.ranges import plain
from fracsym.problems.equation import SOURCE
from fracsym.problems.equation_terms import EquationTerm
from fracsym.problems.problem import Problem
from fracsym.studies.diagnosis.mistakes.edits import is_time_derivative
from fracsym.studies.diagnosis.mistakes.inner_edits import SharedSource, Swap


def swapped_unknowns(problem: Problem, terms: Sequence[EquationTerm]) -> Iterator[Swap]:
    """An edit for each unknown that may stand in the place of one in a term, and for each delay that may be missing."""
    for core, alike in sp.sift(
        (term for term in terms if not is_time_derivative(term)), lambda term: term.core
    ).items():
        for twin, look_for in dict.fromkeys(_twins(problem, core)):
            for group in dict.fromkeys([tuple(alike), *((term,) for term in alike)]):
                yield Swap(group, tuple(term.with_expr(term.number * twin) for term in group), look_for)


def _twins(problem: Problem, core: sp.Expr) -> Iterator[tuple[sp.Expr, str]]:
    bases = [factor.as_base_exp()[0] for factor in sp.Mul.make_args(core)]
    for own in sorted(core.atoms(Unknown), key=str):
        for other in problem.equation.unknowns:
            if other != own:
                look_for = f"{other} in the place of {own}, as by a wrong index"
                yield core.xreplace({own: other}), look_for
                if own in bases:
                    yield core * other / own, look_for
        if own in bases:
            lower = [core / own] if (core / own).has(Unknown) else []
            yield from ((twin, f"another power of {own}") for twin in (*lower, core * own))
    for node in sorted(core.atoms(Elsewhere), key=str):
        yield core.xreplace({node: node.args[0]}), "the present value in the place of the delayed one"


def shared_sources(problem: Problem, terms: Sequence[EquationTerm]) -> Iterator[SharedSource]:
    """An edit for each equation whose source may stand in all the others."""
    sources = [term for term in terms if term.is_source]
    for row in {term.row for term in sources}:
        formula = plain(problem.source_formulas[row])
        others = tuple(term for term in sources if problem.source_formulas[term.row] != problem.source_formulas[row])
        if others and formula != 0:
            twins = tuple(term.with_expr(term.expr.xreplace({SOURCE: formula})) for term in others)
            yield SharedSource(others, twins, f"the source of equation {row + 1}")

"""The edits of an equation that a solver's values can show."""

from collections.abc import Iterable, Sequence

import sympy as sp

from fracsym.calculus.operators.one_sided import Caputo, RiemannLiouville
from fracsym.formulas.symbols import t
from fracsym.problems.equation_terms import EquationTerm
from fracsym.problems.problem import Problem
from fracsym.studies.diagnosis.mistakes import inner_edits, other_numbers, other_terms
from fracsym.studies.diagnosis.mistakes.edits import (
    Blend,
    Edit,
    Scale,
    SourceScale,
    edits_of,
    is_time_derivative,
)


def edits_for_values(problem: Problem, terms: Sequence[EquationTerm], rows: set[int]) -> list[Edit]:
    """All edits that values can show. Other unknowns are tried only in terms like those of these ``rows``."""
    plain = [term for term in terms if not term.is_source]
    cores = {term.core for term in plain if term.row in rows}
    edits = list[Edit](other_numbers.named_numbers(problem, plain))
    for edit in edits_of(terms, problem.domain):
        if isinstance(edit, SourceScale):
            edits.append(inner_edits.SourceFactor(tuple(term for term in terms if term.row in rows_of(edit.terms))))
        elif not (isinstance(edit, Blend) and (edit.turns_time or _drops_the_start(edit))):
            edits.append(edit)
    groups = [*sp.sift(plain, lambda term: term.core).values(), [term for term in plain if is_time_derivative(term)]]
    edits += [Scale(tuple(group)) for group in groups if len(rows_of(group)) > 1]
    edits.sort(key=lambda edit: isinstance(edit, Scale) and _is_named_by_the_rest(problem, plain, edit))
    edits += other_numbers.stretches(problem, plain)
    edits += other_terms.swapped_unknowns(problem, [term for term in plain if term.core in cores])
    edits += other_numbers.written_numbers(problem, plain)
    edits += other_numbers.scaled_histories(problem, plain)
    edits += other_terms.shared_sources(problem, terms)
    return [edit for edit in edits if not empties_a_row(problem, terms, [edit])]


def _is_named_by_the_rest(problem: Problem, terms: Sequence[EquationTerm], edit: Edit) -> bool:
    """Whether a factor is on the derivative in time, beside one term in space. People set the coefficient of that."""
    rest = [term for term in terms if term.row in rows_of(edit.terms) and term not in edit.terms]
    return bool(problem.domain.space) and len(rest) == 1 and all(map(is_time_derivative, edit.terms))


def _drops_the_start(edit: Blend) -> bool:
    """Whether Caputo's derivative in time becomes Riemann–Liouville's. The check of the memory tells that apart."""
    nodes = [node for term in (*edit.terms, *edit.twins) for node in term.operators if node.args[1:2] == (t,)]
    return {type(node) for node in nodes} == {Caputo, RiemannLiouville} and edit.terms[0].expr.has(Caputo)


def empties_a_row(problem: Problem, terms: Sequence[EquationTerm], edits: Iterable[Edit]) -> bool:
    """Whether factors of 0 would leave the equation 0 = 0, which any values solve."""
    scaled = {
        term
        for edit in edits
        if isinstance(edit, Scale)
        for term in edit.terms
        if term.is_source == isinstance(edit, SourceScale)
    }
    counted = [term for term in terms if not (term.is_source and problem.source_formulas[term.row] == 0)]
    return bool(rows_of(scaled) - rows_of(term for term in counted if term not in scaled))


def rows_of(terms: Iterable[EquationTerm]) -> set[int]:
    return {term.row for term in terms}

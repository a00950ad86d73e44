"""Shortlists the changes of an equation that remove its defect. No problem is solved for that."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from fracsym.arithmetic.precision import Floats
from fracsym.calculus.operators.one_sided import Caputo, RiemannLiouville
from fracsym.formulas.symbols import t
from fracsym.problems.equation_terms import EquationTerm
from fracsym.problems.problem import Problem
from fracsym.studies.diagnosis import inner_edits
from fracsym.studies.diagnosis.edits import Blend, Edit, Guess, Scale, SourceScale, edits_of, is_time_derivative
from fracsym.studies.diagnosis.fitting import EditFit, best_start, fitted
from fracsym.studies.diagnosis.limit import Limit
from fracsym.studies.diagnosis.numbers import Estimates, shown
from fracsym.studies.diagnosis.runner import NoAnswerError
from fracsym.studies.diagnosis.sameness import is_same_equation
from fracsym.studies.diagnosis.values.defects import Defects

_LEFT = 0.05  # the share of the defect that a contender may leave
_NEAR_THE_BEST = 3  # times its misfit
_REFITTED = 12  # the best fits, which get an extrapolation of their own
_PARENTS = 6  # the best single edits, which are tried with a second one


class Contender(NamedTuple):
    """Edits with fitted values, and the ``misfit`` that they leave of a limit which has this ``noise``."""

    guess: Guess
    estimates: Estimates
    misfit: float
    noise: float

    @classmethod
    def of(cls, fit: EditFit, limit: Limit) -> "Contender":
        limit = limit._replace(noise=max(limit.noise, fit.misfit))
        pairs = zip(fit.guess.items(), fit.leverage, strict=True)
        estimates = {edit: shown(edit, limit.estimate(value, leverage)) for (edit, value), leverage in pairs}
        return cls(fit.guess, estimates, fit.misfit, limit.noise)


def shortlists(defects: Defects) -> Iterator[list[Contender]]:
    """The different equations that fit about as well as the best: those with one mistake, and then those with two."""
    limit = defects.limit({})
    whole = float(np.linalg.norm(limit.value))
    if defects.do_vanish or whole < 2 * limit.noise:
        return
    rows = defects.faulty_rows
    edits = [edit for edit in edits_for_values(defects.problem, defects.terms, rows) if rows & _rows(edit.terms)]
    covering = [edit for edit in edits if rows <= _rows(edit.terms)]
    singles = _fits(_extrapolated(defects, limit), {}, covering)
    yield _contenders(defects, singles, whole)
    if len(rows) > 4:
        return
    parents = sorted(singles + _fits(_extrapolated(defects, limit), {}, _without(edits, covering)), key=_misfit)
    seconds = [edit for edit in edits if edit.is_linear and not isinstance(edit, inner_edits.Swap)]
    pairs = [fit for one in parents[:_PARENTS] for fit in _fits(_extrapolated(defects, limit), one.guess, seconds)]
    yield _contenders(
        defects, [fit for fit in pairs if not _empties_a_row(defects.problem, defects.terms, fit.guess)], whole
    )


def _without(edits: Iterable[Edit], others: Iterable[Edit]) -> list[Edit]:
    excluded = set(others)
    return [edit for edit in edits if edit not in excluded]


def _misfit(fit: EditFit | Contender) -> float:
    return fit.misfit


def _rows(terms: Iterable[EquationTerm]) -> set[int]:
    return {term.row for term in terms}


def _extrapolated(defects: Defects, limit: Limit) -> Callable[[Guess], Floats]:
    """The defect of any equation, extrapolated as this limit was."""
    return lambda guess: limit.weights @ defects.by_level(guess)


def _fits(residual: Callable[[Guess], Floats], others: Guess, edits: Iterable[Edit]) -> list[EditFit]:
    """The fit of each edit together with the ``others``."""
    fits = []
    for edit in edits:
        if edit not in others and all(map(edit.goes_with, others)):
            with contextlib.suppress(NoAnswerError):
                fits.append(fitted(residual, {**others, edit: best_start(residual, others, edit)}))
    return fits


def _contenders(defects: Defects, fits: Sequence[EditFit], whole: float) -> list[Contender]:
    best = sorted(fits, key=_misfit)[:_REFITTED]
    found = []
    for fit in (fit for fit in fits if fit in best and fit.misfit < 10 * _LEFT * whole):
        with contextlib.suppress(NoAnswerError):
            limit = defects.limit(fit.guess)
            found.append(Contender.of(fitted(_extrapolated(defects, limit), fit.guess), limit))
    return near_the_best(
        defects.terms, [one for one in found if one.misfit <= _LEFT * whole and defects.is_balanced(one.guess)]
    )


def near_the_best(terms: Sequence[EquationTerm], contenders: Sequence[Contender]) -> list[Contender]:
    """The contenders that the noise cannot tell from the best. Of two that make one equation, the first is kept."""
    most = _NEAR_THE_BEST * min((one.noise for one in contenders), default=0)
    kept: list[Contender] = []
    for one in contenders:
        if one.misfit <= most and not any(is_same_equation(terms, one.guess, other.guess) for other in kept):
            kept.append(one)
    return kept


def edits_for_values(problem: Problem, terms: Sequence[EquationTerm], rows: set[int]) -> list[Edit]:
    """All edits that values can show. Other unknowns are tried only in terms like those of these ``rows``."""
    plain = [term for term in terms if not term.is_source]
    cores = {term.core for term in plain if term.row in rows}
    edits = list[Edit](inner_edits.named_numbers(problem, plain))
    for edit in edits_of(terms, problem.domain):
        if isinstance(edit, SourceScale):
            edits.append(inner_edits.SourceFactor(tuple(term for term in terms if term.row in _rows(edit.terms))))
        elif not (isinstance(edit, Blend) and (edit.turns_time or _drops_the_start(edit))):
            edits.append(edit)
    groups = [*sp.sift(plain, lambda term: term.core).values(), [term for term in plain if is_time_derivative(term)]]
    edits += [Scale(tuple(group)) for group in groups if len(_rows(group)) > 1]
    edits += inner_edits.written_numbers(problem, plain)
    edits += inner_edits.swapped_unknowns(problem, [term for term in plain if term.core in cores])
    edits += inner_edits.shared_sources(problem, terms)
    return [edit for edit in edits if not _empties_a_row(problem, terms, [edit])]


def _drops_the_start(edit: Blend) -> bool:
    """Whether Caputo's derivative in time becomes Riemann–Liouville's. The check of the memory tells that apart."""
    nodes = [node for term in (*edit.terms, *edit.twins) for node in term.operators if node.args[1:2] == (t,)]
    return {type(node) for node in nodes} == {Caputo, RiemannLiouville} and edit.terms[0].expr.has(Caputo)


def _empties_a_row(problem: Problem, terms: Sequence[EquationTerm], edits: Iterable[Edit]) -> bool:
    """Whether factors of 0 would leave the equation 0 = 0, which any values solve."""
    scaled = {
        term
        for edit in edits
        if isinstance(edit, Scale)
        for term in edit.terms
        if term.is_source == isinstance(edit, SourceScale)
    }
    counted = [term for term in terms if not (term.is_source and problem.source_formulas[term.row] == 0)]
    return bool(_rows(scaled) - _rows(term for term in counted if term not in scaled))

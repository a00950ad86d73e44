"""Shortlists the changes of an equation that remove its defect. No problem is solved for that."""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.problems.equation_terms import EquationTerm
from fracsym.studies.diagnosis.limit import Limit
from fracsym.studies.diagnosis.mistakes import inner_edits
from fracsym.studies.diagnosis.mistakes.candidates import is_clear
from fracsym.studies.diagnosis.mistakes.edits import (
    Edit,
    Estimates,
    Guess,
    PartScale,
    Scale,
    shown,
)
from fracsym.studies.diagnosis.mistakes.fitting import EditFit, best_start, fitted
from fracsym.studies.diagnosis.mistakes.sameness import is_same_equation
from fracsym.studies.diagnosis.runner import NoAnswerError
from fracsym.studies.diagnosis.values.defects import Defects
from fracsym.studies.diagnosis.values.visible_edits import edits_for_values, empties_a_row, rows_of

_LEFT = 0.05  # the share of the defect that a contender may leave
_NEAR_THE_BEST = 3  # times its misfit
_REFITTED = 12  # the best fits, which get an extrapolation of their own
_MOST_ROWS = 4  # with a defect, for two mistakes; and of an edit, for each one that has a defect
_PARENTS = 4  # of each kind of single edit, the best that are tried with a second one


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

    @property
    def drops_a_term(self) -> bool:
        """Whether a term seems to be missing, as one does whose factor vanishes with the step."""
        return any(isinstance(edit, Scale | PartScale) and own.allows(0) for edit, own in self.estimates.items())


class Screening:
    """The different equations that fit some ``defects`` about as well as the best one."""

    def __init__(self, defects: Defects) -> None:
        self.defects, self._limit = defects, defects.limit({})
        self._whole = float(np.linalg.norm(self._limit.value))

    @cached_property
    def with_one_mistake(self) -> list[Contender]:
        return _contenders(self.defects, self._singles, self._whole)

    @property
    def with_two_mistakes(self) -> list[Contender]:
        """A second mistake is in other rows, or a name of let, or one that the terms are linear in."""
        defects, residual = self.defects, _extrapolated(self.defects, self._limit)
        if len(defects.faulty_rows) > _MOST_ROWS:
            return []
        partial = _fits(residual, {}, [edit for edit in self._edits if not defects.faulty_rows <= rows_of(edit.terms)])
        partial.sort(key=_misfit)
        seconds, pairs = list(filter(_is_plain, self._edits)), []
        singles = sorted(self._singles, key=_misfit)
        named = [fit for fit in (*singles, *partial) if any(map(_is_named, fit.guess))]
        for parent in [*named[:_PARENTS], *singles[:_PARENTS], *partial[:_PARENTS]]:
            rows = rows_of(term for edit in parent.guess for term in edit.terms)
            elsewhere = [edit for fit in partial for edit in fit.guess if rows.isdisjoint(rows_of(edit.terms))]
            pairs += _fits(residual, parent.guess, dict.fromkeys([*seconds, *elsewhere[:_PARENTS]]))
        kept = [fit for fit in pairs if not empties_a_row(defects.problem, defects.terms, fit.guess)]
        found = _contenders(defects, sorted(kept, key=_awkwardness), self._whole)
        return [one for one in found if all(is_clear(*pair) for pair in one.estimates.items())]

    @cached_property
    def _singles(self) -> list[EditFit]:
        covering = [edit for edit in self._edits if self.defects.faulty_rows <= rows_of(edit.terms)]
        return _fits(_extrapolated(self.defects, self._limit), {}, covering)

    @cached_property
    def _edits(self) -> list[Edit]:
        """The edits of which many rows have a defect; none if that is lost in the noise."""
        defects, rows = self.defects, self.defects.faulty_rows
        if defects.do_vanish or not rows:
            return []
        edits = edits_for_values(defects.problem, defects.terms, rows)
        return [edit for edit in edits if _MOST_ROWS * len(rows & rows_of(edit.terms)) >= len(rows_of(edit.terms))]


def _is_plain(edit: Edit) -> bool:
    return _is_named(edit) or (edit.is_linear and not isinstance(edit, inner_edits.Swap))


def _is_named(edit: Edit) -> bool:
    return isinstance(edit, inner_edits.Renumber) and edit.name is not None


def _awkwardness(fit: EditFit) -> tuple[int, int]:
    """Of two ways to make one equation, the likelier changes no term twice, and has names of let."""
    terms = [term for edit in fit.guess for term in edit.terms]
    return len(terms) - len(set(terms)), -sum(map(_is_named, fit.guess))


def _misfit(fit: EditFit | Contender) -> float:
    return fit.misfit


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
    last_of_the_best = max(sorted(map(_misfit, fits))[:_REFITTED], default=0)
    most = min(10 * _LEFT * whole, max(last_of_the_best, 10 * defects.limit({}).noise))
    found = []
    for fit in (fit for fit in fits if fit.misfit <= most):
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
    for one in (one for one in contenders if one.misfit <= most):
        first = next(other for other in contenders if other is one or is_same_equation(terms, one.guess, other.guess))
        if not any(is_same_equation(terms, first.guess, other.guess) for other in kept):
            kept.append(first)
    return kept

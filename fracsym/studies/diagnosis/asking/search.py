"""Moves from the intended equation to the one for which the solver returns the probe.

Each round extrapolates the residual of the latest guess, and fits edits to it with the response of a coarse mesh.
That response is a few per cent off, which only slows the rounds: the residual that is left decides.
"""

import contextlib
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from fracsym.arithmetic.precision import Floats
from fracsym.problems.equation_terms import EquationTerm, terms_of
from fracsym.studies.diagnosis.asking.response import Response
from fracsym.studies.diagnosis.limit import Limit
from fracsym.studies.diagnosis.mistakes.atoms import source_of
from fracsym.studies.diagnosis.mistakes.edits import Edit, Estimates, Guess, shown
from fracsym.studies.diagnosis.mistakes.fitting import EditFit, ranked
from fracsym.studies.diagnosis.mistakes.sameness import is_same_equation
from fracsym.studies.diagnosis.numbers import Estimate
from fracsym.studies.diagnosis.runner import NoAnswerError

_ROUNDS = 9
_COARSE = 0.02  # the share of a residual that the coarse response cannot be trusted to explain
_SLIGHT = 1e-5  # of the whole fault: a second one this small is the round-off of the solver
_CONTENDERS = 4  # the fits that are tried in earnest where the solver is not linear


class Search:
    """The rounds of fitting on one probe."""

    def __init__(self, response: Response, terms: Sequence[EquationTerm], edits: Sequence[Edit]) -> None:
        self.response, self.edits, self.terms = response, edits, terms
        self.source = partial(source_of, terms)
        self._corrected: Callable[[Floats], Floats] = np.asarray

    def result(self) -> Estimates | None:
        """The edits that explain the solver on this probe, if one equation does and no other that is as simple."""
        guess: Guess = {}
        limit, is_fresh = self._limit(guess), True
        for _ in range(_ROUNDS):
            fits = self._fits(guess, limit)
            expected = self._change(guess, fits[0].guess)
            if _norm(expected) < max(limit.noise, fits[0].misfit / 10):
                if fits[0].misfit <= limit.noise or is_fresh:
                    return _sole(terms_of(self.response.experiment.runner.problem.equation), fits, limit)
                self.response, self._corrected = Response(self.response.experiment, self.source(guess)), np.asarray
                is_fresh = True
            elif self._is_linear(guess, fits[0].guess):
                guess = fits[0].guess
                before = limit
                limit = self._limit(fits[0].guess)
                self._corrected = _secant(expected, limit.value - before.value, before.noise)
            else:
                contenders = [fit for fit in fits if fit.guess][:_CONTENDERS]
                guess = self._best_in_fact(guess, limit, contenders)
                self.response.move(self.source(guess), [atom for fit in contenders for atom in self.source(fit.guess)])
                limit = self._limit(guess)
                self._corrected = np.asarray
                is_fresh = False
        return None

    def _limit(self, guess: Guess) -> Limit:
        return self.response.experiment.limit(self.source(guess))

    def _change(self, old: Guess, new: Guess) -> Floats:
        return self.response(self.source(new)) - self.response(self.source(old))

    def _actual_change(self, old: Guess, new: Guess) -> Floats:
        return self.response.actual(self.source(new)) - self.response.actual(self.source(old))

    def _is_linear(self, old: Guess, new: Guess) -> bool:
        try:
            actual = self._actual_change(old, new)
        except NoAnswerError:
            return False
        return _norm(actual - self._change(old, new)) <= 5 * _COARSE * _norm(actual)

    def _best_in_fact(self, old: Guess, limit: Limit, fits: list[EditFit]) -> Guess:
        """The guess with the least residual in a run of the solver. If that breaks, a part of the step is tried."""
        tried = []
        for fit in fits:
            for share in (1, 0.3):
                start = {edit: old.get(edit, float(edit.neutral)) for edit in fit.guess}
                guess = {edit: start[edit] + share * (value - start[edit]) for edit, value in fit.guess.items()}
                with contextlib.suppress(NoAnswerError):
                    tried.append(EditFit(guess, _norm(limit.value + self._actual_change(old, guess))))
                    if tried[-1].misfit < _norm(limit.value):
                        break
        if not tried:
            raise NoAnswerError("it breaks on all of them")
        return min(tried, key=lambda fit: fit.score(0)).guess

    def _fits(self, guess: Guess, limit: Limit) -> list[EditFit]:
        """The ranked fits. A fitted order is measured before it is judged, since its misfit may be the spline's."""
        floor = max(limit.noise, _COARSE * _norm(limit.value), _SLIGHT * _norm(self._limit({}).value))
        for _ in range(3):
            fits = ranked(self._model(guess, limit), self.edits, floor)
            simple = [fit for fit in fits if len(fit.guess) == 1][:1]
            refined = [self.response.refine(self.source(fit.guess)) for fit in (fits[0], *simple)]
            if not any(refined):
                break
        return fits

    def _model(self, guess: Guess, limit: Limit) -> Callable[[Guess], Floats]:
        here = self.response(self.source(guess))
        return lambda other: limit.value + self._corrected(self.response(self.source(other)) - here)


def _secant(expected: Floats, found: Floats, noise: float) -> Callable[[Floats], Floats]:
    """Broyden's correction: along the last step, the response is what that step has shown."""
    if not 3 * noise < _norm(found - expected) < _norm(expected) / 2:
        return np.asarray
    return lambda change: change + (found - expected) * (expected @ change) / (expected @ expected)


def _norm(vector: Floats) -> float:
    return float(np.linalg.norm(vector))


def _sole(terms: Sequence[EquationTerm], fits: list[EditFit], limit: Limit) -> Estimates | None:
    """The estimates of the one equation that fits, by the smallest changes that reach it; None if several fit.

    A slow error makes the noise look too small. So one edit that leaves next to nothing gets its study too.
    """
    if len(fits[0].guess) == 1 and fits[0].misfit <= _COARSE * max(fit.misfit for fit in fits if not fit.guess):
        limit = limit._replace(noise=max(limit.noise, fits[0].misfit))
    fitting = [fit for fit in fits if fit.misfit <= limit.noise and len(fit.guess) == len(fits[0].guess)]
    if not fitting or not all(is_same_equation(terms, fit.guess, fitting[0].guess) for fit in fitting):
        return None
    best = min(fitting, key=_oddness)
    pairs = zip(best.guess.items(), best.leverage, strict=True)
    return {edit: shown(edit, limit.estimate(value, leverage)) for (edit, value), leverage in pairs}


def _oddness(fit: EditFit) -> tuple[int, float]:
    """A key that sorts likelier fits first: a dropped term or a wrong sign is likelier than an odd factor."""
    numbers = {edit: shown(edit, Estimate(value, 0)).value for edit, value in fit.guess.items()}
    odd = sum(all(abs(value - usual) > 1e-3 for usual in edit.usual) for edit, value in numbers.items())
    return odd, sum(abs(value - float(edit.neutral)) for edit, value in numbers.items())

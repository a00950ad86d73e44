"""Decides between nearby equations by their true solutions, which the limit of a solver's values has to be."""

import contextlib
import math
import time
from collections.abc import Iterator, Sequence

import numpy as np

from fracsym import limits
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.arithmetic.work import listener, tell
from fracsym.errors import FracsymError
from fracsym.problems.equation_terms import terms_of, written
from fracsym.problems.problem import Problem
from fracsym.problems.variations.restating import with_equation
from fracsym.studies.claims import Claim
from fracsym.studies.diagnosis.limit import limit_of
from fracsym.studies.diagnosis.mistakes.candidates import Candidate, confirmed, forms_of
from fracsym.studies.diagnosis.mistakes.edits import Guess, edited
from fracsym.studies.diagnosis.mistakes.fitting import fitted
from fracsym.studies.diagnosis.mistakes.inner_edits import Swap
from fracsym.studies.diagnosis.runner import NoAnswerError, Runner
from fracsym.studies.diagnosis.values.screening import Contender, near_the_best
from fracsym.studies.diagnosis.values.visible_edits import edits_for_values
from fracsym.studies.examination import Examination
from fracsym.studies.judging.findings import FAIL, PASS
from fracsym.studies.measuring.gauge import Gauge
from fracsym.studies.theories.selection import theory_for

_MOST_CONTENDERS = 5  # more that fit the defect alike are not told apart by their solutions either
_LEFT = 0.01  # the share of the wrong limit that a fit may leave, where the noise looks smaller than that
_CLEAR = 10  # times the noise: a smaller wrong limit has too little shape to be explained
_STEP = 1e-3  # of a number, for a slope that the error of an estimated reference does not spoil
_ROUNDS = 5
_LEAST_VALUES, _MANY_VALUES = 3, 8


class TooManyReferencesError(FracsymError):
    """The diagnosis has used up its references, so some rival is left untried."""


class NearbyProblems:
    """The problems that have the data of the runner's problem and a changed equation."""

    def __init__(self, runner: Runner) -> None:
        self.runner, self.problem = runner, runner.problem
        self._terms = terms_of(self.problem.equation)
        fields = [runner.fields[run] for run in runner.ladder]
        gauge = Gauge(self.problem, "u", fields)
        self._errors = limit_of(np.array([runner.sampled(gauge.errors(one).error, one) for one in fields]), 1e-9)
        self._limit = self._errors.value + runner.at_points(self.problem.solution)
        self._solved: dict[tuple[str, ...], tuple[Problem, Floats] | str] = {}
        self._deadline = time.monotonic() + limits.REFERENCES_SECONDS

    @property
    def is_telling(self) -> bool:
        """Whether the limit is known well enough, and at enough points, to tell equations apart."""
        clearance = _CLEAR if len(self._limit) >= _MANY_VALUES else _CLEAR**3
        return len(self._limit) >= _LEAST_VALUES and self._whole > clearance * self._errors.noise

    @property
    def _whole(self) -> float:
        return float(np.linalg.norm(self._errors.value))

    def fitting(self, shortlist: Sequence[Contender]) -> list[Contender]:
        """The different equations of a shortlist that the limit solves, or that cannot be ruled out."""
        if len(shortlist) > _MOST_CONTENDERS:
            return list(shortlist)
        fits, misfits, undecided = [], [], []
        for contender in shortlist:
            try:
                if (settled := self._settled(contender)).misfit <= self._allowance(2):
                    fits.append(settled)
                    misfits.append(contender.misfit)
            except NoAnswerError:
                undecided.append(contender)
        rivals = [one for one in undecided if fits and one.misfit < 2 * min(misfits)]
        return near_the_best(self._terms, fits) + rivals

    def _allowance(self, noises: float) -> float:
        """The misfit that a right equation may leave. Few values could agree by chance, so they must do better."""
        share = _LEFT if len(self._limit) >= _MANY_VALUES else _LEFT**2
        return max(noises * self._errors.noise, share * self._whole)

    def confirmed(self, contender: Contender) -> Candidate | None:
        """The equation in the simplest numbers for which a study finds no wrong limit."""
        return confirmed(forms_of(self.problem, contender.estimates), self._verdict)

    def shortlist_by_slopes(self) -> list[Contender]:
        """The single edits whose first effect on the solution is most like the wrong limit."""
        found = []
        for edit in edits_for_values(self.problem, self._terms, set(range(len(self.problem.unknowns)))):
            nudge = 0.05 * edit.unit * (1 if edit.neutral < 0.5 else -1)  # an order stays within its range
            value = 1 if isinstance(edit, Swap) else float(edit.neutral) + nudge
            with contextlib.suppress(NoAnswerError):
                slope = self._errors.value - self._residual({edit: value})
                share = 1 if isinstance(edit, Swap) else float(slope @ self._errors.value / (slope @ slope + 1e-300))
                misfit = float(np.linalg.norm(self._errors.value - share * slope))
                found.append(Contender({edit: value}, {}, misfit, math.inf))
        best = sorted(near_the_best(self._terms, found), key=lambda one: one.misfit)[:_MOST_CONTENDERS]
        return [one for one in found if one in best]

    def _settled(self, contender: Contender) -> Contender:
        """The contender with the misfit of its solution. Its numbers are fitted anew unless the simplest ones serve."""
        for form in forms_of(self.problem, contender.estimates)[:1]:
            misfit = float(np.linalg.norm(self._limit - self._solution(form.texts(self.runner.finest))[1]))
            if misfit <= self._errors.noise:
                return contender._replace(misfit=misfit, noise=self._errors.noise)
        return Contender.of(fitted(self._residual, contender.guess, _STEP, _ROUNDS), self._errors)

    def _residual(self, guess: Guess) -> Floats:
        return self._limit - self._solution(written(edited(self._terms, guess)))[1]

    def _solution(self, rows: Sequence[str]) -> tuple[Problem, Floats]:
        """The problem with these equations, and its true solution at the runner's points."""
        if (key := tuple(rows)) not in self._solved:
            if len(self._solved) >= limits.DIAGNOSIS_REFERENCES or time.monotonic() > self._deadline:
                raise TooManyReferencesError("too many nearby equations would have to be solved")
            tell(f"solving nearby equation {len(self._solved) + 1}")
            try:
                with _untold():
                    nearby = with_equation(self.problem, rows)
                    self._solved[key] = nearby, self.runner.at_points(nearby.solution)
            except FracsymError as error:
                self._solved[key] = str(error)
        found = self._solved[key]
        if isinstance(found, str) or not np.isfinite(found[1]).all():
            raise NoAnswerError("this equation has no reference")
        return found

    @guarded_quietly
    def _verdict(self, candidate: Candidate) -> str:
        """The limit is known to fit, so only a study that refutes that counts against the equation."""
        nearby, solution = self._solution(candidate.texts(self.runner.finest))
        if np.linalg.norm(self._limit - solution) > self._allowance(5):
            return FAIL
        examined = Examination(theory_for(nearby, Claim(None, None, "u"), self.runner.fields))
        return FAIL if examined.judgement().is_stalled else PASS


@contextlib.contextmanager
def _untold() -> Iterator[None]:
    """A block whose own progress does not take the place of the diagnosis's."""
    token = listener.set(None)
    try:
        yield
    finally:
        listener.reset(token)

"""Adds to a study what its solver does wrong."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from fracsym.arithmetic.doubts import collecting
from fracsym.arithmetic.work import announce, tell
from fracsym.caching import cached_property
from fracsym.errors import FracsymError
from fracsym.studies.diagnosis.asking.confirmation import verdict_on
from fracsym.studies.diagnosis.asking.experiment import Experiment
from fracsym.studies.diagnosis.asking.interview import Interview
from fracsym.studies.diagnosis.asking.probes import own_probe
from fracsym.studies.diagnosis.asking.suggestions import suggested_equations
from fracsym.studies.diagnosis.mistakes.candidates import Candidate, Diagnosis, confirmed, forms_of
from fracsym.studies.diagnosis.multiples import Multiple, equation_for, multiples
from fracsym.studies.diagnosis.runner import Runner
from fracsym.studies.diagnosis.values.broken_conditions import broken_conditions
from fracsym.studies.diagnosis.values.defects import Defects
from fracsym.studies.diagnosis.values.memory_check import memory_diagnosis
from fracsym.studies.diagnosis.values.mesh_factors import power_of_the_step
from fracsym.studies.diagnosis.values.nearby import NearbyProblems
from fracsym.studies.diagnosis.values.screening import Contender, Screening
from fracsym.studies.judging.findings import FAIL, STALLS, Code, Finding, finding, next_step
from fracsym.studies.judging.rates import LEAST_LEVELS
from fracsym.studies.solvers.solver import SolverRuns
from fracsym.studies.study import Study

_STALLING = 0.25  # a rate so low that the limit is in doubt
INTERRUPTED = "the search for the fault was interrupted"
BROKE_OFF = "the search for the fault broke off"
_AMBIGUOUS = "several nearby equations fit these values, so none is named; other data, or another u, may show which"


def has_wrong_limit(study: Study) -> bool:
    """Whether a study has failed because its error does not vanish, or vanishes very slowly."""
    is_stalled = any(found.code in STALLS for found in study.findings)
    return study.verdict == FAIL and (is_stalled or study.rates["L2"] < _STALLING)


@np.errstate(all="ignore")  # a faulty solver's values may be anything
def diagnosed(study: Study, telling: Study, runs: SolverRuns) -> Study:
    """A study that has not passed, with its solver's fault if that is found.

    The ``runs`` of the ``telling`` study show the fault. An interrupt ends only the search.
    """
    try:
        announce("naming the fault")
        with collecting():
            inquiry = Inquiry(telling, runs)
            found = inquiry.diagnosis()
    except KeyboardInterrupt:
        return replace(study, notes=(*study.notes, INTERRUPTED))
    except Exception as error:  # the verdict stands without a diagnosis, whatever the values do to a fit
        return replace(study, notes=(*study.notes, f"{BROKE_OFF}: {type(error).__name__}: {error}"))
    notes = [note for note in inquiry.notes if found is None or note != _AMBIGUOUS]
    study = replace(study, findings=(*study.findings, *inquiry.remarks), notes=(*study.notes, *notes))
    return study if found is None else _answered(study, found)


class Inquiry:
    """Tries the kinds of fault in turn, the cheapest evidence first, and gathers ``notes`` and ``remarks``."""

    def __init__(self, study: Study, runs: SolverRuns) -> None:
        self._study, self._problem, self._runs = study, study.problem, runs
        self._given = Runner(self._problem, study.of, runs, reruns=False)
        self.notes: list[str] = []
        self.remarks: list[Finding] = []

    def diagnosis(self) -> Diagnosis | None:
        solver = self._runs.solver
        is_failed_program = solver.takes_levels and self._study.verdict == FAIL
        if not solver.takes_other_problems and (is_failed_program or has_wrong_limit(self._study)):
            self.notes.append(solver.advice_for_diagnosis)
        # Values that are right to their last printed digits show no fault, and their rounding can mimic one.
        is_explained = any(one.code in (Code.TRANSPOSED, Code.FEW_DIGITS) for one in self._study.findings)
        if len(self._given.ladder) < LEAST_LEVELS or is_explained:
            return None
        with contextlib.suppress(FracsymError):
            return next(filter(None, map(_attempted, self._steps())), None)
        return None

    def _steps(self) -> Iterator[Callable[[], Diagnosis | None]]:
        """The checks that apply. A fault in the memory can mimic a nearby equation, so one that fits is tried first."""
        if self._study.of != "u":
            if has_wrong_limit(self._study):
                yield self._by_search if self._can_ask() else self._by_applied_values
            return
        yield self._conditions
        if not has_wrong_limit(self._study):
            yield self._memory
            return
        contenders = self._screening.with_one_mistake if self._screening else []
        is_equation_first = any(forms_of(self._problem, one.estimates) for one in contenders if not one.drops_a_term)
        if not is_equation_first:
            yield self._memory
        if self._can_ask():
            yield from (self._by_probe, self._by_undecided_probe, self._by_search)
            if self._screening is not None and not self._interview.has_refuted:
                yield self._by_nearby_problems
        else:
            yield from (self._by_multiples, self._by_steps, self._by_nearby_problems)
        if is_equation_first:
            yield self._memory

    @cached_property
    def _defects(self) -> Defects | None:
        """The defects of the study's own values, if those are on a grid and the operators have a formula there."""
        with contextlib.suppress(FracsymError):
            if self._study.of == "u":
                return Defects(self._problem, [self._given.fields[run] for run in self._given.ladder])
        return None

    @cached_property
    def _screening(self) -> Screening | None:
        return None if self._defects is None else Screening(self._defects)

    def _conditions(self) -> Diagnosis | None:
        tell("comparing the values with the conditions")
        mistakes = broken_conditions(self._given, lambda: None if self._defects is None else self._defects.do_vanish)
        return Diagnosis(tuple(mistakes)) if mistakes else None

    def _memory(self) -> Diagnosis | None:
        tell("checking how the past is weighed")
        return memory_diagnosis(self._defects.grids) if self._defects and "t" in self._problem.variables else None

    def _can_ask(self) -> bool:
        """Whether the solver answers for other solutions. If it is handed its problem and does not, that is said."""
        problem, solver = self._problem, self._runs.solver
        if not solver.takes_other_problems or (problem.u is None and problem.standard_form is None):
            return False
        if problem.equation.rows_without_source and self._study.of == "u":
            self.notes.append(f"with an f in each equation, {solver.advice_for_diagnosis}")
            return False
        tell("finding out whether the solver can be given other problems")
        try:
            if self._interview.is_heeded():
                return True
        except FracsymError as error:
            self.notes.append(f"on other problems {error}; {solver.advice_for_diagnosis}")
            return False
        given = "source" if self._study.of == "u" else "solution"
        text = f"the solver does not take its {given} from the problem: it leaves that out, or has a copy of its own"
        self.remarks.append(finding(Code.IGNORES_SOURCE, text))
        self.notes.append(solver.advice_for_diagnosis)
        return False

    @cached_property
    def _interview(self) -> Interview:
        return Interview(Runner(self._problem, self._study.of, self._runs, reruns=True))

    def _by_probe(self) -> Diagnosis | None:
        return None if self._screening is None else self._of(self._interview.by_defects(self._screening))

    def _by_search(self) -> Diagnosis | None:
        return self._of(self._interview.by_search())

    def _by_applied_values(self) -> Diagnosis | None:
        """The equation whose operator, applied to the problem's own u, gives the values of the study."""
        if (probe := own_probe(self._problem)) is not None:
            for forms in suggested_equations(Experiment(self._given, probe)):
                if found := confirmed(forms, lambda candidate: verdict_on(self._given, probe, candidate.texts)):
                    return self._of(found)
        return None

    @cached_property
    def _multiples(self) -> list[Multiple]:
        has_formulas = self._problem.u is not None or self._problem.standard_form is not None
        return list(multiples(self._given)) if has_formulas else []

    def _by_multiples(self) -> Diagnosis | None:
        """The equation with a factor on its source, if the values tend to a multiple of u. This needs no reference."""
        for multiple in self._multiples:
            if not self._problem.equation.rows_without_source and (candidate := equation_for(self._given, multiple)):
                return self._of(candidate)
            if not any(multiple.free):
                limit = f"{multiple.estimate.text(multiple.factor)} times u" if multiple.factor else "0"
                self.notes.append(f"the values converge to {limit}")
                break
        return None

    def _by_steps(self) -> Diagnosis | None:
        if self._defects is None:
            return None
        return self._of(power_of_the_step(self._defects, self._given.ladder))

    def _by_undecided_probe(self) -> Diagnosis | None:
        """An equation that fits the values and that no probe could judge, as on an unstable one, has its reference."""
        shortlist = self._screening.with_one_mistake if self._screening else []
        if len(shortlist) != 1 or shortlist[0].drops_a_term or self._interview.has_refuted:
            return None
        return self._sole_one_of(self._nearby.fitting(shortlist)) if self._nearby.is_telling else None

    def _by_nearby_problems(self) -> Diagnosis | None:
        """The one equation whose true solution the values tend to."""
        tell("trying other equations")
        nearby, screening = self._nearby, self._screening
        if not nearby.is_telling:
            return None
        fitting = nearby.fitting(screening.with_one_mistake if screening else nearby.shortlist_by_slopes())
        if not fitting and screening and not self._multiples:  # two mistakes can make any multiple of u
            fitting = nearby.fitting(screening.with_two_mistakes)
        return self._sole_one_of(fitting)

    def _sole_one_of(self, fitting: list[Contender]) -> Diagnosis | None:
        if len(fitting) > 1:
            self.notes.append(_AMBIGUOUS)
        return self._of(self._nearby.confirmed(fitting[0])) if len(fitting) == 1 else None

    @cached_property
    def _nearby(self) -> NearbyProblems:
        return NearbyProblems(self._given)

    def _of(self, candidate: Candidate | None) -> Diagnosis | None:
        if candidate is None:
            return None
        is_other_equation = any(one.code == Code.OTHER_EQUATION for one in candidate.mistakes)
        return Diagnosis(candidate.mistakes, candidate.terms(self._given.finest) if is_other_equation else ())


def _attempted(step: Callable[[], Diagnosis | None]) -> Diagnosis | None:
    """What a check finds. One that cannot be made leaves the way to the next."""
    with contextlib.suppress(FracsymError):
        return step()
    return None


def _answered(study: Study, found: Diagnosis) -> Study:
    """The study with the mistakes. Graded steps are no remedy for those, so that advice goes."""
    said = {one.code for one in study.findings}
    first, *others = (one for one in found.mistakes if one.code not in said)
    named = [replace(first, text=f"your solver {first.text}")]
    named += [replace(mistake, text=f"and it {mistake.text}") for mistake in others]
    kept = [one for one in study.findings if one.code != Code.ROUGH_START]
    rows = found.rows
    solves = (tuple(rows) if study.problem.equation.is_system else rows[0]) if rows else None
    if study.verdict == FAIL:
        return replace(study, solves=solves, findings=(*kept, *named))
    advice = next_step(Code.NEXT_OTHER_PROBLEM, "mend that, and run the study again")
    kept = [one for one in kept if not one.code.startswith("next-")]
    return replace(study, solves=solves, findings=(*kept, *named, advice))

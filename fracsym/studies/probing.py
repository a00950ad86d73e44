"""Tests a verdict that rests on too little on a probe: another u, with the same equation and the same data."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

from fracsym.arithmetic.doubts import collecting, guarded_quietly
from fracsym.arithmetic.work import one_stage
from fracsym.caching import cached_property
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.problems.variations.additions import Additions
from fracsym.problems.variations.lifts import lift_of
from fracsym.problems.variations.restating import posings
from fracsym.studies.claims import Claim, claimed_in
from fracsym.studies.examination import untested_directions
from fracsym.studies.judging.findings import (
    FAIL,
    INCONCLUSIVE,
    PASS,
    Code,
    Finding,
    finding,
    next_step,
    unconfirmed,
)
from fracsym.studies.recording import JudgedRuns
from fracsym.studies.solvers.heeding import Baseline
from fracsym.studies.solvers.levels import Sizes, directions_of
from fracsym.studies.stability import stable_solutions
from fracsym.studies.study import Study
from fracsym.studies.theories.causes import is_smooth

_SHARP = 1e-4  # of u: a fault of 0.1 % in one term moves u by more than this
_BESIDE_A_LARGE_ERROR = {
    Code.UNCONFIRMED_LIMIT,
    Code.COARSE_UNSTABLE,
    Code.ENDED_EARLY,
    Code.ERROR_AT_START,
    Code.ERROR_AT_BOUNDARY,
    Code.UNKNOWNS_PASS,
    Code.WORST_UNKNOWN,
    Code.NEXT_FINER_MESHES,
}
_IGNORES_SOURCE = finding(
    Code.IGNORES_SOURCE,
    "the solver never takes its source from the problem, "
    "so this shows that it reaches this u, and nothing about the equation",
)


class Outcome(NamedTuple):
    """A ``study``, and the runs that show its solver's fault if it fails: its own, or those on the probe."""

    study: Study
    telling: JudgedRuns


@dataclass(frozen=True, eq=False)
class Prober:
    """Adds to a study what a probe shows.

    ``study_on`` judges the solver on another problem and on stated sizes, if that ``is_allowed``.
    """

    judged: JudgedRuns
    claim: Claim
    study_on: Callable[[Problem, Claim, Sizes], JudgedRuns]
    is_allowed: bool

    def outcome(self) -> Outcome:
        study, examined = self.judged.study, self.judged.examination
        if study.verdict == PASS and not self.claim.is_tolerance_alone:
            if examined.is_exact:
                return self._after_exact_values()
            if examined.hidden_share > _SHARP or self._untested:
                return self._after_blunt_pass()
        if self._lacks_only_the_limit:
            return self._after_unconfirmed_limit()
        if any(found.code == Code.ROUGH_START for found in study.findings):
            return Outcome(self._with_rough_start_checked(), self.judged)
        return Outcome(self._with_remark_on_source(study), self.judged)

    @property
    def _untested(self) -> list[str]:
        return untested_directions(self.judged.study.findings, self.judged.examination.theory.directions)

    def _after_exact_values(self) -> Outcome:
        """Errors at round-off level on every mesh say nothing of the scheme, so the probe has to."""
        study, seen = self.judged.study, "the error is too near round-off level on every mesh to be evidence"
        if probed := self._probed(self.claim, may_refine=True):
            if probed.study.verdict == PASS:
                return Outcome(_with_findings(study, _remark(seen, probed, "and passes")), self.judged)
            return self._overruled(seen, probed)
        if self.judged.runs.solver.gives_files:
            advice = "make sure that these are your solver's own values, and run it on coarser meshes or another u"
        else:
            advice = "use coarser meshes, or a u on which the scheme is not exact"
        findings = [finding(Code.TESTS_NOTHING, seen), next_step(Code.NEXT_OTHER_PROBLEM, advice)]
        if self._ignores_source:
            findings.insert(1, _IGNORES_SOURCE)
        return Outcome(replace(study, verdict=INCONCLUSIVE, findings=tuple(findings)), self.judged)

    def _after_blunt_pass(self) -> Outcome:
        """A pass that a small fault could share stands, unless the probe shows that fault or refutes a claim."""
        study, examined = self.judged.study, self.judged.examination
        if examined.hidden_share > _SHARP:
            seen = f"a fault that moves u by {examined.hidden_share:.0e} of its size could hide in this error"
        else:
            seen = f"this u does not test the scheme in {' or '.join(self._untested)}"
        claims = {name: claimed_in(self.claim.order, name) for name in self._untested}
        order = {name: rate for name, rate in claims.items() if rate and self._probe and is_smooth(self._probe.problem)}
        probed = self._probed(self.claim._replace(order=order or None, norm=self.claim.norm if order else None))
        if probed and (_is_stalled(probed.study) or (order and probed.study.verdict == FAIL)):
            return self._overruled(seen, probed)
        if probed and _is_sharp_pass(probed):
            notes = [note for note in study.notes if note != examined.hiding_note]
            notes.append(_remark(seen, probed, "and converges to it").text)
            study = replace(study, notes=tuple(notes))
        return Outcome(self._with_remark_on_source(study), self.judged)

    @property
    def _lacks_only_the_limit(self) -> bool:
        """Whether the rates hold, and the error is only too large to show that it tends to 0."""
        codes = {found.code for found in self.judged.study.findings}
        return Code.UNCONFIRMED_LIMIT in codes and codes <= _BESIDE_A_LARGE_ERROR and self.claim.tolerance is None

    def _after_unconfirmed_limit(self) -> Outcome:
        study, seen = self.judged.study, "the error falls as it should, but is too large to show its limit"
        probed = self._probed(self.claim._replace(order=None, norm=None))
        if probed and _is_stalled(probed.study):
            return self._overruled(seen, probed)
        if probed and _is_sharp_pass(probed):
            kept = [found for found in study.findings if found.code in (Code.COARSE_UNSTABLE, Code.ENDED_EARLY)]
            study = replace(study, verdict=PASS, findings=(_remark(seen, probed, "and converges to it"), *kept))
        return Outcome(study, self.judged)

    def _overruled(self, seen: str, probed: JudgedRuns) -> Outcome:
        """The study with the probe's findings. The claim was made for another u, so only a wrong limit fails."""
        found = probed.study.findings
        verdict = FAIL if _is_stalled(probed.study) else INCONCLUSIVE
        if verdict == INCONCLUSIVE:
            advice = next_step(
                Code.NEXT_OTHER_PROBLEM, "judge the solver on that u, or claim the rate that it has there"
            )
            found = (*(unconfirmed(one) for one in found if not one.code.startswith("next-")), advice)
        findings = (_remark(seen, probed, "where this is found"), *found)
        return Outcome(replace(self.judged.study, verdict=verdict, findings=findings), probed)

    def _with_rough_start_checked(self) -> Study:
        """Graded steps mend a rough start only for a scheme that has its order on a smooth u."""
        study = self.judged.study
        probed = self._probed(self.claim) if self._probe and is_smooth(self._probe.problem) else None
        if probed is None or probed.study.verdict != FAIL:
            return study
        remark = _remark("the start of u is rough, but that is not the only cause", probed, "and fails there too")
        findings = [remark if found.code == Code.ROUGH_START else found for found in study.findings]
        return replace(study, findings=tuple(findings))

    def _with_remark_on_source(self, study: Study) -> Study:
        return _with_findings(study, _IGNORES_SOURCE) if study.verdict == PASS and self._ignores_source else study

    @cached_property
    def _ignores_source(self) -> bool:
        """Whether the solver never read a source that was derived from u. If it may, one more run confirms that."""
        problem, runs = self.judged.study.problem, self.judged.runs
        if problem.u is None or self.claim.of != "u" or not runs.solver.takes_other_problems:
            return False
        if not any(problem.source_formulas) or any(one.has_read_source for one in runs.requests.values()):
            return False
        if not self.is_allowed or self.claim.is_tolerance_alone:
            return not runs.solver.gives_files  # a program cannot be seen to read
        with contextlib.suppress(FracsymError):
            return not Baseline(runs.solver, problem).heeds_source()
        return False

    def _probed(self, claim: Claim, may_refine: bool = False) -> JudgedRuns | None:
        """The study on the probe, if there is one. Unless it ``may_refine``, it has the sizes that the study had."""
        columns = zip(directions_of(self.judged.study.problem), zip(*self.judged.runs.fields, strict=True), strict=True)
        sizes = {} if may_refine else {direction: sorted(set(column)) for direction, column in columns}
        with contextlib.suppress(FracsymError), collecting(), one_stage("trying a probe"):
            if self._probe is not None:
                return self.study_on(self._probe.problem, claim._replace(tolerance=None), sizes)
        return None

    @cached_property
    def _probe(self) -> Baseline | None:
        """A stable probe that the solver accepts and heeds."""
        problem, solver = self.judged.study.problem, self.judged.runs.solver
        if not (self.is_allowed and solver.takes_other_problems) or self._ignores_source:
            return None
        with collecting():
            for probe in _probes(problem, self.claim):
                with contextlib.suppress(FracsymError):
                    baseline = Baseline(solver, probe)
                    if baseline.heeds_source() if self.claim.of == "u" else baseline.is_changed_by(problem):
                        return baseline
        return None


@guarded_quietly
def _probes(problem: Problem, claim: Claim) -> list[Problem]:
    """The first stable u that keeps the problem's data, in each way to pose it."""
    additions, found = Additions(problem, claim.highest_order, are_known=False), []
    with contextlib.suppress(FracsymError):
        lift = lift_of(problem)
        recipes = stable_solutions.with_own_data(lift, stable_solutions.sizes_of(problem)) if lift else ()
        if recipe := next(stable_solutions.stable_ones(recipes, additions), None):
            for pose in posings(problem):
                with contextlib.suppress(FracsymError):
                    found.append(pose(recipe.solutions(additions)))
    return found


@guarded_quietly
def with_stable_offer(study: Study, claim: Claim) -> Study:
    """The study with a stable u as its advice, if it cannot decide because the chosen one is not."""
    problem = study.problem
    if problem.u is None or all(found.code != Code.UNSTABLE_PROBLEM for found in study.findings):
        return study
    additions, sizes = Additions(problem, claim.highest_order, are_known=True), stable_solutions.sizes_of(problem)
    own = stable_solutions.with_own_data(lift_of(problem) or problem.solution_formulas, sizes)
    recipes = chain(own, stable_solutions.with_other_start(additions, sizes))
    for recipe in stable_solutions.stable_ones(recipes, additions):
        with contextlib.suppress(FracsymError):
            u = posings(problem)[0](recipe.solutions(additions)).solution_formulas
            text = f"choose a u that is stable, such as {stable_solutions.as_text(problem, u)}"
            return replace(
                study, findings=(*study.findings[:-1], next_step(Code.NEXT_OTHER_PROBLEM, text, *map(str, u)))
            )
    return study


def _is_sharp_pass(probed: JudgedRuns) -> bool:
    return probed.study.verdict == PASS and probed.examination.hidden_share <= _SHARP


def _is_stalled(study: Study) -> bool:
    """Whether the values fail to tend to u. A floor of round-off says nothing of the equation."""
    return any(found.code in (Code.WRONG_LIMIT, Code.NO_CONVERGENCE) for found in study.findings)


def _remark(seen: str, probed: JudgedRuns, result: str) -> Finding:
    """The finding that says why a probe was tried, which one, and what came of it."""
    probe = probed.study.problem
    text = (
        f"{seen}, so the solver was also run for {stable_solutions.as_text(probe, probe.solution_formulas)}, {result}"
    )
    return finding(Code.PROBED, text, *map(str, probe.solution_formulas))


def _with_findings(study: Study, *more: Finding) -> Study:
    return replace(study, findings=(*study.findings, *more))

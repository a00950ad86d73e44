"""From the runs of a solver to its study: measures, has the errors judged, and records both."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracsym.arithmetic.doubts import collecting, doubt, explanation, guarded
from fracsym.arithmetic.work import announce
from fracsym.errors import NoReferenceError
from fracsym.frozen import Frozen
from fracsym.problems.problem import Problem
from fracsym.studies import repeat
from fracsym.studies.claims import Claim
from fracsym.studies.examination import Examination, untested_directions
from fracsym.studies.judging.error_series import CLEARANCE, PRINTING, ErrorSeries
from fracsym.studies.judging.findings import INCONCLUSIVE, PASS, Finding
from fracsym.studies.measuring.ladders import Ladder
from fracsym.studies.measuring.pictures import ErrorMap, Profile, SolverValues, map_of, profile_of, thinned_values
from fracsym.studies.run_hints import hints_from_runs
from fracsym.studies.solvers.fields import Field
from fracsym.studies.solvers.levels import SPACE, Run
from fracsym.studies.solvers.solver import SolverRuns
from fracsym.studies.stability.step_limit import StepLimit, left_out, step_limit
from fracsym.studies.study import Refinement, Study
from fracsym.studies.theories.selection import theory_for
from fracsym.studies.theories.self_comparison import SelfComparison
from fracsym.studies.theories.theory import Theory
from fracsym.studies.without_reference import ExaminationOfDifferences


class JudgedRuns(NamedTuple):
    """A ``study`` with what it was made from. ``runs`` are those that were judged, within the solver's ``limit``."""

    study: Study
    runs: SolverRuns
    examination: Examination
    limit: StepLimit | None


@guarded
def judged_runs(problem: Problem, claim: Claim, lack: NoReferenceError | None, runs: SolverRuns) -> JudgedRuns:
    """The study against the true solution; or, given the ``lack`` of one, that of the differences between the runs."""
    announce("comparing the runs" if lack else "measuring the errors against the reference")

    def theory_of(fields: Mapping[Run, Field]) -> Theory:
        return theory_for(problem, claim, fields) if lack is None else SelfComparison(problem, claim, fields, lack)

    with collecting() as reasons, np.errstate(all="ignore"):  # a faulty solver's values may be anything
        theory = theory_of(runs.fields)
        limit = step_limit(theory.errors, lambda: theory.dynamics)
        stable = runs.only(list(filter(limit.allows, runs.fields))) if limit else runs
        if limit:
            theory = theory_of(stable.fields)
        examined = (Examination if lack is None else ExaminationOfDifferences)(theory, runs.requests)
        study = _recorded(examined, runs)
        limit = limit or theory.supposed_limit
    notes = [*study.notes, *runs.notes]
    if study.verdict != PASS:
        notes += hints_from_runs(problem, runs)
    if lack is None:
        doubt(*reasons)
        is_exact = all(error <= 100 * study.resolution["L2"] for error in study.errors["L2"])
        if runs.solver.gives_files and is_exact:
            notes.append("these values are exact on every mesh: make sure that they are your solver's own")
        if reasons:
            notes.append(f"in the reference, {explanation(reasons)}")
    return JudgedRuns(replace(study, notes=tuple(notes)), stable, examined, limit)


def _recorded(examined: Examination, runs: SolverRuns) -> Study:
    theory, joint = examined.theory, examined.joint
    problem, claim = theory.problem, theory.claim
    verdict, findings, advice = examined.judgement()
    if unstable := sorted(runs.fields.keys() - theory.fields.keys()):
        findings += (left_out(unstable),)
    if verdict == INCONCLUSIVE:
        findings += (repeat.what_to_run_next(problem, runs, advice),)
    series = joint.labelled(problem.unknowns)
    demands = {} if examined.alone else examined.shared_demands
    profiles, error_map = _pictures(theory)
    return Study(
        problem=problem,
        solver=runs.solver.name,
        order=claim.order,
        tolerance=claim.tolerance,
        of=claim.of,
        verdict=verdict,
        findings=findings,
        notes=(*problem.notes, *theory.notes, *_notes(examined, verdict, findings)),
        n=tuple(run[0] for run in joint.runs),
        nt=tuple(run[1] for run in joint.runs if len(run) > 1),
        errors=_errors(series),
        whole=theory.whole_errors,
        resolution=Frozen({label: theory.resolution * float(one.size[-1]) for label, one in series.items()}),
        refinements=tuple(_refinement(name, ladder, problem.unknowns) for name, ladder in examined.alone.items()),
        profiles=profiles,
        error_map=error_map,
        solver_values=_solver_values(examined),
        rates=Frozen(_rates(examined)),
        demanded=Frozen({norm: demand.wanted for norm, demand in demands.items()}),
        predicted=Frozen(theory.predicted),
        proven=Frozen(theory.proven),
        command=repeat.repeating_command(problem, runs.solver, runs.fields, claim),
        versions=repeat.library_versions(),
    )


def _errors(series: Mapping[str, ErrorSeries]) -> Mapping[str, tuple[float, ...]]:
    return Frozen({label: tuple(one.errors.tolist()) for label, one in series.items()})


def _rates(examined: Examination) -> dict[str, float]:
    """The rate in each norm, and in each direction the lowest of the norms that are judged."""
    theory = examined.theory
    rates = {label: series.rate for label, series in examined.joint.labelled(examined.unknowns).items()}
    if theory.rates_by_direction:
        ladders = {theory.directions[0]: examined.joint} if len(theory.directions) == 1 else examined.alone
        for direction, ladder in ladders.items():
            judged = [row[norm].rate for row in ladder.series for norm in examined.demands[direction]]
            rates[direction] = min((rate for rate in judged if not np.isnan(rate)), default=np.nan)
    return dict.fromkeys(rates, np.nan) if examined.broken() else rates


def _notes(examined: Examination, verdict: str, findings: Sequence[Finding]) -> list[str]:
    """The notes on what the study could not see."""
    theory, last = examined.theory, examined.joint.last
    series = examined.joint.labelled(examined.unknowns)
    notes = []
    if not examined.shows_one_run and any(one.errors[-1] < CLEARANCE * one.printed[-1] for one in series.values()):
        notes.append(_floor_note(series["Linf"], theory.gauge.printing.digits))
    if "t" in last.bounds and 0 < last.shares("t").max() < 0.99:
        notes.append(f"the solver stops at t = {last.field.column('t').max():.6g}, before the end of the interval")
    for direction in untested_directions(findings, theory.directions) if verdict == PASS else ():
        notes.append(f"refining in {direction} changes nothing that can be judged, so this u does not test that order")
    if len(theory.directions) > 1 and not examined.alone and not theory.claim.is_tolerance_alone:
        notes.append("no direction is refined alone, so only the lower of the two orders is judged")
    if isinstance(theory, SelfComparison):
        return notes
    if theory.claim.is_tolerance_alone:
        return [*notes, "only the values at the points of one run are judged, and not whether the solver converges"]
    if verdict == PASS and examined.hiding_note:
        notes.append(examined.hiding_note)
    if theory.claim.order is None and not theory.predicted and len(examined.joint.runs) > 1:
        notes.append("no order was claimed, so only convergence to the exact solution is judged")
    return notes


def _floor_note(largest: ErrorSeries, digits: int) -> str:
    subject = largest.lacking.subject
    if largest.lacking == PRINTING:
        subject += f" ({digits} in u)"
    return f"{subject} put a floor of about {largest.printed[-1]:.0e} under the error; levels near it are not judged"


def _refinement(direction: str, ladder: Ladder, unknowns: Sequence[str]) -> Refinement:
    series = ladder.labelled(unknowns)
    nx, nt = ladder.runs[0]
    rates = Frozen({label: one.rate for label, one in series.items()})
    return Refinement(direction, nt if direction == SPACE else nx, tuple(ladder.sizes), _errors(series), rates)


def _solver_values(examined: Examination) -> SolverValues | None:
    """The values to plot over the true solution, for a study of one run in one variable."""
    problem = examined.theory.problem
    if not examined.shows_one_run or len(problem.variables) > 1 or examined.theory.claim.of != "u":
        return None
    errors = examined.theory.finest_errors
    return thinned_values(errors.field.column(problem.variables[0]), errors.field.values, errors.error)


def _pictures(theory: Theory) -> tuple[tuple[Profile, ...], ErrorMap | None]:
    """A map of the error over two variables, or its profiles along the only one that the points differ in."""
    joint = theory.ladders.joint
    last = joint.last
    names = [name for name in last.bounds if np.ptp(last.field.column(name))] or list(last.bounds)[:1]
    if len(names) > 1:
        shown = names[0], "t" if "t" in names else names[1]
        sizes = np.abs(last.error).max(axis=0)
        return (), map_of(shown, list(map(last.shares, shown)), sizes, [last.bounds[name] for name in shown])
    ends = {joint.sizes[0]: joint.runs[0], joint.sizes[-1]: joint.runs[-1]}
    return tuple(profile_of(n, *theory.profile(run, names[0]), last.bounds[names[0]]) for n, run in ends.items()), None

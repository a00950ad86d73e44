"""Runs a solver on ever finer meshes until its study can decide, within the levels and the time that it has."""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import ge
from typing import TypeAlias

import numpy as np

from fracsym import limits
from fracsym.errors import FracsymError
from fracsym.problems.problem import Problem
from fracsym.studies.early_end import ended_early
from fracsym.studies.judging.findings import FAIL, FAULTS, PASS, Code, Finding
from fracsym.studies.judging.rates import tolerance
from fracsym.studies.recording import JudgedRuns
from fracsym.studies.solvers.levels import SPACE, TIME, Run, Sizes, coarsest_first, default_sizes, named, runs_for
from fracsym.studies.solvers.solver import Solver, SolverRuns
from fracsym.studies.stability.step_limit import StepLimit
from fracsym.studies.study import Study

Judge: TypeAlias = Callable[[SolverRuns], JudgedRuns]

_SERIES = 4  # the fewest runs whose differences show a rate
_LEAST_SIZE = 4  # of a mesh in space
_HOPELESS = 64  # times the finest mesh in reach: a problem that needs more is not tried
# No finer mesh changes these.
_LASTING = (
    Code.PARTIAL_DOMAIN,
    Code.TESTS_NOTHING,
    Code.INFINITE_DATA,
    Code.NOT_UNIQUE,
    Code.FEW_DIGITS,
    Code.NEAR_ROUND_OFF,
    Code.MESHES_NOT_FINER,
    Code.TURNS_AT_FLOOR,
    Code.SINGLE_PRECISION,
)


@dataclass
class Refiner:
    """Chooses the meshes of one study. The ``stated`` sizes are kept, and no run is added that would take too long.

    If an exception ends the study, ``begun`` holds the meshes that it had set out to run, and ``finished`` their runs.
    """

    solver: Solver
    stated: Sizes
    timeout: float
    begun: list[Run] = field(default_factory=list)
    finished: SolverRuns | None = None

    @property
    def has_runs_left(self) -> bool:
        return self.finished is not None and not self.finished.fields.keys() >= set(self.begun)

    def judged(self, problem: Problem, judge: Judge, first_judge: Judge | None = None) -> JudgedRuns:
        """The study on the first meshes that decide it, or else on the finest that could be run.

        A ``first_judge`` sees the runs before any mesh is added.
        """
        sizes = {**default_sizes(problem), **self.stated}
        reach = {name: row[-1] * (1 if name in self.stated else 2**limits.MORE_LEVELS) for name, row in sizes.items()}
        runs = self._run(problem, runs_for(sizes))
        judged = (first_judge or judge)(runs)
        while self.solver.takes_levels and (directions := _undecided_directions(judged.study, reach)):
            if judged.limit and TIME in sizes:
                directions = list({*directions, TIME})
            planned = self._planned(sizes, judged.limit)
            while not set(planned) - runs.fields.keys():
                wanted = directions if planned else [TIME]  # only shorter steps make more runs stable
                if not (finer := [name for name in wanted if name in sizes and sizes[name][-1] < reach[name]]):
                    return judged
                sizes |= {name: [*sizes[name], 2 * sizes[name][-1]] for name in finer}
                planned = self._planned(sizes, judged.limit)
            missing = [run for run in planned if run not in runs.fields]
            if obstacle := self._obstacle(runs, missing):
                return _without_finer_mesh(judged, obstacle)
            try:
                runs = self._run(problem, missing)
            except FracsymError as error:  # nobody has asked for these meshes, so the verdict on the others stands
                self.begun = list(runs.fields)
                return _without_finer_mesh(judged, str(error), ended_early(runs, "a finer mesh could not be run"))
            unstable = [run for run in runs.fields if judged.limit and not judged.limit.allows(run)]
            judged = judge(runs.only({*planned, *unstable}))
        return judged

    def _planned(self, sizes: Sizes, limit: StepLimit | None) -> list[Run]:
        """The runs for these sizes that the solver's stability limit allows; none if those could show no rate.

        Where the limit ties the steps to the mesh in space, that mesh gets coarser, and time is refined alone on one
        that allows enough different steps.
        """
        if limit is None:
            return runs_for(sizes)
        if len(sizes) == 1:
            return list(filter(limit.allows, runs_for(sizes)))
        in_space, in_time = list(sizes[SPACE]), sizes[TIME]
        allowed = [nx for nx in in_space if limit.allows((nx, in_time[-1]))]
        while SPACE not in self.stated and len(allowed) <= _SERIES and in_space[0] > _LEAST_SIZE:
            in_space.insert(0, in_space[0] // 2)
            allowed = [nx for nx in in_space if limit.allows((nx, in_time[-1]))]
        roomy = [nx for nx in allowed if limit.allows((nx, in_time[-_SERIES:][0]))]
        if len(allowed) < _SERIES or not roomy:
            return []
        planned = [*runs_for({SPACE: allowed, TIME: in_time}), *((nx, nt) for nx in roomy[-2:] for nt in in_time)]
        return list(filter(limit.allows, dict.fromkeys(planned)))

    def _run(self, problem: Problem, meshes: Sequence[Run]) -> SolverRuns:
        """Runs these meshes, and returns all runs of the study so far."""
        if not self.solver.takes_levels:
            return self.solver.runs(problem, meshes)
        self.begun += meshes
        runs = self.finished or SolverRuns(self.solver, {}, {}, ())
        with contextlib.closing(self.solver.each_run(problem, coarsest_first(meshes))) as each:
            for one in each:
                runs = self.finished = runs.joined(one)
        return runs._replace(fields={run: runs.fields[run] for run in self.begun})

    def _obstacle(self, done: SolverRuns, missing: Sequence[Run]) -> str | None:
        """Why the runs that are missing cannot be afforded."""
        values = {run: float(own.values.size) for run, own in done.fields.items()}
        for run in missing:
            if (seconds := _extrapolated(done.seconds, run, least_power=1)) > self.timeout:
                return f"{named(run)} would take about {seconds:.2g} s, and the time-out is {self.timeout:g} s"
            if _extrapolated(values, run, least_power=0) > limits.REFINED_VALUES:
                return f"{named(run)} would give over {limits.REFINED_VALUES} values"
        return None


def _without_finer_mesh(judged: JudgedRuns, cause: str, *found: Finding) -> JudgedRuns:
    """The study with a note on why it goes no further. What was ``found`` stands before its advice."""
    study = judged.study
    findings = sorted([*study.findings, *found], key=lambda one: one.code.startswith("next-"))
    notes = (*study.notes, f"no finer mesh was judged: {cause}")
    return judged._replace(study=replace(study, findings=tuple(findings), notes=notes))


def _extrapolated(measured: Mapping[Run, float], run: Run, least_power: float) -> float:
    """The cost of a run, from that of the nearest one. In each size it grows by the power that the finest runs show.

    No run counts as dearer than a finer one, since the first also pays for setting things up.
    """
    costs = {own: min(cost for other, cost in measured.items() if all(map(ge, other, own))) for own in measured}
    nearest = min(costs, key=lambda other: np.abs(np.log2(np.divide(other, run))).sum())
    cost = costs[nearest]
    for axis, (known, size) in enumerate(zip(nearest, run, strict=True)):
        halved = {own: (*own[:axis], own[axis] // 2, *own[axis + 1 :]) for own in costs}
        finest = max((own for own in costs if costs.get(halved[own], 0) > 0), key=math.prod, default=None)
        power = 2 if finest is None else math.log2(costs[finest] / costs[halved[finest]])
        cost *= (size / known) ** np.clip(power, least_power, 4)
    return float(cost)


def _undecided_directions(study: Study, reach: Mapping[str, int]) -> list[str]:
    """The directions in which finer meshes may decide a study, or settle the rates for which it fails."""
    if study.verdict == PASS or any(_is_lasting(found, max(reach.values())) for found in study.findings):
        return []
    if study.verdict == FAIL and not all(_is_unsettled(found) for found in study.findings if found.code in FAULTS):
        return []
    if not study.has_reference and all(found.code != Code.COARSE_UNSTABLE for found in study.findings):
        return []
    named_in_advice = [name for name in reach if name in study.findings[-1].about]
    return named_in_advice or [name for name in reach if any(name in one.about for one in study.findings)] or [*reach]


def _is_lasting(found: Finding, finest: int) -> bool:
    """Whether a finding will hold on any mesh up to the ``finest``."""
    if found.code == Code.NEXT_OTHER_PROBLEM:
        return "rate" in found.numbers  # the claim is beyond what roughness leaves
    needed = found.numbers.get("growth" if found.code == Code.UNSTABLE_PROBLEM else "needed", 0)
    return found.code in _LASTING or np.max(needed) > _HOPELESS * finest


def _is_unsettled(fault: Finding) -> bool:
    """Whether a fault is a low rate that still moves by more than its tolerance."""
    if fault.code != Code.LOW_RATE:
        return False
    return bool(np.ptp(fault.numbers["last_rates"]) > tolerance(float(np.max(fault.numbers["demanded"]))))

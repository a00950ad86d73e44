"""Plans the checks for a solver that takes its source from the problem, and so can be given any u."""

import contextlib
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import sympy as sp

from fracsym.caching import cached_property
from fracsym.errors import FracsymError
from fracsym.formulas.symbols import t
from fracsym.problems.conditions import InitialValue, is_on_boundary
from fracsym.problems.past import has_delay
from fracsym.problems.problem import Problem
from fracsym.problems.variations.additions import Additions
from fracsym.problems.variations.lifts import lift_of
from fracsym.problems.variations.restating import Posing, on_interval, posings, with_solution
from fracsym.studies.auditing import intake
from fracsym.studies.auditing.attempts import BOUNDARY, INITIAL, LENGTH, ROUGH, SLOPE, SMOOTH, START, CheckAttempt, Plan
from fracsym.studies.auditing.domains import domain_check
from fracsym.studies.auditing.intake import Datum
from fracsym.studies.auditing.other_orders import order_checks
from fracsym.studies.claims import Claim, Orders, claimed_in
from fracsym.studies.solvers.fields import bounds_of
from fracsym.studies.solvers.heeding import Baseline
from fracsym.studies.solvers.levels import TIME
from fracsym.studies.solvers.solver import Solver
from fracsym.studies.stability import stable_solutions
from fracsym.studies.stability.stable_solutions import Recipe
from fracsym.studies.theories.causes import is_smooth
from fracsym.studies.wrapping.advice import refuse_misfit

_SLOPE_MARGIN = 0.12  # of a rate, which may near its bound as slowly as a logarithm
_SHORTER_SPANS = (8, 64)  # by which the span is divided, until some u is stable on it
_UNKNOWN_CONDITIONS = (
    "none are stated, and the solver's do not seem to be Dirichlet's; so each u is flat at the boundary. State them"
)


class Base(NamedTuple):
    """The smooth ``problem`` that the other checks vary, with what its u is made of."""

    problem: Problem
    recipe: Recipe
    additions: Additions
    is_smooth: bool


class ChosenSolutions:
    """The checks on chosen solutions. A refusal says why there are none."""

    def __init__(self, problem: Problem, solver: Solver, order: Orders, claim: Claim) -> None:
        self._problem, self._solver, self._order, self._claim = problem, solver, order, claim
        self._lift, self._sizes = lift_of(problem), stable_solutions.sizes_of(problem)
        self._zeros = (sp.S.Zero,) * len(self._sizes)
        additions = Additions(
            problem, claim.highest_order, are_known=any(map(is_on_boundary, problem.given_conditions))
        )
        first = next(stable_solutions.with_own_data(self._lift or self._zeros, self._sizes))
        self._pose, self._baseline = self._first_answer(first, additions)
        data = [*intake.initial_data(additions), *intake.boundary_data(additions)]
        self._intake = {datum.name: intake.intake_of(datum, self._baseline, first) for datum in data}
        self._built_in = [datum for datum in data if not (self._takes(datum.name) or datum.is_zero_in_own_problem)]
        takes_sides = all(self._takes(datum.name) for datum in intake.boundary_data(additions))
        self._is_boundary_known = additions.are_known or takes_sides or self._has_dirichlet_conditions(first)

    def _has_dirichlet_conditions(self, recipe: Recipe) -> bool:
        """Whether the conditions that the solver has built in are Dirichlet's, as far as a few coarse runs show."""
        if intake.is_zero_on_boundary(self._baseline):
            return True
        with contextlib.suppress(FracsymError):
            sloped = self._pose(recipe.solutions(Additions(self._problem, self._claim.highest_order, are_known=True)))
            return intake.draws_near(Baseline(self._solver, sloped))
        return False

    def _takes(self, name: str) -> bool:
        return name in self._intake and self._intake[name].is_taken

    def _first_answer(self, recipe: Recipe, additions: Additions) -> tuple[Posing, Baseline]:
        """The first way to pose a u that the solver accepts, with its answer for one."""
        reason, inquiries = "", []
        for pose in posings(self._problem):
            baseline = None
            try:
                baseline = Baseline(self._solver, pose(recipe.solutions(additions)))
                if baseline.heeds_source():
                    return pose, baseline
                reason = "the solver does not take its source from the problem"
                inquiries.append(
                    partial(refuse_misfit, baseline.problem, "u", self._solver, {baseline.run: baseline.field})
                )
            except FracsymError as error:
                reason = reason or f"with a chosen u, {error}"
                if baseline is not None:
                    inquiries.append(partial(refuse_misfit, baseline.problem, "u", self._solver, {}, error))
        for inquiry in inquiries:
            inquiry()
        raise FracsymError(reason)

    def plan(self) -> Plan:
        base = self._base
        order = self._order if base.is_smooth else None
        baseline = Baseline(self._solver, base.problem)
        kept = sp.Tuple(*base.recipe.lift).free_symbols if self._built_in else set()
        subject = "a smooth u" if base.is_smooth else "a u as smooth as its data allow"
        initial = self._with_other_data(INITIAL, list(intake.initial_data(base.additions)))
        # Initial derivatives have to be multiplied by the time since the start, so they go with another start.
        varied = initial.get(INITIAL, "")
        with_rates = self._takes(intake.INITIAL_RATES) and not isinstance(varied, str) and varied[0]
        moved = (Baseline(self._solver, with_rates.problem), with_rates.order) if with_rates else (baseline, order)
        return {
            SMOOTH: [CheckAttempt(subject, base.problem, self._solver, order)],
            **self._with_slope(),
            ROUGH: self._rough(),
            **initial,
            **self._with_other_data(BOUNDARY, list(intake.boundary_data(base.additions))),
            **({} if self._is_boundary_known else {"boundary conditions": _UNKNOWN_CONDITIONS}),
            **domain_check(LENGTH, baseline, order, kept),
            **domain_check(START, *moved, kept),
            **order_checks(baseline, order),
        }

    def _with_slope(self) -> Plan:
        """The check on a u that starts with a slope, which shows a term that is lost at the start of the memory.

        Below order 1, its source costs sound schemes some of their order, but leaves them min(2 − a, 3/2) in L2. A lost
        term leaves 1, so there is a check only where the claim and that bound lie above.
        """
        problem, recipe, additions, is_flat = self._base
        claimed, unknowns = claimed_in(self._claim.order, TIME), range(len(problem.unknowns))
        if "t" not in problem.variables or claimed is None or not is_flat or has_delay(problem):
            return {}
        highest = max(float(additions.order_in(t, k)) for k in unknowns)
        rate = round(min(claimed, 2 - highest, 1.5) - _SLOPE_MARGIN, 2)
        if rate <= 1 + _SLOPE_MARGIN:
            return {}
        u = recipe.plus(problem.solution_formulas, (additions.share(t) * additions.profile(k, k) for k in unknowns))
        order = {TIME: str(rate)} if problem.domain.space else str(rate)
        return {
            SLOPE: [
                CheckAttempt("a u that starts with a slope", with_solution(problem, u), self._solver, order, norm="L2")
            ]
        }

    @cached_property
    def _base(self) -> Base:
        """The first stable u that is smooth, or else the first stable one. The span is shortened only if none is."""
        self._check_start_is_known()
        for additions, pose in self._frames():
            found = []
            for group in self._recipes(additions):
                if base := self._first_posed(group, additions, pose):
                    if base.is_smooth:
                        return base
                    found.append(base)
            if found:
                return found[0]
        raise FracsymError("no u was found that is stable for this equation and has the data that the solver needs")

    def _frames(self) -> Iterator[tuple[Additions, Posing]]:
        """The shapes and the way to pose them: on the problem's own span, and then on shorter ones."""
        yield Additions(self._problem, self._claim.highest_order, self._is_boundary_known), self._pose
        if "t" in self._problem.variables:
            lo, hi = self._problem.domain.interval(t)
            for divisor in _SHORTER_SPANS:
                shorter = on_interval(self._baseline.problem, t, (lo, lo + (hi - lo) / divisor))
                yield Additions(shorter, self._claim.highest_order, self._is_boundary_known), posings(shorter)[0]

    def _recipes(self, additions: Additions) -> Iterator[Iterable[Recipe]]:
        """Groups of recipes, in order of preference. All keep the data that the solver has built in."""
        if self._built_in:
            if self._lift is None:
                names = " and ".join(datum.name for datum in self._built_in)
                raise FracsymError(f"the solver has {names} built in, and no u was found that has them")
            yield stable_solutions.with_own_data(self._lift, self._sizes)
            return
        if self._lift and any(self._lift) and not self._problem.domain.space:
            yield stable_solutions.with_own_data(self._lift, self._sizes)
        if self._may_restart:
            yield stable_solutions.with_other_start(additions, self._sizes)
        if self._may_restart or not any(self._lift or ()) or self._problem.domain.space:
            yield stable_solutions.with_own_data(self._zeros, self._sizes)

    @property
    def _may_restart(self) -> bool:
        """Whether the solver can be given other initial values. Under a delay, the history changes with them."""
        needed = [intake.INITIAL_VALUES, intake.HISTORY] if has_delay(self._problem) else [intake.INITIAL_VALUES]
        return all(map(self._takes, needed))

    def _first_posed(self, recipes: Iterable[Recipe], additions: Additions, pose: Posing) -> Base | None:
        for recipe in stable_solutions.stable_ones(recipes, additions):
            with contextlib.suppress(FracsymError):
                problem = pose(recipe.solutions(additions))
                return Base(problem, recipe, additions, is_smooth(problem))
        return None

    def _check_start_is_known(self) -> None:
        """Refuses to guess the initial values of a solver that has its own, unless it shows that they are 0."""
        is_stated = any(isinstance(one, InitialValue) for one in self._problem.conditions) or self._lift != self._zeros
        if "t" not in self._problem.variables or is_stated or self._takes(intake.INITIAL_VALUES):
            return
        field = self._baseline.field
        is_start = field.shares("t", bounds_of(self._baseline.problem)) == 0
        if not is_start.any() or np.compress(is_start, field.values, field.axis("t") + 1).any():
            raise FracsymError("the solver has its initial values built in; state them as conditions")

    def _rough(self) -> list[CheckAttempt] | str:
        problem, recipe, additions, _ = self._base
        shapes = [additions.rough(k) for k in range(len(problem.unknowns))]
        if not any(shapes):
            return "solutions of this equation have no singularity of their own"
        try:
            rough = with_solution(problem, recipe.plus(problem.solution_formulas, shapes))
        except FracsymError as error:
            return f"no rough u could be posed: {error}"
        return [CheckAttempt("a u as rough as real solutions", rough, self._solver)]

    def _with_other_data(self, name: str, data: list[Datum]) -> Plan:
        """The check with a change in all of these data that the solver takes."""
        obstacles = {datum.name: self._intake[datum.name].obstacle for datum in data}
        taken = [datum for datum in data if obstacles[datum.name] is None]
        if not taken or (name == INITIAL and has_delay(self._problem) and not self._may_restart):
            return {name: intake.described(obstacles)} if data else {}
        problem, recipe, *_ = self._base
        u = problem.solution_formulas
        for k, datum in enumerate(taken):
            u = recipe.plus(u, (shape / (2 + k) for shape in datum.shapes))
        try:
            changed = with_solution(problem, u)
        except FracsymError as error:
            return {name: f"no such u could be posed: {error}"}
        subject = "other " + intake.listed([datum.name for datum in taken]).removeprefix("the ")
        plan: Plan = {name: [CheckAttempt(subject, changed, self._solver, self._order if is_smooth(changed) else None)]}
        if others := intake.described({key: own for key, own in obstacles.items() if own != intake.NO_CHOICE}):
            plan[f"other {name}"] = others
        return plan

"""Finds out which initial and boundary data a solver takes from its problem."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.arithmetic.precision import Floats
from fracsym.calculus.domain import Wall
from fracsym.calculus.operators.ordinary import Diff
from fracsym.errors import FracsymError
from fracsym.formulas.symbols import t
from fracsym.problems.conditions import Condition, EndCondition, History, InitialValue, SphereCondition
from fracsym.problems.past import has_delay
from fracsym.problems.problem import Problem
from fracsym.problems.variations.additions import Additions
from fracsym.problems.variations.restating import Solutions, with_solution
from fracsym.studies.measuring.gauge import Gauge
from fracsym.studies.solvers.fields import bounds_of
from fracsym.studies.solvers.heeding import Baseline
from fracsym.studies.stability.stable_solutions import Recipe
from fracsym.studies.theories.causes import has_finite_source

INITIAL_VALUES, INITIAL_RATES, HISTORY = "the initial values", "the initial derivatives", "the history"


class Datum(NamedTuple):
    """One kind of data, such as the values at one side. Adding the ``shapes`` to a u changes those data alone.

    The data lie at an ``edge``: the name of a variable, with 0 for its lower end and 1 for its upper one.
    """

    name: str
    shapes: Solutions
    is_zero_in_own_problem: bool
    edge: tuple[str, int] | None = None


def initial_data(additions: Additions) -> Iterator[Datum]:
    problem, unknowns = additions.problem, range(len(additions.problem.unknowns))
    if "t" not in problem.variables:
        return
    stated = [one for one in problem.conditions if isinstance(one, InitialValue)]
    for count, name in enumerate((INITIAL_VALUES, INITIAL_RATES)):
        own = [one for one in stated if isinstance(one.quantity, Diff) == bool(count)]
        if any(shapes := tuple(additions.initial(k, count) for k in unknowns)):
            yield Datum(name, shapes, _are_zero(own), None if count else ("t", 0))
    if has_delay(problem):
        histories = [one.value for one in problem.conditions if isinstance(one, History)]
        is_constant = all(value is not None and not value.has(t) for value in histories)
        yield Datum(HISTORY, tuple(map(additions.history, unknowns)), is_constant)


def boundary_data(additions: Additions) -> Iterator[Datum]:
    problem, unknowns = additions.problem, range(len(additions.problem.unknowns))
    if problem.domain.gap is not None:
        own = [one for one in problem.conditions if isinstance(one, SphereCondition)]
        yield Datum("the boundary values", tuple(map(additions.on_sphere, unknowns)), _are_zero(own))
        return
    for variable in problem.domain.space:
        if any(Wall.PERIODIC in additions.walls(variable, k) for k in unknowns):
            continue
        for side, end in enumerate(problem.domain.interval(variable)):
            on_side = [
                one for one in problem.conditions if isinstance(one, EndCondition) and one.where == sp.Eq(variable, end)
            ]
            shapes = tuple(additions.at_side(k, variable, bool(side)) for k in unknowns)
            yield Datum(f"the data at {variable} = {end}", shapes, _are_zero(on_side), (variable.name, side))


def _are_zero(conditions: Sequence[Condition]) -> bool:
    return all(one.value == 0 for one in conditions)


class Intake(NamedTuple):
    """Whether a solver takes some data; and the ``obstacle`` to testing other ones, with {} for their name."""

    is_taken: bool
    obstacle: str | None


NO_CHOICE = "the equation leaves no choice in {}"


def intake_of(datum: Datum, baseline: Baseline, recipe: Recipe) -> Intake:
    """A solver takes the data if its answer changes with them, or if it asks for u just there and then loses it."""
    problem = baseline.problem
    u = recipe.plus(problem.solution_formulas, datum.shapes)
    try:
        changed = with_solution(problem, u)
    except FracsymError:
        return Intake(False, NO_CHOICE)
    watched = _WatchedSolution(changed)
    disguised = changed.trial(u, problem.source_formulas, source=problem.source, solution=watched)
    try:
        is_taken = baseline.is_changed_by(disguised) or datum.edge in watched.edges
    except FracsymError as error:
        return Intake(False, "with a change in {}, " + str(error))
    if not has_finite_source(changed):
        return Intake(is_taken, "f is infinite unless {} are 0")
    return Intake(is_taken, None if is_taken else "the solver does not take {} from the problem")


def is_zero_on_boundary(baseline: Baseline) -> bool:
    """Whether the answer is 0 on every side of a box. Under any condition but Dirichlet's, it has an error there."""
    answer, bounds = baseline.field, bounds_of(baseline.problem)
    for variable in baseline.problem.domain.space:
        for end in bounds[variable.name]:
            on_side = np.compress(answer.column(variable.name) == end, answer.values, answer.axis(variable.name) + 1)
            if not (on_side.size and np.abs(on_side).max() <= 1e-13 * np.abs(answer.values).max()):
                return False
    return True


def draws_near(baseline: Baseline) -> bool:
    """Whether the error on a mesh that is four times as fine is less than half of that on the baseline's."""
    problem, finer = baseline.problem, tuple(4 * size for size in baseline.run)
    fields = [baseline.field, baseline.solver.field(problem, finer)]
    coarse, fine = (Gauge(problem, "u", fields).errors(own).norms["Linf"].max() for own in fields)
    return bool(fine < coarse / 2)


def described(obstacles: Mapping[str, str | None]) -> str:
    """The obstacles to testing the data of these names, with each obstacle said once."""
    names: dict[str, list[str]] = {}
    for name, obstacle in obstacles.items():
        if obstacle is not None:
            names.setdefault(obstacle, []).append(name)
    return "; ".join(obstacle.replace("{}", listed(own), 1) for obstacle, own in names.items())


def listed(names: Sequence[str]) -> str:
    """The names of some data as one phrase, such as "the data at x = 0, x = 1"."""
    return " and ".join(names).replace(" and the data at", ",").replace(" and the ", " and ")


@dataclass(eq=False)
class _WatchedSolution:
    """A problem's solution, which notes the ``edges`` at which alone it is asked for: the start, or the boundary."""

    problem: Problem
    edges: set[tuple[str, int]] = field(default_factory=set)

    def __call__(self, *given: ArrayLike, **named: ArrayLike) -> Floats:
        values, bounds = self.problem.solution(*given, **named), bounds_of(self.problem)
        arguments = np.broadcast_arrays(*given, *(named[name] for name in list(bounds)[len(given) :]))
        is_at = {
            (name, side): places == end
            for (name, ends), places in zip(bounds.items(), arguments, strict=True)
            for side, end in enumerate(ends)
        }
        sides = {edge: is_there for edge, is_there in is_at.items() if edge[0] != "t"}
        if sides and np.any(list(sides.values()), axis=0).all():
            self.edges |= {edge for edge, is_there in sides.items() if is_there.any()}
        elif "t" in bounds and is_at["t", 0].all():
            self.edges.add(("t", 0))
        return values

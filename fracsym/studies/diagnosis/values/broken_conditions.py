"""Compares the values that a solver returns with its problem's initial and boundary conditions."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.calculus.operators.operator import Operator
from fracsym.calculus.operators.ordinary import Diff
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.errors import FracsymError
from fracsym.formulas.ranges import plain
from fracsym.formulas.symbols import t
from fracsym.problems.condition_data import unknown_of
from fracsym.problems.conditions import EndCondition, InitialValue, at_end
from fracsym.problems.equation import SOURCE
from fracsym.problems.implied import with_derived_value
from fracsym.studies.diagnosis.limit import Limit, limit_of
from fracsym.studies.diagnosis.numbers import Estimate
from fracsym.studies.diagnosis.runner import Runner
from fracsym.studies.diagnosis.values.grid_operators import integrated
from fracsym.studies.diagnosis.values.grid_terms import LEAST_NODES, GridTerms
from fracsym.studies.judging.findings import Code, Finding, finding
from fracsym.studies.measuring.meshes import carried
from fracsym.studies.measuring.pointwise import inner_points
from fracsym.studies.solvers.fields import Block, Field, bounds_of

_CLEAR = 10  # times the noise of a limit
_LEAST = 1e-5  # of the unknown's size: printing may leave that much
_LIKE = 0.03  # the share of a breach that a shape may leave unexplained
_USUAL_FACTORS = (0, -1, 2, sp.S.Half, -2)


@dataclass(frozen=True, eq=False)
class Trace:
    """The quantity of a ``condition`` where that holds, from the values on the runner's meshes."""

    runner: Runner
    condition: EndCondition

    @cached_property
    def _grids(self) -> list[GridTerms]:
        return [GridTerms(self.runner.problem, self.runner.fields[run]) for run in self.runner.ladder]

    @cached_property
    def _points(self) -> tuple[Block, ...]:
        """Inner points of the edge."""
        name, field = self.condition.variable.name, self._grids[0].field
        edge = Block((name,), np.array([[to_float(self.condition.end)]]))
        inner = inner_points(field, bounds_of(self.runner.problem))
        return tuple(edge if block.variables == (name,) else block for block in inner)

    @cached_property
    def is_returned(self) -> bool:
        """Whether the solver returns the quantity itself, so that nothing is differentiated or extrapolated."""
        return isinstance(self.condition.quantity, Unknown) and all(self._gap(grid) < 1e-3 for grid in self._grids)

    def _gap(self, grid: GridTerms) -> float:
        """The distance from the edge to the nearest node, in mean steps."""
        nodes = grid.field.column(self.condition.variable.name)
        lo, hi = bounds_of(self.runner.problem)[self.condition.variable.name]
        return float(np.abs(nodes - to_float(self.condition.end)).min() / (hi - lo) * len(nodes))

    @property
    def can_be_read(self) -> bool:
        """Whether the values show the quantity. Near an edge, a fractional derivative makes them too rough for that."""
        if self.is_returned:
            return True
        variable, problem = self.condition.variable, self.runner.problem
        orders = (problem.equation.order(unknown, variable, problem.scope()) for unknown in problem.equation.unknowns)
        is_plain = all(isinstance(node, Diff) for node in self.condition.quantity.atoms(Operator))
        has_nodes = all(
            self._gap(grid) < 1.2 and len(grid.field.column(variable.name)) >= LEAST_NODES for grid in self._grids
        )
        return is_plain and has_nodes and all(order.is_Integer for order in orders)

    def _on_edge(self, grid: GridTerms, values: Floats) -> Floats:
        return carried(values[None], grid.field, self._points).ravel()

    @cached_property
    def values(self) -> Floats:
        """The quantity on each mesh."""
        return np.array([self._on_edge(grid, grid.value(self.condition.quantity)) for grid in self._grids])

    @cached_property
    def limit(self) -> Limit:
        return limit_of(self.values, _LEAST * self._unit / _CLEAR)

    @cached_property
    def _unit(self) -> float:
        """The norm that the quantity may have, from the size of its unknown."""
        problem, quantity = self.runner.problem, self.condition.quantity
        lo, hi = bounds_of(problem)[self.condition.variable.name]
        size = self.runner.u_sizes[problem.equation.unknowns.index(unknown_of(self.condition, problem))]
        return float(size * np.sqrt(self.values.shape[1]) / (hi - lo if quantity.has(Diff) else 1))

    def formula(self, expr: sp.Expr) -> Floats:
        """A formula in the variables, at the points of the edge."""
        shape = [len(block.points) for block in self._points]
        field = Field(self._points, np.zeros((len(self.runner.problem.unknowns), *shape)))
        return GridTerms(self.runner.problem, field).value(plain(expr)).ravel()

    @cached_property
    def due(self) -> Floats:
        return self.formula(self.condition.value)

    @property
    def first_due(self) -> Floats:
        """The data as they are at the start."""
        return self.formula(sp.S(self.condition.value).xreplace({t: self.runner.problem.domain.interval(t)[0]}))

    @cached_property
    def breach(self) -> float:
        """The norm by which the limit misses the condition; 0 unless that is clear, and the same on the last meshes."""
        breach = _norm(self.limit.value - self.due)
        is_settled = all(_norm(values - self.limit.value) < breach / 3 for values in self.values[-2:])
        return breach if is_settled and breach > _CLEAR * self.limit.noise else 0

    def is_like(self, values: Floats) -> bool:
        return _norm(self.limit.value - values) <= max(2 * self.limit.noise, _LIKE * self.breach / 10)

    @property
    def factor(self) -> Estimate | None:
        """The factor, if the limit is a multiple of the condition's data."""
        if not _norm(self.due):
            return None
        factor = float(self.limit.value @ self.due / (self.due @ self.due))
        return self.limit.estimate(factor, 1 / _norm(self.due)) if self.is_like(factor * self.due) else None

    def follows_source(self) -> bool:
        """Whether the returned values move away from the data, or from their first value, as the source drives them.

        A row that holds the source and the derivative in time integrates the source; one without that copies it.
        """
        problem, grid = self.runner.problem, self._grids[-1]
        row = problem.equation.unknowns.index(self.condition.quantity)
        source = grid.value(SOURCE, row)
        shapes, origins = [source], [self.due, 0 * self.due]
        if "t" in problem.variables and len(grid.field.column("t")) >= LEAST_NODES:
            axis, order = grid.field.axis("t"), problem.equation.order(self.condition.quantity, t, problem.scope())
            near = np.moveaxis(np.nan_to_num(source, posinf=0, neginf=0), axis, -1)
            shapes += [np.moveaxis(integrated(near, grid.nodes(t), own), -1, axis) for own in {to_float(order), 1.0}]
            origins.append(self.first_due)
        breach = _norm(self.values[-1] - self.due)
        if breach < _LEAST * self._unit or self.values.shape[1] < LEAST_NODES // 2:
            return False
        on_edge = [self._on_edge(grid, shape) for shape in shapes]
        moves = [self.values[-1] - origin for origin in origins]
        return any(_off_line(move, shape) < _LIKE * min(breach, _norm(move)) for move in moves for shape in on_edge)


def _norm(vector: Floats) -> float:
    return float(np.linalg.norm(vector))


def _off_line(vector: Floats, direction: Floats) -> float:
    """The distance from a vector to the multiples of another."""
    size = direction @ direction
    return _norm(vector - direction * (vector @ direction) / size) if 0 < size < np.inf else np.inf


def broken_conditions(runner: Runner, equation_holds: Callable[[], bool | None]) -> list[Finding]:
    """A finding for each condition that the values break, where the equation is not to blame for that.

    ``equation_holds`` tells whether the values solve the equation inside, or gives None if that cannot be seen.
    """
    conditions = [one for one in dict.fromkeys(runner.problem.conditions) if isinstance(one, EndCondition)]
    found: list[Finding] = []
    for condition in (one for one in conditions if one.value is not None):
        with contextlib.suppress(FracsymError):
            if (trace := Trace(runner, condition)).can_be_read:
                judge = _initial if isinstance(condition, InitialValue) else _on_boundary
                found += judge(trace, conditions, equation_holds)
    initial = [one for one in found if one.code == Code.INITIAL_VALUE]
    return initial or found  # a wrong start may stay on the boundary


def _initial(trace: Trace, _: Sequence[EndCondition], equation_holds: Callable[[], bool | None]) -> Iterator[Finding]:
    if not (trace.breach and (trace.is_returned or equation_holds())):
        return
    condition, numbers = trace.condition, {}
    if len(trace.due) == 1:
        numbers = {"value": trace.limit.value[0], "intended": trace.due[0]}
        value = trace.limit.estimate(numbers["value"], 1)
        seen = f"{condition.label} = {_text(value, condition.value)}, and not {condition.value}"
    elif (factor := trace.factor) is not None:
        numbers = {"factor": factor.value}
        seen = f"{_text(factor, 1)} times the given {condition.label}"
    else:
        seen = f"another {condition.label} than the given one"
    text = f"starts from {seen}: look for where it sets the initial values"
    yield finding(Code.INITIAL_VALUE, text, str(condition), **numbers)


def _text(estimate: Estimate, neutral: sp.Expr | int) -> str:
    return "0" if estimate.allows(0) else estimate.text(estimate.value, to_float(sp.S(neutral)))


def _on_boundary(
    trace: Trace, conditions: Sequence[EndCondition], equation_holds: Callable[[], bool | None]
) -> Iterator[Finding]:
    """A chosen u implies values on every side, but the solver may impose another kind of condition there.

    So a breach of those is blamed on the boundary only if it has a known shape, or if the equation holds inside.
    """
    problem, condition = trace.runner.problem, trace.condition
    is_stated = any(
        one.quantity == condition.quantity and one.where == condition.where for one in problem.given_conditions
    )
    if trace.is_returned and ((is_stated and trace.breach) or equation_holds()) and trace.follows_source():
        cause = "the source leaks into the boundary rows; look for a right side that is not overwritten there"
        yield _boundary_finding(condition, cause)
    elif not trace.breach:
        return
    elif (shape := _known_shape(trace, conditions)) and (trace.is_returned or equation_holds() is not False):
        yield shape
    elif not is_stated and equation_holds():
        yield from _by_flux(trace, conditions)
    elif (is_stated and trace.is_returned) or equation_holds():
        yield _multiple(trace) or _boundary_finding(condition, _UNEXPLAINED)
    elif (
        is_stated and equation_holds() is None and (factor := trace.factor) and any(map(factor.allows, _USUAL_FACTORS))
    ):
        yield from filter(None, [_multiple(trace)])


_UNEXPLAINED = "look at how it imposes that condition"


def _known_shape(trace: Trace, conditions: Sequence[EndCondition]) -> Finding | None:
    problem, condition = trace.runner.problem, trace.condition
    if "t" in problem.variables and trace.is_like(trace.first_due):
        cause = "it stays at its first value there; look for boundary data that are set once, outside the loop in time"
        return _boundary_finding(condition, cause)
    if trace.is_like(0 * trace.due):
        return _boundary_finding(condition, "it takes 0 there; look for boundary data that are left out", factor=0.0)
    for other in conditions:
        is_opposite = (other.quantity, other.variable) == (
            condition.quantity,
            condition.variable,
        ) and other != condition
        if is_opposite and other.value is not None and trace.is_like(trace.formula(other.value)):
            return _boundary_finding(
                condition, f"it takes the data of {other.where.lhs} = {other.end}; look for two sides that are swapped"
            )
    return None


def _multiple(trace: Trace) -> Finding | None:
    if (factor := trace.factor) is None:
        return None
    if not trace.condition.quantity.has(Diff):
        look_for = "a factor on the boundary data"
    elif factor.allows(-1):
        look_for = "the outward normal in the place of the derivative, or the other way round"
    else:
        look_for = "a factor on the flux in the boundary row, as from a ghost point or a half cell"
    cause = f"it takes {_text(factor, 1)} times the data; look for {look_for}"
    return _boundary_finding(trace.condition, cause, factor=factor.value)


def _by_flux(trace: Trace, conditions: Sequence[EndCondition]) -> Iterator[Finding]:
    """The finding on a side whose values are wrong, where the solver may have been meant to impose the flux of u."""
    problem, own = trace.runner.problem, trace.condition
    asked = at_end(Diff(own.quantity, own.variable), None, problem.domain.variables, own.variable, own.end)
    derived = with_derived_value(asked, problem.scope())
    assert isinstance(derived, EndCondition)
    flux = Trace(trace.runner, derived)
    if derived.value is not None and flux.can_be_read:
        if flux.is_like(flux.due):
            return
        if flux.breach and (found := _known_shape(flux, conditions) or _multiple(flux)):
            yield found
            return
    yield _multiple(trace) or _boundary_finding(own, _UNEXPLAINED)


def _boundary_finding(condition: EndCondition, cause: str, **numbers: float) -> Finding:
    return finding(Code.BOUNDARY_VALUE, f"breaks the condition {condition}: {cause}", str(condition), **numbers)

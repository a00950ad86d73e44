"""What a solver's values make of the left side of a condition."""

from dataclasses import dataclass

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.calculus.operators.operator import Operator
from fracsym.calculus.operators.ordinary import Diff
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.formulas.ranges import plain
from fracsym.formulas.symbols import t
from fracsym.problems.condition_data import unknown_of
from fracsym.problems.conditions import EndCondition
from fracsym.problems.equation import SOURCE
from fracsym.studies.diagnosis.limit import Limit, limit_of
from fracsym.studies.diagnosis.numbers import Estimate
from fracsym.studies.diagnosis.runner import Runner
from fracsym.studies.diagnosis.values.grid_operators import integrated
from fracsym.studies.diagnosis.values.grid_terms import LEAST_NODES, GridTerms
from fracsym.studies.measuring.meshes import carried
from fracsym.studies.measuring.pointwise import inner_points
from fracsym.studies.solvers.fields import Block, Field, bounds_of

_CLEAR = 10  # times the noise of a limit
_LEAST = 1e-5  # of the unknown's size: printing may leave that much
_LIKE = 0.03  # the share of a breach that a shape may leave unexplained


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

"""The terms of an equation for the values that a solver has returned on a grid."""

import math
from collections.abc import Callable
from functools import lru_cache, reduce

import numpy as np
import sympy as sp
from scipy.interpolate import CubicSpline

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.calculus.domain import Domain
from fracsym.calculus.operators.caputo_fabrizio import CaputoFabrizio
from fracsym.calculus.operators.fraclap import FractionalLaplacian
from fracsym.calculus.operators.one_sided import Caputo, Integral, OneSided, RiemannLiouville
from fracsym.calculus.operators.operator import Operator
from fracsym.calculus.operators.ordinary import Diff, Laplacian
from fracsym.calculus.operators.riesz import Riesz
from fracsym.calculus.operators.unknowns import Elsewhere, Unknown
from fracsym.doubles.array_functions import ArrayFunction
from fracsym.doubles.target import OF_A_TRIAL
from fracsym.formulas.symbols import t
from fracsym.problems.conditions import InitialValue
from fracsym.problems.equation import SOURCE
from fracsym.problems.problem import Problem
from fracsym.studies.diagnosis.runner import NoAnswerError
from fracsym.studies.diagnosis.values import grid_operators as on_mesh
from fracsym.studies.solvers.fields import Block, Field, bounds_of

LEAST_NODES = 9  # along an axis on which operators act
_BUMPS = {1: 16, 2: 7, 3: 4, 4: 3}  # along each axis, by the number of axes
_IN_TIME, _IN_SPACE = (0.03, 0.98), (0.06, 0.94)  # the shares of an interval that they cover
_FOLDS = {sp.Add: np.add, sp.Mul: np.multiply, sp.Max: np.maximum, sp.Min: np.minimum}
_FOLDS |= {sp.And: np.logical_and, sp.Or: np.logical_or}
_FUNCTIONS: dict[type, Callable[..., Floats]] = {
    **{getattr(sp, name): getattr(np, name) for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{sp.Pow: np.power, sp.Abs: np.abs, sp.sign: np.sign, sp.atan: np.arctan, sp.Heaviside: np.heaviside},
    **{sp.Lt: np.less, sp.Le: np.less_equal, sp.Gt: np.greater, sp.Ge: np.greater_equal},
}


class GridTerms:
    """Evaluates formulas in the unknowns and their operators at the points of a field that is a grid.

    What has no formula here, such as an operator of variable order, raises ``NoAnswerError``.
    """

    def __init__(self, problem: Problem, field: Field) -> None:
        if any(len(block.variables) > 1 for block in field.blocks) or not np.isfinite(field.values).all():
            raise NoAnswerError("the values are not finite ones on a grid")
        self.problem, self.field = problem, field

    def value(self, expr: sp.Basic, row: int = 0) -> Floats:
        """A formula in the shape of one unknown's values. An f in it is that of this ``row``."""
        return np.broadcast_to(self._value(expr, row), self.field.values.shape[1:])

    def means(self, values: Floats, keeps_time: bool = False) -> Floats:
        """The means of values against smooth bumps, with an axis for each variable. Time may be kept as a first one.

        They lose the noise that differences draw from rounded values.
        """
        names = self.problem.variables[:-1] if keeps_time else self.problem.variables
        values = np.moveaxis(values, list(map(self.field.axis, names)), range(len(names)))
        for name in names:
            is_covered = self._bumps[name].any(axis=1)  # elsewhere a term may be infinite
            values = np.tensordot(values[is_covered], self._bumps[name][is_covered], (0, 0))
        return values

    @property
    def bump_count(self) -> int:
        return math.prod(weights.shape[1] for weights in self._bumps.values())

    @cached_property
    def _bumps(self) -> dict[str, Floats]:
        bounds, count = bounds_of(self.problem), _BUMPS[len(self.problem.variables)]
        return {
            name: on_mesh.bump_weights(self.field.shares(name, bounds), _IN_TIME if name == "t" else _IN_SPACE, count)
            for name in bounds
        }

    def nodes(self, variable: sp.Symbol) -> Floats:
        nodes = self.field.column(variable.name)
        if len(nodes) < LEAST_NODES or not (np.diff(nodes) > 0).all():
            raise NoAnswerError(f"there are too few points in {variable}")
        return nodes

    def initial_rate(self, unknown: sp.Expr) -> Floats:
        """The first derivative in time that the problem gives an unknown at the start; 0 if it gives none."""
        starts = {one.quantity: one.value for one in self.problem.conditions if isinstance(one, InitialValue)}
        return self.value(starts.get(Diff(unknown, t)) or sp.S.Zero)

    def _value(self, expr: sp.Basic, row: int) -> Floats:
        if isinstance(expr, Unknown):
            return np.asarray(self.field.values[self.problem.equation.unknowns.index(expr)])
        if expr == SOURCE:
            return np.asarray(self._sources[row])
        if expr in self.problem.domain.variables:
            return self.field.spread(str(expr))
        if isinstance(expr, Operator):
            return self._applied(expr)
        if expr is sp.true or (expr.is_number and not expr.has(Operator)):
            return np.asarray(True if expr is sp.true else _number(expr))
        if isinstance(expr, sp.Piecewise):
            tests, values = zip(*((self.value(test), self.value(own, row)) for own, test in expr.args), strict=True)
            return np.asarray(np.select(tests, values, np.nan))
        if type(expr) in _FOLDS:
            return np.asarray(reduce(_FOLDS[type(expr)], (self._value(part, row) for part in expr.args)))
        if type(expr) in _FUNCTIONS:
            return _FUNCTIONS[type(expr)](*(self._value(part, row) for part in expr.args))
        if expr.has(Unknown, SOURCE, Operator):
            raise NoAnswerError(f"{expr} is not available on a grid")
        return _known_function(expr, self.problem.domain)(*self._places())

    def _places(self) -> list[Floats]:
        return [self.field.spread(name) for name in self.problem.variables]

    @cached_property
    def _sources(self) -> Floats:
        return np.reshape(self.problem.source(*self._places()), self.field.values.shape)

    def _applied(self, node: Operator) -> Floats:
        if isinstance(node, Elsewhere):
            return self._elsewhere(node)
        if isinstance(node, Laplacian):
            return self.value(sp.Add(*(Diff(node.args[0], variable, 2) for variable in self.problem.domain.space)))
        if isinstance(node, Riesz | FractionalLaplacian) and (parts := node.parts(self.problem.domain)):
            return self.value(sp.Add(*parts))
        if not isinstance(node, Diff | OneSided | CaputoFabrizio) or not all(own.is_number for own in node.args[2:]):
            raise NoAnswerError(f"{node} is not available on a grid")
        axis = self.field.axis(node.args[1].name)
        values = np.moveaxis(self.value(node.args[0]), axis, -1)
        return np.moveaxis(self._along_last_axis(node, values, self.nodes(node.args[1])), -1, axis)

    def _along_last_axis(self, node: Operator, values: Floats, nodes: Floats) -> Floats:
        if isinstance(node, Diff):
            return on_mesh.differentiated(values, nodes, node.times)
        order = _number(node.args[2])
        if isinstance(node, CaputoFabrizio):
            memory = on_mesh.convolved(values - values[..., :1], nodes, _exponential_kernel(order / (1 - order)))
            return on_mesh.differentiated(memory, nodes) / (1 - order)
        return self._one_sided(node, values, nodes, order)

    def _one_sided(self, node: OneSided, values: Floats, nodes: Floats, order: float) -> Floats:
        """A right operator is the left one on the mirrored mesh."""
        values, nodes = values[..., :: node.direction], node.direction * nodes[:: node.direction]
        if isinstance(node, Integral):
            result = on_mesh.integrated(values, nodes, order)
        elif isinstance(node, RiemannLiouville):
            result = on_mesh.riemann_liouville(values, nodes, order)
        elif isinstance(node, Caputo) and order <= 2:
            rise = values - values[..., :1]
            if order > 1:
                rise = rise - self._first_slope(node, values, nodes) * (nodes - nodes[0])
            result = on_mesh.riemann_liouville(rise, nodes, order)
        else:
            raise NoAnswerError(f"{node} is not available on a grid")
        return result[..., :: node.direction]

    def _first_slope(self, node: OneSided, values: Floats, nodes: Floats) -> Floats:
        """The slope at the first node. In time it is the stated one or 0, since differences find a rough one slowly."""
        if not (node.args[1] == t and node.direction > 0 and isinstance(node.args[0], Unknown)):
            return on_mesh.differentiated(values[..., :3], nodes[:3])[..., :1]
        return np.moveaxis(self.initial_rate(node.args[0]), self.field.axis("t"), -1)[..., :1]

    def _elsewhere(self, node: Elsewhere) -> Floats:
        """An unknown at other times, which before the start has the problem's history."""
        unknown, moved = node.args[0], node.moved(self.problem.domain.variables)
        is_in_time = all(place == variable for variable, place in moved.items() if variable != t)
        if not (isinstance(unknown, Unknown) and is_in_time and moved.get(t, sp.S.Zero).free_symbols == {t}):
            raise NoAnswerError(f"{node} is not available on a grid")
        nodes, axis, times = self.nodes(t), self.field.axis("t"), self._value(moved[t], 0)
        if times.max() > nodes[-1]:
            raise NoAnswerError(f"{node} lies in the future")
        values = CubicSpline(nodes, self.value(unknown), axis)(np.maximum(times.ravel(), nodes[0]))
        if times.min() >= nodes[0]:
            return np.asarray(values)
        history = self.problem.solution(*self._places()[:-1], np.minimum(times, nodes[0]))
        own = np.reshape(history, self.field.values.shape)[self.problem.equation.unknowns.index(unknown)]
        return np.asarray(np.where(times < nodes[0], own, values))


def with_ends(problem: Problem, field: Field) -> Field:
    """A grid with even steps restored, and with the true values at the start and on the sides that it leaves out."""
    for axis, block in enumerate(field.blocks):
        if len(block.variables) > 1 or len(block.points) < LEAST_NODES:
            raise NoAnswerError("the values are not on a grid in all variables")
        (name,), nodes, values = block.variables, block.points[:, 0], field.values
        lo, hi = bounds_of(problem)[name]
        slack = 1e-3 * min(nodes[1] - nodes[0], nodes[-1] - nodes[-2])
        if nodes[0] > lo + slack:
            nodes, values = np.append(lo, nodes), np.concatenate([_true_at(problem, field, name, lo), values], axis + 1)
        if nodes[-1] < hi - slack and name != "t":
            nodes, values = np.append(nodes, hi), np.concatenate([values, _true_at(problem, field, name, hi)], axis + 1)
        whole = Block(block.variables, np.clip(on_mesh.evened(nodes), lo, hi + 1e-6 * (hi - lo))[:, None])
        field = Field((*field.blocks[:axis], whole, *field.blocks[axis + 1 :]), values)
    return field


def _true_at(problem: Problem, field: Field, name: str, end: float) -> Floats:
    places = [field.spread(own, np.array([end]) if own == name else None) for own in problem.variables]
    values = problem.solution(*places)
    return values if problem.equation.is_system else values[None]


def _exponential_kernel(rate: float) -> on_mesh.Kernel:
    return on_mesh.Kernel(
        lambda lag: -np.expm1(-rate * lag) / rate, lambda lag: (lag + np.expm1(-rate * lag) / rate) / rate
    )


@lru_cache(maxsize=1024)
def _number(expr: sp.Expr) -> float:
    if not (expr.is_Rational or expr.is_real):
        return math.nan
    return to_float(expr)


@lru_cache(maxsize=64)
def _known_function(expr: sp.Expr, domain: Domain) -> ArrayFunction:
    return ArrayFunction("a term", expr, domain, target=OF_A_TRIAL)

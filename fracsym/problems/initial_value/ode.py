"""``ODE``: a system of Caputo equations in the form that libraries of steppers take."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.doubles.piecewise import PiecewiseFunction
from fracsym.doubles.right_sides import RightSides
from fracsym.doubles.steps import Steps
from fracsym.errors import FracsymError, UnsupportedFormError
from fracsym.formulas.symbols import t as time
from fracsym.problems.initial_value.reduction import reduced
from fracsym.problems.initial_value.system import VolterraSystem
from fracsym.problems.requests import NotedFunction
from fracsym.problems.statement import Statement


class RightHandSide:
    """The function g(t, y) of an ``ODE``.

    Its ``sides`` take the unknowns, then the f of each equation if there is a ``source``, and then the ``forcings``.
    """

    def __init__(self, sides: RightSides, system: VolterraSystem, source: Callable[..., Floats] | None) -> None:
        self.sides, self.source, self.count = sides, source, len(system.orders)
        self.forcings = [
            NotedFunction("a term of the equation", PiecewiseFunction(forcing, *system.interval), ["t"])
            for forcing in sides.forcings
        ]
        self._steps = sides.values

    @np.errstate(all="ignore")
    def __call__(self, t: ArrayLike, y: ArrayLike) -> Floats:
        arguments = self._arguments(t, y)
        values = np.empty((self.count, *np.broadcast_shapes(np.shape(t), np.shape(arguments[0]))))
        for row, value in enumerate(self._steps(*arguments)):
            values[row] = value
        return values[0] if self.count == 1 else values

    @np.errstate(all="ignore")
    def jacobian(self, t: float, y: ArrayLike) -> Floats:
        """The matrix of the partial derivatives of g in y, at one time."""
        slopes = self._slopes(*self._arguments(t, np.reshape(y, ()) if self.count == 1 else y))
        matrix = np.zeros((self.count, self.count))
        for (row, column), slope in zip(self.sides.dependences, slopes, strict=True):
            if column < self.count:
                matrix[row, column] = slope
        return matrix

    @cached_property
    @guarded_quietly
    def _slopes(self) -> Steps:
        return self.sides.slopes

    def _arguments(self, t: ArrayLike, y: ArrayLike) -> list[Floats]:
        given = np.asarray(y, dtype=float)
        if self.count > 1 and given.shape[:1] != (self.count,):
            raise FracsymError(f"y needs a first axis for the {self.count} unknowns, but has the shape {given.shape}")
        arguments = [given] if self.count == 1 else list(given)
        if self.source is not None:
            arguments += list(np.reshape(self.source(t), (self.count, *np.shape(t))))
        return arguments + [forcing(t) for forcing in self.forcings]


@dataclass(frozen=True, eq=False)
class ODE:
    """The problem D^αᵢ yᵢ = gᵢ(t, y) with Caputo derivatives, as ``problem.ode`` gives it.

    Attributes
    ----------
    rhs : callable
        ``rhs(t, y)`` is g, with the source in it. y has an entry for each unknown, and so has the result.
    jacobian : callable
        ``jacobian(t, y)`` is the matrix of ∂gᵢ/∂yⱼ, which implicit steppers ask for.
    y0 : numpy.ndarray
        The initial value of each unknown. Above order 1 it has a column for each derivative, which is 0 for an unknown
        of a lower order.
    t_span : pair of float
        The first and the last time.
    orders : numpy.ndarray
        The order of each unknown.

    Examples
    --------
    >>> from fracsym import Problem
    >>> ode = Problem(equation="caputo(y,t,0.6) = t - y^2", conditions="y(0) = 2").ode
    >>> ode.rhs(0.5, ode.y0), ode.t_span, ode.orders
    (array([-3.5]), (0.0, 1.0), array([0.6]))
    """

    rhs: RightHandSide = field(repr=False)
    t_span: tuple[float, float]
    _initial_values: Floats = field(repr=False)
    _orders: Floats = field(repr=False)

    @property
    def jacobian(self) -> Callable[[float, ArrayLike], Floats]:
        return self.rhs.jacobian

    # These are copies, since steppers write into the arrays that they are given.
    @property
    def y0(self) -> Floats:
        return self._initial_values.copy()

    @property
    def orders(self) -> Floats:
        return self._orders.copy()

    def __repr__(self) -> str:
        return f"ODE(orders={self.orders.tolist()}, y0={self.y0.tolist()}, t_span={self.t_span})"


def ode_of(problem: Statement, source: Callable[..., Floats] | None) -> ODE:
    """The problem as an ``ODE``. ``source`` gives the f of each equation; it is None if no equation has one."""
    sources = [sp.Dummy(real=True) for _ in problem.unknowns]
    try:
        if problem.variables != ("t",):
            raise UnsupportedFormError(f"it has the variables {', '.join(problem.variables)}")
        system = reduced(problem, sources)
        _check_plain(system, sources)
    except UnsupportedFormError as error:
        raise FracsymError(f"ode is for equations caputo(y,t,a) = g(t,y), and this is not one: {error}") from None
    sides = RightSides(system.highest, system.unknowns if source is None else [*system.unknowns, *sources])
    columns = max(map(len, system.initial_values))
    y0 = np.array([np.pad(list(map(to_float, row)), (0, columns - len(row))) for row in system.initial_values])
    first, last = map(to_float, system.interval)
    orders = np.array(list(map(to_float, system.orders)))
    return ODE(RightHandSide(sides, system, source), (first, last), y0 if columns > 1 else y0[:, 0], orders)


def _check_plain(system: VolterraSystem, sources: list[sp.Symbol]) -> None:
    if system.delays:
        raise UnsupportedFormError("it has a delay")
    if any(state.direct != 0 for state in system.states):
        raise UnsupportedFormError("it has a tempered, a Caputo-Fabrizio or an Atangana-Baleanu derivative")
    if sp.Tuple(*system.highest).free_symbols - {time, *system.unknowns, *sources}:
        raise UnsupportedFormError("it has several derivatives of one unknown")

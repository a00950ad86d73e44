"""The values that the conditions of a problem in space and time give outright: at the start, and on Dirichlet sides."""

from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.calculus.operators.unknowns import Unknown
from fracsym.problems.condition_data import condition_data
from fracsym.problems.conditions import EndCondition, InitialValue
from fracsym.problems.problem import Problem


class GivenValues:
    """Where an initial value and a boundary value meet, the initial one holds."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        found = {
            name: condition
            for name, (condition, _) in condition_data(problem).items()
            if isinstance(condition, EndCondition) and isinstance(condition.quantity, Unknown)
        }
        self._conditions = sorted(found.items(), key=lambda pair: isinstance(pair[1], InitialValue))

    def on(self, coordinates: Sequence[Floats]) -> tuple[Floats, NDArray[np.bool_]]:
        """The values of the unknowns at points whose coordinates broadcast, and whether each is given."""
        shape = (len(self.problem.unknowns), *np.broadcast_shapes(*map(np.shape, coordinates)))
        values, is_given = np.zeros(shape), np.zeros(shape, dtype=bool)
        for row, axis, name, condition in self._each():
            is_there = np.broadcast_to(coordinates[axis] == to_float(condition.end), shape[1:])
            if is_there.any():
                others = [np.broadcast_to(own, shape[1:])[is_there] for k, own in enumerate(coordinates) if k != axis]
                values[row, ...][is_there] = self.problem.data[name](*others)
                is_given[row] |= is_there
        return values, is_given

    def exactly(self, unknown: int, point: Sequence[sp.Expr]) -> sp.Expr | None:
        """The value of an unknown at an exact point, if it is given."""
        for row, axis, _, condition in reversed(list(self._each())):
            if row == unknown and point[axis] == condition.end and condition.value is not None:
                return condition.value.xreplace(dict(zip(self.problem.domain.variables, point, strict=True)))
        return None

    def _each(self) -> Iterator[tuple[int, int, str, EndCondition]]:
        """The index of each condition's unknown and that of its variable, with its name and itself."""
        unknowns, variables = self.problem.equation.unknowns, self.problem.domain.variables
        for name, condition in self._conditions:
            yield unknowns.index(condition.quantity), variables.index(condition.variable), name, condition

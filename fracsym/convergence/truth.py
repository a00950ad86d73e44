"""The exact function that a solver's values are compared with, in double precision on the unit interval."""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.convergence.remarks import least_elements
from fracsym.doubles.piecewise import PiecewiseFunction
from fracsym.outside.answers import Answer
from fracsym.outside.fields import Block, Field, bounds_of
from fracsym.precise.references import for_doubles
from fracsym.problem.base import Posed
from fracsym.problem.boundary_value import BoundaryValueProblem, boundary_value_problem
from fracsym.problem.smooth import singular_parts

_SHARES = (np.arange(2048) + 0.5) / 2048


class Truth:
    """u, or its regular part if ``split``. Norms on the problem's own interval follow by scaling."""

    def __init__(self, problem: BoundaryValueProblem, split: bool, smooth: sp.Expr | None) -> None:
        self.problem, self.split = problem, split
        self.alpha, self.s, self.length = map(to_float, (problem.alpha, problem.exponent, problem.length))
        self.powers = np.array(list(map(to_float, problem.singular_powers)))
        self.reference = for_doubles(problem.unit if smooth is None else problem.unit.changed(smooth=smooth))
        self.function = self.reference.in_doubles("regular" if split else "u")

    @cached_property
    def mu(self) -> Floats:
        """On the unit interval; one for each of the ``powers``."""
        return self.reference.mu_in_doubles

    @cached_property
    def smooth(self) -> sp.Expr | None:
        return self.reference.forms.smooth if self.split and self.problem.is_one_sided else None

    def singular(self, mu: Floats, points: Floats) -> Floats:
        """The singular part that has these coefficients on the unit interval."""
        return np.asarray(mu @ [part(points) for part in self._singular_parts])

    @cached_property
    def _singular_parts(self) -> list[PiecewiseFunction]:
        unit = self.problem.unit
        return [PiecewiseFunction(part, *unit.interval) for part in singular_parts(unit, self.smooth)]

    @cached_property
    def size(self) -> float:
        return float(max(np.abs(self._samples).max(), np.abs(self.mu).max() if self.split else 0))

    @cached_property
    def least_elements(self) -> int:
        """A uniform mesh with fewer elements misses the scale of q, a piece of the data, or the solution's waves."""
        shortest = np.diff(self.function.breaks).min()
        return max(
            int(4 * max(self.problem.stiffness, min(1 / shortest, 1e9))), least_elements(self._samples, self.size)
        )

    @cached_property
    def _samples(self) -> Floats:
        return np.asarray(self.function(_SHARES))


def whole_fields(problem: Posed) -> Callable[[Answer | Field], Field]:
    """Gives u itself on the solver's nodes, also where it returns a regular part and μ."""

    @cache
    @guarded_quietly
    def truth(smooth: sp.Expr | None) -> Truth:
        return Truth(boundary_value_problem(problem, "a regular part"), True, smooth)

    def field(answer: Answer | Field) -> Field:
        if isinstance(answer, Field):
            return answer
        places, values = np.clip(answer.places, *bounds_of(problem)["x"]), answer.values
        if answer.mu is not None:
            own = truth(answer.smooth)
            kept = np.isfinite(singular := own.singular(answer.mu * own.length**own.powers, answer.nodes))
            places, values = places[kept], values[kept] + singular[kept]
        return Field((Block(("x",), places[:, None]),), values[None], is_printed=True)

    return field

"""The solution of the boundary value problem in doubles, moved to the unit interval."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.doubles.piecewise import PiecewiseFunction
from fracsym.problems.boundary_value.singular_parts import singular_parts
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.problem import Problem
from fracsym.problems.statement import statement_of
from fracsym.references.methods import splitting_in_doubles
from fracsym.studies.measuring.meshes import least_elements
from fracsym.studies.solvers.fields import Block, Field, bounds_of

_SHARES = (np.arange(2048) + 0.5) / 2048


class Powers(NamedTuple):
    """The lowest power, at most 2, of a non-smooth term of the exact function: at each end, and inside."""

    left: float
    inside: float
    right: float


class UnitSolution:
    """u, or its regular part if ``split``, on (0, 1). Norms on the problem's own interval follow by scaling."""

    def __init__(self, problem: BoundaryValueProblem, split: bool = False, smooth: sp.Expr | None = None) -> None:
        self.problem, self.split = problem, split
        self.alpha, self.s, self.length = map(to_float, (problem.alpha, problem.exponent, problem.length))
        self.powers = np.array(list(map(to_float, problem.singular_powers)))
        unit = problem.unit if smooth is None else replace(problem.unit, smooth=smooth)
        self.reference = splitting_in_doubles(Problem.of(statement_of(unit)))
        self.function = self.reference.in_doubles("regular" if split else "u")

    @cached_property
    def mu(self) -> Floats:
        """The strengths on the unit interval, one for each of the ``powers``."""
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


def whole_solutions(problem: Problem) -> Callable[[Field], Field]:
    """A function that gives the values of u itself at a field's nodes, also where that has a regular part and μ."""
    form = problem.steady_form

    @cache
    @guarded_quietly
    def split_solution(smooth: sp.Expr | None) -> UnitSolution:
        return UnitSolution(problem.require_standard_form("a regular part"), split=True, smooth=smooth)

    def whole(field: Field) -> Field:
        if form is None:
            return field
        nodes, (values,) = field.column("x"), field.values
        if field.elements is not None and field.elements.mu is not None:
            solution = split_solution(field.elements.smooth)
            unit_mu = field.elements.mu * solution.length**solution.powers
            singular = solution.singular(unit_mu, field.shares("x", bounds_of(problem)))
            kept = np.isfinite(singular)
            nodes, values = nodes[kept], values[kept] + singular[kept]
        return Field((Block(("x",), nodes[:, None]),), values[None], is_printed=True)

    return whole

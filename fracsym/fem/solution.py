"""What the engine returns."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.doubles.piecewise import PiecewiseFunction
from fracsym.problem.base import display
from fracsym.problem.boundary_value import BoundaryValueProblem
from fracsym.problem.smooth import singular_parts, smooth_notes


@dataclass(frozen=True, repr=False, eq=False)
class Solution:
    """u_h = (linear interpolant of ``regular`` at ``nodes``) + ``mu`` · u^s. Plain Galerkin has no ``mu``.

    A two-sided operator has a pair of each.
    """

    problem: BoundaryValueProblem
    nodes: Floats
    regular: Floats
    mu: Any
    smooth: sp.Expr | None
    iterations: int

    @property
    def notes(self) -> tuple[str, ...]:
        return smooth_notes(self.problem, self.smooth)

    @guarded_quietly
    def __call__(self, points: ArrayLike) -> Floats:
        at = self.problem.inside(points)
        values: Floats = np.interp(at, self.nodes, self.regular)
        for mu, part in zip(np.atleast_1d(self.mu), self._singular, strict=True) if self.mu else ():
            values = values + mu * part(at)
        return values

    @cached_property
    def _singular(self) -> list[PiecewiseFunction]:
        parts, power = singular_parts(self.problem, self.smooth), to_float(self.problem.exponent)
        return [PiecewiseFunction(part, *self.problem.interval, left_power=power) for part in parts]

    @property
    def _strengths_text(self) -> str:
        text = ", ".join(f"{mu:.10g}" for mu in np.atleast_1d(self.mu))
        return text if self.problem.is_one_sided else f"({text})"

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # not the cached function

    def __repr__(self) -> str:
        strength = "" if self.mu is None else f", mu={self._strengths_text}"
        return f"Solution(n={len(self.nodes) - 1}{strength})"

    def _repr_latex_(self) -> str:
        split = "" if self.mu is None else rf"= u_h^r + \mu_h u^s, \quad \mu_h = {self._strengths_text}"
        return display([rf"u_h {split}, \quad n = {len(self.nodes) - 1}"])

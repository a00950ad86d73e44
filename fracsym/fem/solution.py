"""What the engine returns."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.enclosure.digits import to_float
from fracsym.enclosure.doubts import guarded_quietly
from fracsym.enclosure.precision import Floats
from fracsym.formula.vectorised import DoubleFunction
from fracsym.problem.base import display
from fracsym.problem.boundary_value import BoundaryValueProblem
from fracsym.problem.smooth import singular_part, smooth_notes


@dataclass(frozen=True, repr=False, eq=False)
class Solution:
    """u_h = (linear interpolant of ``regular`` at ``nodes``) + ``mu`` · u^s. Plain Galerkin has no ``mu``."""

    problem: BoundaryValueProblem
    nodes: Floats
    regular: Floats
    mu: float | None
    smooth: sp.Expr | None
    iterations: int

    @property
    def notes(self) -> tuple[str, ...]:
        return smooth_notes(self.problem, self.smooth)

    @guarded_quietly
    def __call__(self, points: ArrayLike) -> Floats:
        at = self.problem.inside(points)
        values: Floats = np.interp(at, self.nodes, self.regular)
        return values + self.mu * self._singular(at) if self.mu else values

    @cached_property
    def _singular(self) -> DoubleFunction:
        part = singular_part(self.problem, self.smooth)
        return DoubleFunction(part, *self.problem.interval, left_power=to_float(self.problem.exponent))

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # not the cached function

    def __repr__(self) -> str:
        strength = "" if self.mu is None else f", mu={self.mu:.10g}"
        return f"Solution(n={len(self.nodes) - 1}{strength})"

    def _repr_latex_(self) -> str:
        split = "" if self.mu is None else rf"= u_h^r + \mu_h u^s, \quad \mu_h = {self.mu:.10g}"
        return display([rf"u_h {split}, \quad n = {len(self.nodes) - 1}"])

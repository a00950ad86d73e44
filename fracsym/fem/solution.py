"""What the engine returns."""

from dataclasses import dataclass

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.precision import Floats
from fracsym.errors import FracsymError
from fracsym.formula.vectorised import DoubleFunction
from fracsym.problem.model import Problem
from fracsym.problem.smooth import singular_part, smooth_notes
from fracsym.problem.statement import display


@dataclass(frozen=True, repr=False, eq=False)
class Solution:
    """u_h = (linear interpolant of ``regular`` at ``nodes``) + ``mu`` · u^s. Plain Galerkin has no ``mu``."""

    problem: Problem
    nodes: Floats
    regular: Floats
    mu: float | None
    smooth: sp.Expr | None
    iterations: int

    @property
    def notes(self) -> tuple[str, ...]:
        return smooth_notes(self.problem, self.smooth)

    def __call__(self, points: ArrayLike) -> Floats:
        at, (lo, hi) = np.asarray(points, dtype=float), self.nodes[[0, -1]]
        slack = 1e-15 * max(abs(lo), abs(hi))
        if not ((at >= lo - slack) & (at <= hi + slack)).all():
            raise FracsymError(f"some of the points lie outside the interval [{lo:g}, {hi:g}]")
        values: Floats = np.interp(at, self.nodes, self.regular)
        if not self.mu:
            return values
        part = singular_part(self.problem, self.smooth)
        singular = DoubleFunction(part, *self.problem.interval, left_power=to_float(self.problem.exponent))
        return values + self.mu * singular(np.clip(at, lo, hi))

    def __repr__(self) -> str:
        strength = "" if self.mu is None else f", mu={self.mu:.10g}"
        return f"Solution(n={len(self.nodes) - 1}{strength})"

    def _repr_latex_(self) -> str:
        split = "" if self.mu is None else rf"= u_h^r + \mu_h u^s, \quad \mu_h = {self.mu:.10g}"
        return display([rf"u_h {split}, \quad n = {len(self.nodes) - 1}"])

"""What the engine returns."""

from dataclasses import dataclass, fields

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from fracsym.arithmetic.digits import to_float
from fracsym.arithmetic.doubts import guarded_quietly
from fracsym.arithmetic.precision import Floats
from fracsym.caching import cached_property
from fracsym.doubles.piecewise import PiecewiseFunction
from fracsym.problems.boundary_value.singular_parts import singular_parts, smooth_notes
from fracsym.problems.boundary_value.standard_form import BoundaryValueProblem
from fracsym.problems.echo import display
from fracsym.problems.problem import Problem


@dataclass(frozen=True, repr=False, eq=False)
class Solution:
    """A finite element solution, as ``solve`` returns it. Call it at points for u_h = regular part + μ u^s.

    Attributes
    ----------
    nodes, regular : numpy.ndarray
        The nodes, and the values of the piecewise linear part at them.
    mu : float, a pair for a two-sided operator, or None for plain Galerkin
        The strength of the singular part u^s.
    notes : tuple of str
        Remarks on the choice of the singular part.
    """

    problem: Problem
    nodes: Floats
    regular: Floats
    mu: float | tuple[float, ...] | None
    smooth: sp.Expr | None
    iterations: int

    @property
    def _standard(self) -> BoundaryValueProblem:
        return self.problem.require_standard_form("the engine")

    @property
    def strengths(self) -> tuple[float, ...]:
        """The μ of each singular part."""
        if self.mu is None:
            return ()
        return self.mu if isinstance(self.mu, tuple) else (self.mu,)

    @property
    def notes(self) -> tuple[str, ...]:
        return smooth_notes(self._standard, self.smooth)

    @guarded_quietly
    def __call__(self, points: ArrayLike) -> Floats:
        """The finite element solution u_h, singular part included.

        Parameters
        ----------
        points : array_like
            Points of the interval.

        Returns
        -------
        numpy.ndarray
            The value at each point.
        """
        at = self._standard.inside(points)
        values: Floats = np.interp(at, self.nodes, self.regular)
        if self.mu:
            for mu, part in zip(self.strengths, self._singular, strict=True):
                values = values + mu * part(at)
        return values

    @cached_property
    def _singular(self) -> list[PiecewiseFunction]:
        parts, power = singular_parts(self._standard, self.smooth), to_float(self._standard.exponent)
        return [PiecewiseFunction(part, *self._standard.interval, left_power=power) for part in parts]

    @property
    def strengths_text(self) -> str:
        """μ, or the pair of them, to ten digits."""
        text = ", ".join(f"{mu:.10g}" for mu in self.strengths)
        return text if self._standard.is_one_sided else f"({text})"

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # not the cached function

    def __repr__(self) -> str:
        strength = "" if self.mu is None else f", mu={self.strengths_text}"
        return f"Solution(n={len(self.nodes) - 1}{strength})"

    def _repr_latex_(self) -> str:
        split = "" if self.mu is None else rf"= u_h^r + \mu_h u^s, \quad \mu_h = {self.strengths_text}"
        return display([rf"u_h {split}, \quad n = {len(self.nodes) - 1}"])

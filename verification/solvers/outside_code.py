"""Code that we did not write: pycaputo's steppers and derivative rules, under their orders.

A stepper claims the order that its class states. The derivative rules claim the order of the L1 rule.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pycaputo import grid
from pycaputo.differentiation import caputo as rules
from pycaputo.differentiation import diff
from pycaputo.fode import caputo as steppers
from pycaputo.stepping import FractionalDifferentialEquationMethod

import fracsym as fs
from fracsym.arithmetic.precision import Floats
from fracsym.problems.manufactured.from_equation import from_equation
from fracsym.studies.solvers.callables import SolverFunction
from fracsym.studies.study import Study
from verification.solvers.libraries import stepped

ALPHA = 0.6


def stepper(kind: type[FractionalDifferentialEquationMethod], **options: object) -> SolverFunction:
    """A solver for D^α y = −y² + f that uses this stepper of pycaputo."""

    def solve(problem: fs.Problem, n: int) -> tuple[list[float], Floats]:
        y0 = (np.array([problem.solution(0.0)]),)
        return stepped(kind, [ALPHA], (0.0, 1.0), n, source=lambda t, y: problem.source(t) - y**2, y0=y0, **options)

    return solve


def rule(
    kind: type[rules.CaputoMethod], mesh: Callable[[int, float, float], grid.Points] = grid.make_uniform_points
) -> SolverFunction:
    def apply(problem: fs.Problem, n: int) -> tuple[Floats, Floats]:
        points = mesh(n + 1, 0.0, 1.0)
        return points.x, diff(kind(alpha=ALPHA), problem.solution, points)

    return apply


class Case(NamedTuple):
    name: str
    solver: SolverFunction
    order: float
    of: str = "u"

    def study(self) -> Study:
        equation = "caputo(u,t,alpha) = -u^2 + f" if self.of == "u" else "caputo(u,t,alpha)"
        problem = from_equation("1 + t^3" if self.of == "u" else "1 + t^4", equation, alpha=ALPHA)
        return fs.verify(problem, self.solver, order=self.order, of=self.of)


def _slope(t: float, y: Floats) -> Floats:
    return np.diag(-2 * y)


CASES = [
    Case("forward Euler", stepper(steppers.ForwardEuler), 1),
    Case("trapezoidal rule", stepper(steppers.Trapezoidal, source_jac=_slope), 2),
    Case("PECE", stepper(steppers.PECE, corrector_iterations=1), 1 + ALPHA),
    Case("L1 stepper", stepper(steppers.L1, source_jac=_slope), 2 - ALPHA),
    Case("L1 derivative", rule(rules.L1), 2 - ALPHA, "f"),
    Case("modified L1 derivative", rule(rules.ModifiedL1, grid.make_uniform_midpoints), 2 - ALPHA, "f"),
]
